"""A box around each track in each interval, on four axes: x, y, z and the radius.

The axes turn with the Earth, which makes the boxes of geostationary objects small. A corner is four whole numbers
packed in one integer, each under a spare bit, so that one subtraction compares all four.
"""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..devices import inlined, kernel
from ..earth.frames import EARTH_ROTATION_RAD_S
from ..sgp4.layout import GM_KM3_S2
from ..sgp4.limits import PERTURBATION
from .bounds import dot, is_whole, larger, minus, point, radial_range, smaller, steps_km
from .scene import FIRST_S, LAST_S

AXIS_BITS = 14
X_SHIFT, Y_SHIFT, _Z_SHIFT, _RADIUS_SHIFT = 0, 15, 30, 45
ABSENT = -1  # the low corner of a track that does not exist in an interval

_RADIUS_BITS = 17
_SPARE_BITS = sum(1 << bit for bit in (Y_SHIFT - 1, _Z_SHIFT - 1, _RADIUS_SHIFT - 1, _RADIUS_SHIFT + _RADIUS_BITS))
_HALF_AXIS = 2.0 ** (AXIS_BITS - 1) - 0.5
_WHOLE_RADIUS = 2.0**_RADIUS_BITS - 1


@inlined
def overlap(low_a: int, high_a: int, low_b: int, high_b: int) -> bool:
    return (high_a - low_b) & (high_b - low_a) & _SPARE_BITS == _SPARE_BITS


@inlined
def coordinate(corner: int, shift: int) -> int:
    return (corner >> shift) & ((1 << AXIS_BITS) - 1)


@kernel("float64[:, :, ::1], float64[:, ::1], UniTuple(float64, 6), int64, int64[:, :, ::1], float64[:, ::1]")
def enclose(
    step: int,
    column: int,
    positions: Floats,
    facts: Floats,
    setting: tuple[float, float, float, float, float, float],
    first_sample: int,
    corners: Integers,
    strays_km: Floats,
) -> None:
    """Write the low and high corner, grown by half the threshold, and how far the track can be from its chord."""
    first_s, step_s, threshold_km, scale_km, sin, cos = setting
    sample, start_s = first_sample + step, first_s + step * step_s
    start, end = point(positions, sample, column), point(positions, sample + 1, column)
    low_km, high_km = radial_range(start, end, facts, column, step_s)
    gravity = GM_KM3_S2 / (low_km * low_km) * (1 + facts[PERTURBATION, column])
    stray_km = gravity * step_s * step_s / 8 + steps_km(facts, column, step_s)
    # A straight line bends in turning axes. Where a track ends, its sample is not at the time that the turn assumes.
    whole, turn, chord = is_whole(facts, column, start_s, step_s), EARTH_ROTATION_RAD_S * step_s, minus(end, start)
    bend_km = turn * (math.sqrt(dot(chord, chord)) / 4 + high_km * (turn / 8 + (0.0 if whole else 1.0)))
    half_km = threshold_km / 2
    low_x, high_x = _extent(
        cos * start[0] - sin * start[1], cos * end[0] + sin * end[1], half_km + stray_km + bend_km, scale_km
    )
    low_y, high_y = _extent(
        cos * start[1] + sin * start[0], cos * end[1] - sin * end[0], half_km + stray_km + bend_km, scale_km
    )
    low_z, high_z = _extent(start[2], end[2], half_km + stray_km, scale_km)
    low_r = _whole(_WHOLE_RADIUS * _squeezed(larger(low_km - half_km, 0.0), scale_km))
    high_r = _whole(_WHOLE_RADIUS * _squeezed(high_km + half_km, scale_km))
    present = (facts[FIRST_S, column] < start_s + step_s) & (facts[LAST_S, column] > start_s) & (high_km < math.inf)
    low = low_x | low_y << Y_SHIFT | low_z << _Z_SHIFT | low_r << _RADIUS_SHIFT
    corners[0, step, column] = low if present else ABSENT
    corners[1, step, column] = high_x | high_y << Y_SHIFT | high_z << _Z_SHIFT | high_r << _RADIUS_SHIFT | _SPARE_BITS
    strays_km[step, column] = stray_km if whole else math.inf


@inlined
def _extent(first_km: float, last_km: float, margin_km: float, scale_km: float) -> tuple[int, int]:
    low, high = smaller(first_km, last_km) - margin_km, larger(first_km, last_km) + margin_km
    return _whole(_HALF_AXIS * (1 + _squeezed(low, scale_km))), _whole(_HALF_AXIS * (1 + _squeezed(high, scale_km)))


@inlined
def _squeezed(value_km: float, scale_km: float) -> float:
    """All of space between -1 and 1, in order, so that boxes that overlap still do."""
    return value_km / (abs(value_km) + scale_km)


@inlined
def _whole(value: float) -> int:
    return np.int64(np.int32(larger(value, 0.0)))  # type: ignore[return-value]  # AVX2 converts only to 32 bits
