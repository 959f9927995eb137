"""A Lomb-Scargle periodogram with trends, in which each period is removed before the next is sought."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Flags, Floats, Integers
from .trends import SMALLEST_AMPLITUDE, noise_excess, without

_RIVAL_CHI_SQUARE, _FEWEST_GLINTS = 9.0, 5


@dataclass(frozen=True)
class Period:
    period_s: float
    sigma_s: float
    amplitude: float  # of the sine, which is half its range
    false_alarm_probability: float
    aliases_s: list[float]  # that explain the samples about as well
    harmonic_of_s: float | None


def false_alarm_probability(power: float, freedom: int, bandwidth: float) -> float:
    """Of noise giving a peak that removes this share of the variance (Baluev 2008, MNRAS 385, 1279, eq. 6, table 1)."""
    left = max(1 - power, 0.0)
    crossings = bandwidth * left ** ((freedom - 3) / 2) * math.sqrt(freedom * power / 2)
    single = left ** ((freedom - 2) / 2)
    return float(-math.expm1(-crossings) + single * math.exp(-crossings))


@dataclass(frozen=True)
class Peak:
    frequency_hz: float
    false_alarm: float
    rivals_hz: list[float]


@dataclass(frozen=True, eq=False)
class Curve:
    time_s: Floats
    weight: Floats
    run: Integers
    cadence_s: float
    trends: Floats  # orthonormal columns
    values: Floats  # weighted, and without the trends
    grid_hz: Floats

    @property
    def _bandwidth(self) -> float:
        return float(self.grid_hz[-1] * math.sqrt(4 * math.pi * self.time_s.var()))

    def peaks(self, most: int, false_alarm: float) -> list[Peak]:
        found: list[Peak] = []
        width_hz, left = 1 / float(np.ptp(self.time_s)), self.values
        while len(found) < most and (freedom := len(left) - self.trends.shape[1] - 3 * len(found)) > 5 and left.any():
            power = self._power(left)
            for peak in found:
                power[np.abs(self.grid_hz - peak.frequency_hz) < width_hz] = 0
            best = int(np.argmax(power))
            if (chance := false_alarm_probability(float(power[best]), freedom, self._bandwidth)) > false_alarm:
                break
            more = self._retuned([*found, Peak(self.grid_hz[best], chance, self._rivals_hz(power, best, freedom))])
            amplitudes, left = self._sines(np.array([peak.frequency_hz for peak in more]))
            if amplitudes[-1] < SMALLEST_AMPLITUDE:
                break
            found = more
        return found

    def vetted(self, peaks: list[Peak], false_alarm: float) -> list[Peak]:
        """Each is judged with the others removed, against the noise at its own frequency. The worst goes first."""
        while peaks:
            all_hz = np.array([peak.frequency_hz for peak in peaks])
            left, freedom = self._sines(all_hz)[1], len(self.values) - self.trends.shape[1] - 3 * (len(peaks) - 1)
            excess = noise_excess(left, self.time_s, self.run, 2 * np.pi * all_hz * self.cadence_s)
            # Glints leave a correlated rest too, but haze has no overtones.
            overtones = _overtones(all_hz, self._sigmas_hz(all_hz))
            bases = (overtones.sum(axis=0) >= 2) & (all_hz * np.ptp(self.time_s) > _FEWEST_GLINTS)
            excess[bases | overtones[:, bases].any(axis=1)] = 1
            rests = np.array([self._sines(np.delete(all_hz, place))[1] for place in range(len(peaks))])
            gains = np.maximum((rests**2).sum(axis=1) - left @ left, 0) / excess
            chances = [false_alarm_probability(gain / (gain + left @ left), freedom, self._bandwidth) for gain in gains]
            if max(chances) <= false_alarm:
                return [replace(peak, false_alarm=chance) for peak, chance in zip(peaks, chances, strict=True)]
            peaks = [peak for place, peak in enumerate(peaks) if place != np.argmin(gains)]
            peaks = self._retuned(peaks) if peaks else []
        return []

    def taken_for_trend(self, periods: list[Period]) -> Floats:
        """The part of their sines that went with the trends, without which a folded curve would be ragged."""
        waves = self._waves(np.array([1 / one.period_s for one in periods]))
        parts = np.linalg.lstsq(without(self.trends, waves), self.values)[0]
        return self.trends @ (self.trends.T @ (waves @ parts))

    def describe(self, peaks: list[Peak]) -> list[Period]:
        if not peaks:
            return []
        all_hz = np.array([peak.frequency_hz for peak in peaks])
        amplitudes, sigmas_hz, cadence_s = self._sines(all_hz)[0], self._sigmas_hz(all_hz), self.cadence_s
        # Even samples cannot tell a frequency from its mirror image about half their rate.
        even = abs(np.exp(2j * np.pi * self.time_s / cadence_s).mean()) > 0.8
        periods = []
        for place, (peak, is_base) in enumerate(zip(peaks, _overtones(all_hz, sigmas_hz), strict=True)):
            hz, amplitude, sigma_hz = peak.frequency_hz, float(amplitudes[place]), float(sigmas_hz[place])
            bases_hz = all_hz[is_base]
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
        design = without(self.trends, self._waves(frequencies_hz))
        parts = np.linalg.lstsq(design, self.values)[0]
        return np.linalg.norm(parts.reshape(2, len(frequencies_hz)), axis=0), self.values - design @ parts

    def _waves(self, frequencies_hz: Floats) -> Floats:
        angle = 2 * np.pi * np.outer(self.time_s, frequencies_hz)
        return np.asarray(np.hstack([np.cos(angle), np.sin(angle)]) * self.weight[:, None])

    def _sigmas_hz(self, frequencies_hz: Floats) -> Floats:
        amplitudes, left = self._sines(frequencies_hz)
        noise = math.sqrt(left @ left / (len(left) - self.trends.shape[1] - 3 * len(frequencies_hz)))
        lever_s = self.weight * (self.time_s - np.average(self.time_s, weights=self.weight**2))
        return np.asarray(math.sqrt(2) * noise / (2 * np.pi * amplitudes * np.linalg.norm(lever_s)))

    def _retuned(self, peaks: list[Peak]) -> list[Peak]:
        start_hz, width_hz = np.array([peak.frequency_hz for peak in peaks]), 1 / float(np.ptp(self.time_s))
        shifts = least_squares(lambda x: self._sines(start_hz + x * width_hz)[1], 0 * start_hz, bounds=(-0.5, 0.5)).x
        tuned_hz = (start_hz + shifts * width_hz).tolist()
        return [replace(peak, frequency_hz=hz) for peak, hz in zip(peaks, tuned_hz, strict=True)]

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


def _overtones(all_hz: Floats, sigmas_hz: Floats) -> Flags:
    """Whether each row's frequency is a multiple of each column's."""
    hz, multiple = all_hz[:, None], np.round(all_hz[:, None] / all_hz)
    near = np.abs(hz - multiple * all_hz) < 3 * np.hypot(sigmas_hz[:, None], multiple * sigmas_hz) + 1e-3 * hz
    return np.asarray(near & (multiple >= 2) & (multiple <= 8))
