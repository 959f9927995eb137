"""Measurements of a known orbit."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..earth.orientation import EarthOrientation
from .geometry import Geometry
from .measurements import COMPONENTS, Kind, Measurements, Station
from .models import predict


def planned(kind: Kind, tt_s: ArrayLike, sigma: ArrayLike, station: Station | None = None) -> Measurements:
    """A schedule: measurements whose values are yet to come."""
    return Measurements.of(kind, tt_s, np.zeros((np.size(tt_s), COMPONENTS[kind])), sigma, station)


def simulate(
    schedule: Measurements, states_gcrf: Floats, orientation: EarthOrientation, rng: np.random.Generator | None = None
) -> Measurements:
    """The schedule with values, given the states (n, 6) at its `true_tt_s`. `rng` adds noise of its sigmas."""
    value = predict(Geometry.of(schedule, orientation), states_gcrf).value
    if rng is not None:
        noise = rng.standard_normal(value.shape) * schedule.sigma
        noise[:, 0] /= np.where(schedule.kind == Kind.RA_DEC, np.cos(value[:, 1]), 1.0)
        value = value + noise
    return replace(schedule, value=np.where(schedule.present, value, np.nan))


def elevation_rad(schedule: Measurements, states_gcrf: Floats, orientation: EarthOrientation) -> Floats:
    """The object's geometric elevation at each row; 90° where there is no station."""
    geometry = Geometry.of(schedule, orientation)
    sight_km = states_gcrf[:, :3] - geometry.position_km
    sine = np.vecdot(sight_km, geometry.horizon[:, 2]) / np.linalg.norm(sight_km, axis=1)
    return np.where(schedule.station >= 0, np.arcsin(np.clip(sine, -1, 1)), np.pi / 2)
