"""Angles and their rates, by the models that a fit applies to measurements."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..estimation import Kind
from ..estimation.geometry import LIGHT_KM_S
from ..estimation.models import Prediction, predict
from .sky import Sky

Aberration = Literal["light-time", "annual", "none"]


@dataclass(frozen=True, eq=False)
class Directions:
    """One row for each time of the sky."""

    ra_dec_rad: Floats  # (n, 2), GCRF
    ra_dec_rate_rad_s: Floats  # right ascension on the sky
    hour_angle_dec_rad: Floats  # about the Earth's axis, the hour angle from -π to π and positive to the west
    azimuth_elevation_rad: Floats
    azimuth_elevation_rate_rad_s: Floats
    range_rate_km_s: Floats
    by_position: Floats  # (n, 2, 3): the shift on the sky, east and north, per km


def directions(sky: Sky, states: Floats, aberration: Aberration = "light-time", refraction: bool = False) -> Directions:
    """Of GCRF states (n, 6). Refraction moves the elevation, the hour angle and its declination, never RA and Dec."""
    geometry, range_km = sky.geometry, sky.range_km(states[:, :3])[:, None]
    relative_km_s = states[:, 3:] - np.cross(geometry.spin_rad_s, geometry.position_km)
    range_rate_km_s = np.vecdot((states[:, :3] - geometry.position_km) / range_km, relative_km_s)
    if aberration == "none":  # the models step back by the light time
        states = np.hstack([states[:, :3] + states[:, 3:] * range_km / LIGHT_KM_S, states[:, 3:]])
    stars = _predicted(sky, states, Kind.RA_DEC, annual=aberration == "annual")
    local = _predicted(sky, states, Kind.AZ_EL, refraction=refraction)
    return Directions(
        stars.value[:, :2],
        stars.by_time[:, :2],
        _equatorial(local.value[:, 0], local.value[:, 1], geometry.measurements.stations[0].latitude_rad),
        local.value[:, :2],
        local.by_time[:, :2],
        range_rate_km_s,
        stars.by_state[:, :2, :3],
    )


def error_ellipses(seen: Directions, covariances: Floats) -> Floats:
    """Rows of the one-sigma half axes and the long one's angle from north through east, in radians; NaN if unknown."""
    spread = seen.by_position @ covariances[:, :3, :3] @ seen.by_position.mT
    east, north, shared = spread[:, 0, 0], spread[:, 1, 1], spread[:, 0, 1]
    mean, half_difference = (east + north) / 2, np.hypot((north - east) / 2, shared)
    axes_rad = np.sqrt(np.maximum([mean + half_difference, mean - half_difference], 0))
    return np.column_stack([*axes_rad, np.arctan2(2 * shared, north - east) / 2 % np.pi])


def _predicted(sky: Sky, states: Floats, kind: Kind, annual: bool = False, refraction: bool = False) -> Prediction:
    ones = np.ones(len(states), dtype=np.bool_)
    schedule = replace(
        sky.geometry.measurements, kind=ones * int(kind), annual_aberration=ones & annual, atmosphere=ones & refraction
    )
    return predict(replace(sky.geometry, measurements=schedule), states)


def _equatorial(azimuth: Floats, elevation: Floats, latitude: float) -> Floats:
    east, north, up = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)
    outward, polar = up * np.cos(latitude) - north * np.sin(latitude), up * np.sin(latitude) + north * np.cos(latitude)
    return np.column_stack([np.arctan2(-east, outward), np.arctan2(polar, np.hypot(east, outward))])
