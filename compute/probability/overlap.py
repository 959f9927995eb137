"""Where two uncertain orbits overlap most at an instant, and the collision rate there (Hall 2021).

Both orbits are linearised about their likeliest way to touch, not about their means: that is what lets a Gaussian
formula follow a covariance that curves.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..kernels import cpu_kernel, device_function
from .encounter import Encounter
from .flux import log_entry_rate
from .gaussians import SIGMA_FLOOR_RADII, Vector, likeliest_in_ball, rotate_to_principal_axes, row_product
from .orbits import MEAN_ROW, linearise

_DEVIATES = 15  # six for each object, and three for the floor under the position sigmas
_MOST_ITERATIONS = 40
_HOPELESS_SIGMAS = 40.0  # a range of this many of the longest sigma gives less than the smallest double


@dataclass(frozen=True, eq=False)
class Overlaps:
    """One row for each time."""

    deviates: Floats  # (times, 15): the likeliest errors that make the objects touch, in sigmas
    log_rate_per_s: Floats  # only if asked for
    unsettled: Floats  # how far the last iteration still moved the deviates, in sigmas
    mean_km: Floats  # (times, 3): the effective relative position on its principal axes
    sigma_km: Floats  # (times, 3), rising


def overlaps(encounter: Encounter, elapsed_s: Floats, *, rates: bool) -> Overlaps:
    deviates, results = np.zeros((len(elapsed_s), _DEVIATES)), np.zeros((len(elapsed_s), 8))
    scratch = np.empty((6, 1 + _DEVIATES)), np.empty((6, 7))
    _overlaps(
        encounter.orbits, encounter.radius_km, np.ascontiguousarray(elapsed_s), rates, *scratch, deviates, results
    )
    return Overlaps(deviates, results[:, 0], results[:, 1], results[:, 2:5], results[:, 5:])


@cpu_kernel()
def _overlaps(
    orbits: Floats,
    radius_km: float,
    elapsed_s: Floats,
    rates: bool,
    rows: Floats,
    columns: Floats,
    deviates: Floats,
    results: Floats,
) -> None:
    for k in range(len(elapsed_s)):
        point = deviates[k]
        for iteration in range(_MOST_ITERATIONS):
            _linearise_pair(orbits, point, elapsed_s[k], radius_km, columns, rows)
            mean = (rows[0, 0], rows[1, 0], rows[2, 0])
            for axis in range(3):
                results[k, 2 + axis], results[k, 5 + axis] = mean[axis], math.sqrt(row_product(rows, axis, axis))
            sigma = (results[k, 5], results[k, 6], results[k, 7])
            peak = likeliest_in_ball(mean, sigma, radius_km)
            # Far out in a curved tail the plain iteration swings, so later steps are halved.
            moved, size = _step(rows, mean, sigma, peak, 1.0 if iteration < 6 else 0.5, point)
            results[k, 1] = moved
            hopeless = math.hypot(math.hypot(mean[0], mean[1]), mean[2]) > radius_km + _HOPELESS_SIGMAS * sigma[2]
            if moved < 1e-3 * max(1.0, size / 10) or (hopeless and iteration == 0) or not _is_sound(orbits, point):
                break
        if rates:
            results[k, 0] = log_entry_rate(rows, sigma, peak, radius_km, columns)


@device_function()
def _linearise_pair(
    orbits: Floats, point: Floats, elapsed_s: float, radius_km: float, columns: Floats, rows: Floats
) -> None:
    """Fill `rows` with the relative state's effective mean and square-root covariance, on principal axes."""
    for row in range(6):
        rows[row, 0] = 0.0
        for axis in range(3):
            rows[row, 13 + axis] = SIGMA_FLOOR_RADII * radius_km if row == axis else 0.0
    for body in range(2):
        linearise(orbits[body], point, 6 * body, elapsed_s, columns)
        sign = 2.0 * body - 1
        for row in range(6):
            rows[row, 0] += sign * columns[row, 0]
            for j in range(6):
                rows[row, 1 + 6 * body + j] = sign * columns[row, 1 + j]
                rows[row, 0] -= sign * columns[row, 1 + j] * point[6 * body + j]
    rotate_to_principal_axes(rows)


@device_function()
def _step(rows: Floats, mean: Vector, sigma: Vector, peak: Vector, share: float, point: Floats) -> tuple[float, float]:
    """Move `point` towards the least deviates that reach `peak`. Returns the full step's length and their size."""
    moved, size = 0.0, 0.0
    for j in range(_DEVIATES):
        target = 0.0
        for axis in range(3):
            target += rows[axis, 1 + j] * (peak[axis] - mean[axis]) / (sigma[axis] * sigma[axis])
        moved, size = moved + (target - point[j]) * (target - point[j]), size + target * target
        point[j] += share * (target - point[j])
    return math.sqrt(moved), math.sqrt(size)


@device_function()
def _is_sound(orbits: Floats, point: Floats) -> bool:
    """Whether the deviates leave both orbits near enough to their means to linearise about."""
    for body in range(2):
        orbit = orbits[body]
        room = 0.5 * (1 - math.hypot(orbit[MEAN_ROW, 1], orbit[MEAN_ROW, 2]))
        for element in range(5):
            change = 0.0
            for j in range(6):
                change += orbit[element, j] * point[6 * body + j]
            if not abs(change) < (0.5 * orbit[MEAN_ROW, 0] if element == 0 else room):
                return False
    return True
