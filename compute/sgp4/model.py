"""A batch of element sets made ready for a span of time, and the kernel that propagates it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..devices import CPU, Device, DeviceArray, inlined, kernel, unsigned
from ..kernels import cpu_kernel, device_function
from . import layout as at
from . import stages
from .resonance import tabulate_resonance

WITH_VELOCITY = 7  # components: position, velocity and the error code

_LANES = 32  # objects that the CPU takes together; their work array fits the first-level cache
_MOST_KEPLER_STEPS = 40

# Pasted into the kernel before anything is optimised, so that the loops are compiled for the known shape of `w`.
_pasted = device_function(inline="always")


@dataclass(frozen=True, eq=False)
class Model:
    table: DeviceArray
    resonance: DeviceArray
    device: Device

    @classmethod
    def prepare(cls, table: Floats, first_unix_s: ArrayLike, last_unix_s: ArrayLike, device: Device = CPU) -> "Model":
        """From a `coefficient_table`, for each object's span. Outside it, an object stands at the span's end."""
        table = table.copy()
        table[:, at.FIRST_S], table[:, at.LAST_S] = first_unix_s, last_unix_s
        resonance = tabulate_resonance(table, table[:, at.FIRST_S], table[:, at.LAST_S])
        return cls(device.xp.asarray(table), device.xp.asarray(resonance), device)

    def sample(
        self, objects: DeviceArray, start_unix_s: DeviceArray, spacing_s: DeviceArray, samples: int, components: int = 3
    ) -> DeviceArray:
        """TEME positions (components, samples, entries) at evenly spaced times, which each entry has for itself.

        Entries that name an object past the end of the table are left for the caller to fill.
        """
        out = self.device.xp.empty((components, samples, len(objects)))
        if len(self.table):
            arguments = self.table, self.resonance, objects, start_unix_s, spacing_s, out
            self.device.launch(_propagate, (1, len(objects)), *arguments)
        return out


@inlined
def load(w: Floats, k: int, table: Floats, index: int) -> None:
    for column in range(at.COLUMNS):
        w[column, k] = table[index, column]


@_pasted
def _propagate_block(w: Floats, lanes: int, first: int, arguments: tuple[Any, ...]) -> None:
    """Entries from `first` on, one in each of the `lanes` columns of `w`. Spare columns repeat the last entry."""
    table, resonance, objects, start_s, spacing_s, out = arguments
    used = min(lanes, len(objects) - first)
    any_deep = any_resonant = any_drag = False
    for k in range(lanes):
        entry = first + min(k, used - 1)
        load(w, k, table, min(objects[entry], len(table) - 1))
        w[at.START_S, k], w[at.SPACING_S, k] = start_s[entry], spacing_s[entry]
        any_deep |= w[at.DEEP, k] > 0
        any_resonant |= w[at.RESONANCE, k] > 0
        any_drag |= w[at.DENSITY_0, k] != 0
    for sample in range(out.shape[1]):
        for k in range(lanes):
            stages.secular(w, k, _minutes(w, k, sample))
        if any_resonant:
            for k in range(lanes):
                stages.resonant(w, k, resonance)
        if any_drag:
            for k in range(lanes):
                stages.periodic_drag(w, k)
        _perturb(w, lanes, any_deep)
        _place(w, lanes, len(out) == WITH_VELOCITY)
        for component in range(len(out)):
            for k in range(used):
                out[component, sample, unsigned(first + k)] = w[at.STATE + component, k]


@inlined
def _minutes(w: Floats, k: int, sample: int) -> float:
    time_s = w[at.START_S, k] + sample * w[at.SPACING_S, k]
    time_s = time_s if time_s > w[at.FIRST_S, k] else w[at.FIRST_S, k]
    time_s = time_s if time_s < w[at.LAST_S, k] else w[at.LAST_S, k]
    return float((time_s - w[at.EPOCH_S, k]) * (1 / 60))


@_pasted
def _perturb(w: Floats, lanes: int, any_deep: bool) -> None:
    if any_deep:
        for k in range(lanes):
            stages.third_body(w, k, at.SUN, at.SUN_RATE, at.SUN_ECCENTRICITY)
        for k in range(lanes):
            stages.third_body(w, k, at.MOON, at.MOON_RATE, at.MOON_ECCENTRICITY)
    for k in range(lanes):
        stages.shape_and_tilt(w, k)
    if any_deep:
        for k in range(lanes):
            stages.shift_node(w, k)
    for k in range(lanes):
        stages.long_period(w, k)


@_pasted
def _place(w: Floats, lanes: int, with_velocity: bool) -> None:
    for _ in range(_MOST_KEPLER_STEPS):
        unsolved = False
        for k in range(lanes):
            unsolved |= stages.kepler_step(w, k)
        if not unsolved:
            break
    for k in range(lanes):
        stages.in_plane(w, k)
    for k in range(lanes):
        stages.short_period(w, k)
    if with_velocity:
        for k in range(lanes):
            stages.velocity_and_error(w, k)


@cpu_kernel(fastmath={"contract"})
def _propagate_on_cpu(_: int, entries: int, arguments: tuple[Any, ...]) -> None:
    w = np.empty((at.WORK_ROWS, _LANES))
    for first in range(0, entries, _LANES):
        _propagate_block(w, _LANES, first, arguments)


@kernel(
    "float64[:, ::1], float64[:, ::1], int64[::1], float64[::1], float64[::1], float64[:, :, ::1]",
    on_cpu=_propagate_on_cpu,
    scratch_shape=(at.WORK_ROWS, 1),
)
def _propagate(
    _: int,
    entry: int,
    w: Floats,
    table: Floats,
    resonance: Floats,
    objects: Integers,
    start_s: Floats,
    spacing_s: Floats,
    out: Floats,
) -> None:
    _propagate_block(w, 1, entry, (table, resonance, objects, start_s, spacing_s, out))
