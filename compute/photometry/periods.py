"""Periods in unevenly sampled magnitudes."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .periodogram import Curve, Period
from .trends import FEWEST_POINTS, run_numbers, tamed, trend_basis, without

_OVERSAMPLING, _MOST_FREQUENCIES = 8, 400_000
_FEWEST_TRIED, _WORTH_TRYING = 6, 0.05  # a weak period may stand out only once the others are gone
_MOST_RATES, _IN_TIME = 4, 0.5  # in median rates; the height from which a peak of the sampling makes aliases


@dataclass(frozen=True, eq=False)
class PeriodSearch:
    periods: list[Period]  # strongest first
    detrended: Floats
    searched_s: tuple[float, float] | None = None  # the shortest and longest period
    slow_change: bool = False  # beyond the trends, and too slow to tell its period
    cut_short: bool = False  # the span is too long for a search down to the shortest period


def find_periods(
    time_s: Floats,
    magnitude: Floats,
    group: Integers,
    sigma: Floats | None = None,
    *,
    shortest_s: float | None = None,
    most: int = 4,
    false_alarm: float = 1e-4,
) -> PeriodSearch:
    """Each group, such as a station's night, has a level and a slow trend of its own."""
    time_s, weight = time_s - time_s.mean(), np.ones_like(time_s) if sigma is None else sigma.min() / sigma
    groups_s = [np.unique(time_s[group == each]) for each in np.unique(group)]
    steps_s = np.concatenate([np.diff(own) for own in groups_s])
    run = run_numbers(time_s, group, cadence_s := float(np.median(steps_s)) if len(steps_s) else math.inf)
    trends = trend_basis(time_s, group, run, weight)
    detrended = without(trends, magnitude * weight)
    if len(steps_s) < FEWEST_POINTS - 1:
        return PeriodSearch([], detrended / weight)
    step_hz = 1 / (_OVERSAMPLING * float(np.ptp(time_s)))
    highest_hz = 1 / shortest_s if shortest_s else _highest_hz(steps_s, cadence_s, step_hz * _MOST_FREQUENCIES)
    if abs(np.exp(2j * np.pi * time_s / cadence_s).mean()) > 0.999:  # beyond it, even samples give only exact aliases
        highest_hz = min(highest_hz, 1 / (2 * cadence_s))
    lowest_hz = 2 / max(float(np.ptp(own)) for own in groups_s)
    # Slower sines are fitted too, though never reported: else the slowest one allowed would stand in for them.
    grid_hz = lowest_hz / 2 + step_hz * np.arange(min(int((highest_hz - lowest_hz / 2) / step_hz), _MOST_FREQUENCIES))
    if (grid_hz > lowest_hz).sum() < 2:
        return PeriodSearch([], detrended / weight)
    curve = Curve(time_s, weight, run, cadence_s, trends, tamed(trends, detrended), grid_hz)
    peaks = curve.vetted(curve.peaks(max(most, _FEWEST_TRIED), max(false_alarm, _WORTH_TRYING)), false_alarm)
    periods = [one for one in curve.describe(peaks) if one.period_s * lowest_hz < 1]
    searched_s, restored = (1 / float(grid_hz[-1]), 1 / lowest_hz), detrended + curve.taken_for_trend(periods)
    slow, cut_short = len(periods) < len(peaks), len(grid_hz) == _MOST_FREQUENCIES
    return PeriodSearch(periods[:most], restored / weight, searched_s, slow, cut_short)


def _highest_hz(steps_s: Floats, cadence_s: float, affordable_hz: float) -> float:
    """Half the lowest rate that the samples keep time with. Uneven ones show periods under two of their steps."""
    rates_hz = np.linspace(1, _MOST_RATES, 30 * _MOST_RATES) / cadence_s
    in_time = np.array([np.cos(2 * np.pi * hz * steps_s).mean() > _IN_TIME for hz in rates_hz])
    rate_hz = float(rates_hz[np.argmax(in_time) if in_time.any() else -1])
    return max(1 / (2 * cadence_s), min(rate_hz / 2, affordable_hz))
