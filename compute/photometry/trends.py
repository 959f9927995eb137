"""What in a light curve is not rotation: the levels of nights and runs, slow trends, wild values and haze."""

import math

import numpy as np
from scipy.linalg import orth

from ..arrays import Floats, Integers

FEWEST_POINTS = 10
SMALLEST_AMPLITUDE = 0.01  # magnitudes; below it, exact data would show what the trend leaves
_PAUSE_CADENCES, _MOST_RUNS = 20, 100


def run_numbers(time_s: Floats, group: Integers, cadence_s: float) -> Integers:
    """A run is a stretch of one group without a pause."""
    order, run = np.lexsort([time_s, group]), np.empty(len(time_s), dtype=np.int64)
    ends = (np.diff(group[order]) != 0) | (np.diff(time_s[order]) > _PAUSE_CADENCES * cadence_s)
    run[order] = np.append(0, np.cumsum(ends))
    return run


def trend_basis(time_s: Floats, group: Integers, run: Integers, weight: Floats) -> Floats:
    """Orthonormal columns: a parabola for each group, and a level for each long run, as each is calibrated anew."""
    columns = []
    for own in (group == each for each in np.unique(group)):
        scaled = (time_s - time_s[own].mean()) / (np.ptp(time_s[own]) or 1.0)
        degree = min(len(np.unique(time_s[own])) // FEWEST_POINTS, 2)
        columns += [own * scaled**power for power in range(degree + 1)]
    counts = np.bincount(run)
    columns += [1.0 * (run == each) for each in np.argsort(-counts)[:_MOST_RUNS] if counts[each] >= FEWEST_POINTS]
    return np.asarray(orth(np.column_stack(columns) * weight[:, None], rcond=1e-9))


def without(trends: Floats, values: Floats) -> Floats:
    return values - trends @ (trends.T @ values)


def tamed(trends: Floats, values: Floats) -> Floats:
    """A passing star must not drown the rest, so a wild value is drawn in to five sigmas."""
    middle = np.median(values)
    reach = 5 * 1.4826 * np.median(np.abs(values - middle))
    return without(trends, np.clip(values, middle - reach, middle + reach)) if reach > SMALLEST_AMPLITUDE else values


def noise_excess(residual: Floats, time_s: Floats, run: Integers, turn_rad: Floats) -> Floats:
    """How many times stronger than white noise the residual is, at frequencies that turn so far between samples.

    Haze makes neighbours err alike, and so gives slow peaks. The spectrum is that of a first-order autoregression.
    """
    order = np.lexsort([time_s, run])
    joined, ordered = np.diff(run[order]) == 0, residual[order]
    correlation = float((ordered[1:] * ordered[:-1])[joined].sum() / (residual @ residual or 1.0))
    if correlation < 2 * (sigma := 1 / math.sqrt(len(residual))):
        return np.ones_like(turn_rad)
    correlation = min(correlation + sigma, 0.99)  # the sines that were fitted have taken some of it
    return np.asarray(np.maximum((1 - correlation**2) / (1 - 2 * correlation * np.cos(turn_rad) + correlation**2), 1))
