"""Periods in unevenly sampled magnitudes: a Lomb-Scargle periodogram, with each period removed before the next."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Floats, Integers

FEWEST_POINTS = 10
_OVERSAMPLING, _MOST_FREQUENCIES = 8, 400_000
_SMALLEST_AMPLITUDE = 0.01  # magnitudes; below it, exact data would show what the trend leaves
_RIVAL_CHI_SQUARE = 9.0


@dataclass(frozen=True)
class Period:
    period_s: float
    sigma_s: float
    amplitude: float  # of the sine, which is half its range
    false_alarm_probability: float
    aliases_s: list[float]  # that explain the samples about as well
    harmonic_of_s: float | None


@dataclass(frozen=True, eq=False)
class PeriodSearch:
    periods: list[Period]  # strongest first
    detrended: Floats
    searched_s: tuple[float, float] | None = None  # the shortest and longest period


def find_periods(
    time_s: Floats,
    magnitude: Floats,
    group: Integers,
    sigma: Floats | None = None,
    *,
    shortest_s: float | None = None,
    most: int = 4,
    false_alarm: float = 1e-3,
) -> PeriodSearch:
    """Each group, such as a station's night, has a level and a slow trend of its own."""
    time_s, weight = time_s - time_s.mean(), np.ones_like(time_s) if sigma is None else sigma.min() / sigma
    trends = np.linalg.qr(_trends(time_s, group) * weight[:, None])[0]
    detrended = _without(trends, magnitude * weight)
    groups_s = [np.unique(time_s[group == each]) for each in np.unique(group)]
    steps_s = np.concatenate([np.diff(own) for own in groups_s])
    if len(steps_s) < FEWEST_POINTS - 1:
        return PeriodSearch([], detrended / weight)
    cadence_s, step_hz = float(np.median(steps_s)), 1 / (_OVERSAMPLING * float(np.ptp(time_s)))
    lowest_hz = 2 / max(float(np.ptp(own)) for own in groups_s)
    count = min(int((1 / (shortest_s or 2 * cadence_s) - lowest_hz) / step_hz), _MOST_FREQUENCIES)
    if count < 2:
        return PeriodSearch([], detrended / weight)
    curve = _Curve(time_s, weight, trends, _tamed(trends, detrended), lowest_hz + step_hz * np.arange(count))
    periods = curve.describe(curve.peaks(most, false_alarm), cadence_s)
    return PeriodSearch(periods, detrended / weight, (1 / float(curve.grid_hz[-1]), 1 / lowest_hz))


def false_alarm_probability(power: float, freedom: int, bandwidth: float) -> float:
    """Of noise giving a peak that removes this share of the variance (Baluev 2008, MNRAS 385, 1279, eq. 6, table 1)."""
    left = max(1 - power, 0.0)
    crossings = bandwidth * left ** ((freedom - 3) / 2) * math.sqrt(freedom * power / 2)
    single = left ** ((freedom - 2) / 2)
    return float(-math.expm1(-crossings) + single * math.exp(-crossings))


@dataclass(frozen=True)
class _Peak:
    frequency_hz: float
    false_alarm: float
    rivals_hz: list[float]


