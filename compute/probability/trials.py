"""Sampled pairs of an encounter: 12 standard normal deviates in, the closest range within the window out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..devices import CPU, Device
from .encounter import Encounter, Window
from .trial_kernels import closest_range, sample_states

DEVIATES = 12
# From the object's index (0 or 1), its states (samples, 6) at TCA and rising seconds from TCA, to (samples, times, 6).
Motion = Callable[[int, Floats, Floats], Floats]

_TWO_BODY_STEP_RAD = 0.2  # the range has a few minima in a revolution, and each needs a step to itself
_PERTURBED_STEP_RAD = 0.04  # two-body motion bridges at most half of it
_REACH_SIGMAS = 10.0
_CPU_BATCH_BYTES = 1 << 25
_CPU_BATCH_STEPS = 1 << 22  # of all samples together, so that checkpoints come often in a long window too


@dataclass(frozen=True)
class Sampled:
    """What a sampling method found."""

    probability: float
    interval: tuple[float, float]  # 95% confidence
    samples: int
    hits: int


class Trials:
    """The deviates are drawn on the host, so that a seed gives the same samples on every device."""

    def __init__(
        self,
        encounter: Encounter,
        window: Window,
        motion: Motion | None = None,
        device: Device = CPU,
        checkpoint: Callable[[], None] | None = None,
    ) -> None:
        self.radius_km, self._checkpoint = encounter.radius_km, checkpoint
        self._orbits, self._motion, self._device = device.xp.asarray(encounter.orbits), motion, device
        self._leave_km = 0.0 if window.whole_encounter else encounter.radius_km
        if motion is None:
            self._times_s = encounter.time_grid_s(*_reachable_span_s(encounter, window), _TWO_BODY_STEP_RAD)
        else:  # other forces may bring together what two-body motion keeps apart, unless the objects fly right past
            span_s = _reachable_span_s(encounter, window) if window.isolated else (window.start_s, window.stop_s)
            self._times_s = np.union1d(encounter.time_grid_s(*span_s, _PERTURBED_STEP_RAD), [0.0])

    def closest_km(self, deviates: Floats) -> Floats:
        """The closest range of each row of `deviates` (samples, 12)."""
        sample_bytes = 8 * DEVIATES * (2 + len(self._times_s) * bool(self._motion))
        on_cpu = min(_CPU_BATCH_BYTES // sample_bytes, _CPU_BATCH_STEPS // len(self._times_s))
        rows = self._device.batch_items(sample_bytes, on_cpu=max(1, on_cpu))
        return np.concatenate([self._closest_km(deviates[k : k + rows]) for k in range(0, len(deviates), rows)])

    def _closest_km(self, deviates: Floats) -> Floats:
        if self._checkpoint:
            self._checkpoint()
        device, xp, count = self._device, self._device.xp, len(deviates)
        states, ranges_km = xp.empty((count, 1, DEVIATES)), xp.empty(count)
        device.launch(sample_states, (1, count), self._orbits, xp.asarray(np.ascontiguousarray(deviates)), states)
        if self._motion is not None:
            states = xp.asarray(self._moved(self._motion, device.to_host(states)[:, 0]))
        device.launch(closest_range, (1, count), states, xp.asarray(self._times_s), self._leave_km, ranges_km)
        return np.asarray(device.to_host(ranges_km))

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
