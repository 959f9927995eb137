"""A periodic area-to-mass ratio: four half-sines to a cycle (Levkina 2016, section 4.4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..dynamics import AreaProfile
from ..earth.time import DAY_S, unix_from_tt

FEWEST_ESTIMATES, SHORTEST_PERIOD_DAYS = 8, 20.0
_PROFILE_REACH_DAYS, _NODES_PER_CYCLE = 1100.0, 64
_PHASES, _MOST_FREQUENCIES, _SHUFFLES = 12, 1500, 199
_RIDGE = 0.02  # keeps a turning point that no estimate is near at the mean


@dataclass(frozen=True)
class PeriodicAreaToMass:
    """Each tuple has a value in m²/kg for each quarter. The rates are per cycle, as the paper's own example needs."""

    start_unix_s: float
    period_days: float
    means: tuple[float, ...]
    amplitudes: tuple[float, ...]
    mean_rates: tuple[float, ...] = (0.0,) * 4
    amplitude_rates: tuple[float, ...] = (0.0,) * 4

    def at(self, unix_s: ArrayLike) -> Floats:
        """Eq. 4.1. Rates can carry it below zero, so it is held above a twentieth of the mean."""
        quarters = 4 * (np.asarray(unix_s) - self.start_unix_s) / (self.period_days * DAY_S)
        cycle, quarter = np.divmod(np.floor(quarters).astype(np.int64), 4)
        mean = np.take(self.means, quarter) + cycle * np.take(self.mean_rates, quarter)
        amplitude = np.take(self.amplitudes, quarter) + cycle * np.take(self.amplitude_rates, quarter)
        return np.asarray(np.maximum(mean - amplitude * np.cos(np.pi * (quarters % 1)), np.mean(self.means) / 20))

    def profile(self, epoch_tt_s: float) -> AreaProfile:
        """The factor on an orbit's own value at its epoch, for three years each way."""
        step_days = self.period_days / _NODES_PER_CYCLE
        count = math.ceil(_PROFILE_REACH_DAYS / step_days)
        tt_s = epoch_tt_s + step_days * DAY_S * np.arange(-count, count + 1)
        values = self.at(unix_from_tt(epoch_tt_s) + tt_s - epoch_tt_s)
        return AreaProfile(tt_s, values / values[count])


@dataclass(frozen=True)
class ModelFit:
    model: PeriodicAreaToMass
    rms_m2_kg: float
    constant_rms_m2_kg: float
    false_alarm_probability: float  # of the same values, shuffled, being fitted as well


def fit_periodic(unix_s: Floats, values: Floats, period_days: float | None = None) -> ModelFit:
    """A curve without steps or rates is linear in its four turning points; period and phase come from a grid."""
    days, departures = (unix_s - unix_s.min()) / DAY_S, values - values.mean()
    if len(days) < FEWEST_ESTIMATES:
        raise ValueError(f"a model needs {FEWEST_ESTIMATES} reliable estimates, and there are {len(days)}")
    rng = np.random.default_rng(0)
    trials = np.column_stack([departures, *(rng.permutation(departures) for _ in range(_SHUFFLES))])
    gains, best = np.full(_SHUFFLES + 1, -np.inf), (0.0, 0.0, np.zeros(4))
    phases = np.arange(_PHASES) / _PHASES
    for period in [period_days] if period_days else _trial_periods_days(days):
        design = _design(4 * days / period + phases[:, None])
        moments = design.mT @ trials
        turns = np.linalg.inv(design.mT @ design + _RIDGE * np.eye(4)) @ moments
        gain = (turns * moments).sum(axis=1)
        if gain[place := int(np.argmax(gain[:, 0])), 0] > gains[0]:
            best = period, phases[place], np.maximum(turns[place, :, 0] + values.mean(), 0)
        gains = np.maximum(gains, gain.max(axis=0))
    period, phase, here = best
    following, start_unix_s = np.roll(here, -1), float(unix_s.min() - phase * period / 4 * DAY_S)
    halves = (tuple(((following + sign * here) / 2).tolist()) for sign in (1, -1))
    model = PeriodicAreaToMass(start_unix_s, float(period), *halves)
    rms = math.sqrt(np.mean((model.at(unix_s) - values) ** 2))
    return ModelFit(model, rms, float(values.std()), float(np.mean(gains >= gains[0])))


def _trial_periods_days(days: Floats) -> list[float]:
    """The history must hold one and a half cycles, and a cycle three of its usual spacings."""
    longest = float(days.max()) / 1.5
    shortest = max(3 * float(np.percentile(np.diff(np.sort(days)), 25)), SHORTEST_PERIOD_DAYS)
    if shortest >= longest:
        raise ValueError(f"a history of {days.max():.0f} days is too short to tell a period; give one")
    count = min(math.ceil(48 * days.max() / shortest), _MOST_FREQUENCIES)
    return [float(1 / frequency) for frequency in np.linspace(1 / longest, 1 / shortest, count)]


def _design(quarters: Floats) -> Floats:
    """The weight (..., 4) of each turning point."""
    quarter, onward = np.floor(quarters).astype(np.int64), (1 - np.cos(np.pi * (quarters % 1)))[..., None] / 2
    return np.asarray(np.eye(4)[quarter % 4] * (1 - onward) + np.eye(4)[(quarter + 1) % 4] * onward)
