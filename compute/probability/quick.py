"""Kovaleva's (2026) quick estimate and danger interval, which need only the range and its sigma."""

import math

import numpy as np

from ..arrays import Floats, Integers
from .encounter import Encounter, Window
from .gaussians import SIGMA_FLOOR_RADII

_DANGER_SIGMAS = 3.0
_GRID_STEP_RAD = 0.02
_SIXTEENTHS = np.linspace(0, 1, 17)


def quick_estimate(miss_km: float, sigma_km: float, radius_km: float) -> tuple[float, float]:
    """P1, that the error along the miss closes it to within the radius; and P2, that an equal error across does too."""
    scale_km = max(sigma_km, SIGMA_FLOOR_RADII * radius_km) * math.sqrt(2)
    along = (math.erfc((miss_km - radius_km) / scale_km) - math.erfc((miss_km + radius_km) / scale_km)) / 2
    return along, along * math.erf(radius_km / scale_km)


def range_and_its_sigma_km(encounter: Encounter, elapsed_s: Floats) -> tuple[Floats, Floats]:
    position = encounter.relative_motion(elapsed_s)[:, :3]
    range_km = np.linalg.norm(position[..., 0], axis=1)
    sight = np.where(range_km[:, None] > 0, position[..., 0], encounter.plane.axes[0])
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    return range_km, np.linalg.norm(np.einsum("ti,tij->tj", sight, position[..., 1:]), axis=1)


def danger_interval_s(encounter: Encounter, window: Window) -> tuple[float, float] | None:
    """The first and last second from TCA, within the window, at which the range less 3 sigmas is under the radius."""

    def dangerous(times_s: Floats) -> Integers:
        range_km, sigma_km = range_and_its_sigma_km(encounter, times_s)
        return np.flatnonzero(range_km - _DANGER_SIGMAS * sigma_km < encounter.radius_km)

    # The line of sight swings round at the closest approach, so the times crowd in on it.
    position, velocity = encounter.relative_state[:3], encounter.relative_state[3:]
    closest_s = -float(position @ velocity) / max(float(velocity @ velocity), 1e-300)
    near_s = closest_s + np.outer([-1, 1], np.geomspace(1e-5, encounter.period_s / 100, 100)).ravel()
    times_s = np.concatenate([encounter.time_grid_s(window.start_s, window.stop_s, _GRID_STEP_RAD), near_s, [0.0]])
    times_s = np.unique(times_s.clip(window.start_s, window.stop_s))
    inside = dangerous(times_s)
    if not len(inside):
        return None
    edges_s = []
    for index, outward in ((int(inside[0]), -1), (int(inside[-1]), 1)):
        inner_s, outer_s = times_s[index], times_s[min(max(index + outward, 0), len(times_s) - 1)]
        for _ in range(3):
            steps_s = inner_s + (outer_s - inner_s) * _SIXTEENTHS
            last = min(int(dangerous(steps_s).max(initial=0)), len(steps_s) - 2)
            inner_s, outer_s = steps_s[last], steps_s[last + 1]
        edges_s.append(float(inner_s + outer_s) / 2)
    return edges_s[0], edges_s[1]
