"""How large the 2D probability could be if the covariance is wrong or missing."""

import math

import numpy as np

from ..arrays import Floats
from .gaussians import SIGMA_FLOOR_RADII
from .plane import EncounterPlane

_GRID = np.linspace(-1, 1, 17)


def maximum_over_scale(plane: EncounterPlane, radius_km: float) -> tuple[float, float]:
    """The peak probability as all sigmas are scaled together, and the scale there (Alfano 2005).

    A scale under 1 means dilution: the probability is low because the orbits are poorly known.
    """
    miss_km = float(np.linalg.norm(plane.miss_km))
    if miss_km <= radius_km:
        return 1.0, 0.0
    plane = EncounterPlane(plane.axes, plane.miss_km, np.maximum(plane.sigma_km, SIGMA_FLOOR_RADII * radius_km))
    # The peak lies between the scale that just reaches the disc and the one that spreads well past it.
    low = math.log(0.1 * (miss_km - radius_km) / plane.sigma_km[1])
    high = math.log(2 * float(np.linalg.norm((np.abs(plane.miss_km) + radius_km) / plane.sigma_km)))
    centre, reach = (low + high) / 2, (high - low) / 2
    while True:
        log_scales = centre + reach * _GRID
        logs = plane.log_probability(radius_km, np.exp(log_scales))
        centre, reach = log_scales[np.argmax(logs)], reach / 8
        if reach < 5e-4:
            return math.exp(logs.max()), math.exp(centre)


def maximum_for_round_covariance(relative_state: Floats, radius_km: float) -> tuple[float, float]:
    """The peak probability over all round covariances, and the combined sigma in km that gives it."""
    return maximum_over_scale(EncounterPlane.project(relative_state, np.eye(3)), radius_km)


def maximum_for_missing_covariance(relative_state: Floats, known: Floats, radius_km: float) -> float:
    """The peak probability when the missing covariance is the worst: a needle along the miss (Frisbee 2015).

    `known` is the position covariance that there is, or zeros.
    """
    plane = EncounterPlane.project(relative_state, known)
    miss_km = plane.miss_km @ plane.axes
    needle = np.outer(miss_km, miss_km)
    lengths = np.concatenate([[0.0], np.geomspace(1e-3, 2, 48), np.linspace(0.8, 1.05, 26)])
    states = np.broadcast_to(relative_state, (len(lengths), 6))
    trials = EncounterPlane.project(states, known[:3, :3] + lengths[:, None, None] ** 2 * needle)
    return math.exp(trials.log_probability(radius_km).max())
