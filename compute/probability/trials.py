"""Sampled pairs of an encounter: 12 standard normal deviates in, the closest range within the window out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .encounter import Encounter, Window
from .trial_kernels import closest_all, sample_all

DEVIATES = 12
# From the object's index (0 or 1), its states (samples, 6) at TCA and rising seconds from TCA, to (samples, times, 6).
Motion = Callable[[int, Floats, Floats], Floats]

_TWO_BODY_STEP_RAD = 0.2  # the range has a few minima in a revolution, and each needs a step to itself
_PERTURBED_STEP_RAD = 0.04  # two-body motion within a step then misplaces a pass by centimetres at most
_REACH_SIGMAS = 10.0
_CHUNK_BYTES = 1 << 26


@dataclass(frozen=True)
class Sampled:
    """What a sampling method found."""

    probability: float
    interval: tuple[float, float]  # 95% confidence
    samples: int
    hits: int


class Trials:
    def __init__(self, encounter: Encounter, window: Window, motion: Motion | None = None) -> None:
        self.radius_km = encounter.radius_km
        self._orbits, self._motion = encounter.orbits, motion
        self._leave_km = 0.0 if window.whole_encounter else encounter.radius_km
        if motion is None:
            self._times_s = encounter.time_grid_s(*_reachable_span_s(encounter, window), _TWO_BODY_STEP_RAD)
        else:
            span_s = _reachable_span_s(encounter, window) if window.isolated else (window.start_s, window.stop_s)
            self._times_s = encounter.time_grid_s(*span_s, _PERTURBED_STEP_RAD)

    def closest_km(self, deviates: Floats) -> Floats:
        """The closest range of each row of `deviates` (samples, 12)."""
        rows = max(1, _CHUNK_BYTES // (8 * DEVIATES * (len(self._times_s) if self._motion else 2)))
        return np.concatenate([self._closest_km(deviates[k : k + rows]) for k in range(0, len(deviates), rows)])

    def _closest_km(self, deviates: Floats) -> Floats:
        states: Floats = np.empty((len(deviates), 1, DEVIATES))
        ranges_km = np.empty(len(deviates))
        sample_all(self._orbits, np.ascontiguousarray(deviates), states)
        if self._motion is not None:
            states = self._moved(self._motion, states[:, 0])
        closest_all(states, self._times_s, self._leave_km, ranges_km)
        return ranges_km

    def _moved(self, motion: Motion, states: Floats) -> Floats:
        moved, closed = np.full((len(states), len(self._times_s), DEVIATES), np.nan), np.isfinite(states).all(axis=1)
        for body, part in enumerate((slice(0, 6), slice(6, 12))):
            moved[closed, :, part] = motion(body, states[closed, part], self._times_s)
        return moved


def _reachable_span_s(encounter: Encounter, window: Window) -> tuple[float, float]:
    """The window without the ends at which the objects are too far apart for any sample to collide."""
    times_s = np.union1d(encounter.time_grid_s(window.start_s, window.stop_s, _PERTURBED_STEP_RAD), [0.0])
    range_km, sigma_km = encounter.range_and_sigma_km(times_s)
    gap_km = range_km - _REACH_SIGMAS * sigma_km - encounter.radius_km
    # The range between two times falls short of theirs by no more than the path from one to the other.
    path_km = np.linalg.norm(np.diff(encounter.relative_motion(times_s)[:, :3, 0], axis=0), axis=1)
    shortfall_km = (gap_km[:-1] + gap_km[1:]) / 2 - path_km
    steps = np.flatnonzero(shortfall_km <= max(shortfall_km.min(), 0))
    return float(times_s[steps[0]]), float(times_s[steps[-1] + 1])