@dataclass(frozen=True, eq=False)
class _Curve:
    time_s: Floats
    weight: Floats
    trends: Floats  # orthonormal columns
    values: Floats  # weighted, and without the trends
    grid_hz: Floats

    def peaks(self, most: int, false_alarm: float) -> list[_Peak]:
        found: list[_Peak] = []
        bandwidth = self.grid_hz[-1] * math.sqrt(4 * math.pi * self.time_s.var())
        width_hz, left = 1 / float(np.ptp(self.time_s)), self.values
        while len(found) < most and (freedom := len(left) - self.trends.shape[1] - 3 * len(found)) > 5 and left.any():
            power = self._power(left)
            for peak in found:
                power[np.abs(self.grid_hz - peak.frequency_hz) < width_hz] = 0
            best = int(np.argmax(power))
            if (chance := false_alarm_probability(float(power[best]), freedom, bandwidth)) > false_alarm:
                break
            start_hz = np.array([*(peak.frequency_hz for peak in found), self.grid_hz[best]])
            tuned_hz = self._tuned(start_hz, width_hz)
            amplitudes, left = self._sines(tuned_hz)
            if amplitudes[-1] < _SMALLEST_AMPLITUDE:
                break
            found.append(_Peak(0.0, chance, self._rivals_hz(power, best, freedom)))
            found = [
                _Peak(hz, old.false_alarm, old.rivals_hz) for hz, old in zip(tuned_hz.tolist(), found, strict=True)
            ]
        return found

    def describe(self, peaks: list[_Peak], cadence_s: float) -> list[Period]:
        if not peaks:
            return []
        all_hz = np.array([peak.frequency_hz for peak in peaks])
        amplitudes, left = self._sines(all_hz)
        noise = math.sqrt(left @ left / (len(left) - self.trends.shape[1] - 3 * len(peaks)))
        lever_s = self.weight * (self.time_s - np.average(self.time_s, weights=self.weight**2))
        sigmas_hz = math.sqrt(2) * noise / (2 * np.pi * amplitudes * np.linalg.norm(lever_s))
        # Even samples cannot tell a frequency from its mirror image about half their rate.
        even = abs(np.exp(2j * np.pi * self.time_s / cadence_s).mean()) > 0.8
        periods = []
        for peak, amplitude, sigma_hz in zip(peaks, amplitudes.tolist(), sigmas_hz.tolist(), strict=True):
            hz = peak.frequency_hz
            multiple = np.round(hz / all_hz)
            near = np.abs(hz - multiple * all_hz) < 3 * np.hypot(sigma_hz, multiple * sigmas_hz) + 1e-3 * hz
            bases_hz = all_hz[near & (multiple >= 2) & (multiple <= 8)]
            mirrors_hz = [1 / cadence_s - hz] if even and hz < 1 / cadence_s else []
            aliases_s = [1 / other for other in (*peak.rivals_hz, *mirrors_hz)]
            base_s = 1 / float(bases_hz.min()) if len(bases_hz) else None
            periods.append(Period(1 / hz, sigma_hz / hz**2, amplitude, peak.false_alarm, aliases_s, base_s))
        return sorted(periods, key=lambda period: -period.amplitude)

    def _power(self, left: Floats) -> Floats:
        """The share of the variance that a sine at each frequency removes, fitted together with the trends."""
        total, double = self.weight @ self.weight, self._sums(self.weight**2, 2)
        cc, ss, cs = (total + double[0]) / 2, (total - double[0]) / 2, double[1] / 2
        for trend in self.trends.T:
            c, s = self._sums(trend * self.weight)
            cc, ss, cs = cc - c * c, ss - s * s, cs - c * s
        (c, s), determinant = self._sums(left * self.weight), cc * ss - cs**2
        seen = determinant > 1e-3 * total**2 / 4  # elsewhere the samples or the trends hide the sine
        removed = (ss * c * c + cc * s * s - 2 * cs * c * s) / np.where(seen, determinant, np.inf)
        return np.asarray(np.clip(removed / (left @ left), 0, 1))

    def _sums(self, values: Floats, multiple: int = 1) -> Floats:
        """Of values·cos and values·sin over the grid. A frequency is a coarse plus a fine one: a matrix product."""
        side, turn = math.isqrt(len(self.grid_hz)) + 1, 2j * np.pi * multiple * self.time_s[values != 0]
        coarse = np.exp(np.outer(self.grid_hz[::side], turn)) * values[values != 0]
        sums = (coarse @ np.exp(np.outer(turn, self.grid_hz[:side] - self.grid_hz[0]))).ravel()[: len(self.grid_hz)]
        return np.array([sums.real, sums.imag])

    def _sines(self, frequencies_hz: Floats) -> tuple[Floats, Floats]:
        """Their amplitudes, and what they leave."""
        angle = 2 * np.pi * np.outer(self.time_s, frequencies_hz)
        design = _without(self.trends, np.hstack([np.cos(angle), np.sin(angle)]) * self.weight[:, None])
        parts = np.linalg.lstsq(design, self.values)[0]
        return np.linalg.norm(parts.reshape(2, -1), axis=0), self.values - design @ parts

    def _tuned(self, start_hz: Floats, width_hz: float) -> Floats:
        shifts = least_squares(lambda x: self._sines(start_hz + x * width_hz)[1], 0 * start_hz, bounds=(-0.5, 0.5)).x
        return np.asarray(start_hz + shifts * width_hz)

    def _rivals_hz(self, power: Floats, best: int, freedom: int) -> list[float]:
        """Peaks about as high, at a distance from the best at which the sampling repeats."""
        tops = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
        # The grid may miss the very top of a peak by a few percent.
        lowest = 0.97 * power[best] - _RIVAL_CHI_SQUARE * (1 - power[best]) / freedom
        tops = tops[(tops != best) & (power[tops] > lowest)]
        tops_hz = self.grid_hz[tops[np.argsort(-power[tops])][:20]]
        offsets_hz = tops_hz + np.array([[-1], [1]]) * self.grid_hz[best]
        window = np.abs(np.exp(2j * np.pi * offsets_hz[..., None] * self.time_s).mean(axis=-1)).max(axis=0)
        return [float(hz) for hz in tops_hz[window > 0.5][:4]]


def _trends(time_s: Floats, group: Integers) -> Floats:
    columns = []
    for own in (group == each for each in np.unique(group)):
        scaled = (time_s - time_s[own].mean()) / (np.ptp(time_s[own]) or 1.0)
        degree = min(len(np.unique(time_s[own])) // FEWEST_POINTS, 2)
        columns += [own * scaled**power for power in range(degree + 1)]
    return np.column_stack(columns)


def _without(trends: Floats, values: Floats) -> Floats:
    return values - trends @ (trends.T @ values)


def _tamed(trends: Floats, values: Floats) -> Floats:
    """A passing star must not drown the rest, so a wild value is drawn in to five sigmas."""
    middle = np.median(values)
    reach = 5 * 1.4826 * np.median(np.abs(values - middle))
    return _without(trends, np.clip(values, middle - reach, middle + reach)) if reach > _SMALLEST_AMPLITUDE else values
