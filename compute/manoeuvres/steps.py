"""Lasting steps in a series whose noise has heavy tails and changes over the years.

A running median keeps a step and drops a spike. What it drops is therefore noise alone, however often steps come.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from ..arrays import Flags, Floats

NOISE_POINTS = 121
_TREND_POINTS = 31
_LEVEL_POINTS = 5  # a step must last for three points, or be in the last two
_SPIKE_POINTS = 9
_SPIKE_QUANTILE, _SPIKE_FACTOR = 0.97, 2.0
# A low quantile, since the steps themselves may fill half of the changes.
_QUIET_QUANTILE, _QUIET_FACTOR = 0.4, 25.0
_SHORT_SERIES_POINTS = 30
_WILD_FACTOR = 300.0


@dataclass(frozen=True, eq=False)
class Steps:
    level: Floats  # (points, components), without trend and spikes
    score: Floats  # (points - 1,): the change about each gap, over its threshold
    noise: Floats  # (points - 1,): the usual size of such a change


def steps_in(increments: Floats, gaps_s: Floats, least: float) -> Steps:
    """From the changes (points - 1, components) between neighbours. No threshold is under `least`."""
    trend = _median(increments / gaps_s[:, None], _TREND_POINTS) * gaps_s[:, None]
    series = np.cumsum(np.vstack([np.zeros_like(trend[:1]), increments - trend]), axis=0)
    level, gap = _median(series, _LEVEL_POINTS), np.arange(len(gaps_s))
    before, after = np.maximum(gap - 1, 0), np.minimum(gap + 2, len(gaps_s))
    change = np.linalg.norm(level[after] - level[before], axis=1)
    spikes = np.linalg.norm(series - _median(series, _SPIKE_POINTS), axis=1)
    quiet = _QUIET_FACTOR * _nearby_quantile(change, _QUIET_QUANTILE)
    wild = _SPIKE_FACTOR * _nearby_quantile(spikes[1:], _SPIKE_QUANTILE)
    # What the model misses grows with the time between two points, and few points tell the noise poorly.
    times_s = np.concatenate([[0], np.cumsum(gaps_s)])
    spans_s = times_s[after] - times_s[before]
    stretch = np.maximum(spans_s / _nearby_quantile(spans_s, 0.9), 1)
    threshold = np.maximum(np.maximum(quiet, least) * stretch, wild) * (1 + _SHORT_SERIES_POINTS / len(level))
    return Steps(level, change / threshold, _nearby_quantile(change, 0.68))


def wild_points(increments: Floats) -> Flags:
    """Those that lie hundreds of usual changes from their neighbours on both sides, or that no change reaches."""
    known = np.nan_to_num(increments)
    series = np.cumsum(np.vstack([np.zeros_like(known[:1]), known]), axis=0)
    spikes = np.linalg.norm(series - _median(series, _LEVEL_POINTS), axis=1)
    unknown = np.pad(np.isnan(increments).any(axis=1), 1, mode="edge")
    wild = spikes > _WILD_FACTOR * np.median(np.linalg.norm(known, axis=1))
    return np.asarray(wild | (unknown[1:] & unknown[:-1]))


def _median(values: Floats, points: int) -> Floats:
    size = min(points, (len(values) - 1) // 2 * 2 + 1)
    return np.column_stack([median_filter(column, size, mode="mirror") for column in values.T])


def _nearby_quantile(values: Floats, share: float) -> Floats:
    size = min(NOISE_POINTS, len(values))
    rank = round(share * (size - 1))
    found = np.partition(sliding_window_view(values, size), rank, axis=1)[:, rank]
    return np.pad(found, (size // 2, size - 1 - size // 2), mode="edge")
