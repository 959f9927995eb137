"""The broad phase: which pairs come near each other in each step of a coarse grid.

Boxes are dealt into bands of y, counting-sorted by their low x within each, and swept along x.
"""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..devices import DeviceArray, claim, inlined, kernel, unsigned
from ..earth.frames import EARTH_ROTATION_RAD_S
from .bounds import chord_comes_within, minus, point
from .boxes import ABSENT, AXIS_BITS, X_SHIFT, Y_SHIFT, coordinate, enclose, overlap
from .scene import FAMILY, PRIMARY, Roster, Scene

_BOXES_AT_ONCE = 1 << 15
_BYTES_PER_BOX = 200
_FEW_PRIMARIES = 64  # up to this many, trying each is quicker than sorting
_PAIR_TYPES = "float64[:, :, ::1], float64[:, ::1], float64[:, ::1], int64, float64, int64[:, ::1], int64[::1]"

Layout = tuple[int, int]  # the bits of y that number a band, and those of x that number a cell in it


def near_pairs(
    scene: Scene, roster: Roster, positions: DeviceArray, first_s: float, step_s: float, threshold_km: float
) -> DeviceArray:
    """Rows of two columns of the roster and a step, wherever the chords do not rule out an approach."""
    xp, device, steps, columns = scene.xp, scene.device, positions.shape[1] - 1, positions.shape[2]
    batch, half_turn = (
        max(1, device.batch_items(_BYTES_PER_BOX, _BOXES_AT_ONCE) // columns),
        EARTH_ROTATION_RAD_S * step_s / 2,
    )
    found, room = [], 2 * columns
    for first in range(0, steps, batch):
        shape = min(batch, steps - first), columns
        corners, strays_km = xp.empty((2, *shape), dtype=np.int64), xp.empty(shape)
        scale_km, turn = roster.typical_radius_km, (math.sin(half_turn), math.cos(half_turn))
        setting = first_s + first * step_s, step_s, threshold_km, scale_km, *turn
        device.launch(enclose, shape, positions, roster.facts, setting, first, corners, strays_km)
        pair_test = positions, strays_km, roster.facts, first, threshold_km
        if len(roster.primaries) <= _FEW_PRIMARIES:
            primaries = xp.ascontiguousarray(corners[:, :, roster.primaries])
            pairs = device.collect(_try_primaries, shape, 3, room, corners, primaries, roster.primaries, *pair_test)
        else:
            layout = _layout(columns)
            ends, entries = _sorted_entries(scene, corners, layout)
            pairs = device.collect(_sweep, (1, entries.shape[1]), 3, room, layout, ends, entries, *pair_test)
        found.append(pairs.copy())
        room = max(room, 2 * len(pairs))
    return xp.concatenate(found)


def _layout(columns: int) -> Layout:
    """About one cell for two boxes. Bands are wider than cells, as a box is entered in every band that it touches."""
    bits = min(max(columns.bit_length() - 1, 6), 20)
    band_bits = (bits + 4) // 3
    return band_bits, bits - band_bits


def _sorted_entries(scene: Scene, corners: DeviceArray, layout: Layout) -> tuple[DeviceArray, DeviceArray]:
    """Where each cell's entries end; and the entries, as rows of low corner, high corner, and band with column."""
    xp, shape = scene.xp, corners.shape[1:]
    counts = xp.zeros((shape[0] << sum(layout)) + 1, dtype=np.int64)
    scene.device.launch(_deal, shape, corners, layout, counts[1:], xp.empty((3, 0), dtype=np.int64))
    ends = xp.cumsum(counts)
    entries = xp.empty((3, int(ends[-1])), dtype=np.int64)
    scene.device.launch(_deal, shape, corners, layout, ends, entries)
    return ends, entries


@kernel("int64[:, :, ::1], UniTuple(int64, 2), int64[::1], int64[:, ::1]")
def _deal(step: int, column: int, corners: Integers, layout: Layout, cursors: Integers, entries: Integers) -> None:
    """Advance the cursor of each cell that a box belongs in, and enter the box there unless only counting."""
    low, high, (band_bits, cell_bits) = corners[0, step, column], corners[1, step, column], layout
    if low != ABSENT:
        for band in range(_part(low, Y_SHIFT, band_bits), _part(high, Y_SHIFT, band_bits) + 1):
            row = step << band_bits | band
            place = unsigned(claim(cursors, unsigned(row << cell_bits | _part(low, X_SHIFT, cell_bits))))
            if entries.shape[1]:
                entries[0, place], entries[1, place], entries[2, place] = low, high, row << 32 | column


@kernel(f"UniTuple(int64, 2), int64[::1], int64[:, ::1], {_PAIR_TYPES}")
def _sweep(
    _: int,
    place: int,
    layout: Layout,
    ends: Integers,
    entries: Integers,
    positions: Floats,
    strays_km: Floats,
    facts: Floats,
    first_sample: int,
    threshold_km: float,
    found: Integers,
    count: Integers,
) -> None:
    """Try one entry against those after it in its band that start before it ends."""
    low, high, row, (band_bits, cell_bits) = entries[0, place], entries[1, place], entries[2, place] >> 32, layout
    band = row & ((1 << band_bits) - 1)
    for other in range(unsigned(place + 1), unsigned(ends[row << cell_bits | _part(high, X_SHIFT, cell_bits)])):
        # Two boxes may share several bands; only the first counts.
        if overlap(low, high, entries[0, other], entries[1, other]) and band == max(
            _part(low, Y_SHIFT, band_bits), _part(entries[0, other], Y_SHIFT, band_bits)
        ):
            pair = entries[2, place] & 0xFFFFFFFF, entries[2, other] & 0xFFFFFFFF
            _try_pair(pair, row >> band_bits, positions, strays_km, facts, first_sample, threshold_km, found, count)


@kernel(f"int64[:, :, ::1], int64[:, :, ::1], int64[::1], {_PAIR_TYPES}")
def _try_primaries(
    step: int,
    column: int,
    corners: Integers,
    primary_corners: Integers,
    primaries: Integers,
    positions: Floats,
    strays_km: Floats,
    facts: Floats,
    first_sample: int,
    threshold_km: float,
    found: Integers,
    count: Integers,
) -> None:
    low, high, touched = corners[0, step, column], corners[1, step, column], 0
    for k in range(len(primaries)):  # this loop vectorises, and mostly spares the next
        touched += overlap(low, high, primary_corners[0, step, k], primary_corners[1, step, k])
    if touched and low != ABSENT:
        for k in range(len(primaries)):
            other_low, pair = primary_corners[0, step, k], (primaries[k], column)
            once = facts[PRIMARY, column] == 0 or primaries[k] < column
            if overlap(low, high, other_low, primary_corners[1, step, k]) and once and other_low != ABSENT:
                _try_pair(pair, step, positions, strays_km, facts, first_sample, threshold_km, found, count)


@inlined
def _try_pair(
    pair: tuple[int, int],
    step: int,
    positions: Floats,
    strays_km: Floats,
    facts: Floats,
    first_sample: int,
    threshold_km: float,
    found: Integers,
    count: Integers,
) -> None:
    a, b, sample = unsigned(pair[0]), unsigned(pair[1]), first_sample + step
    start = minus(point(positions, sample, b), point(positions, sample, a))
    end = minus(point(positions, sample + 1, b), point(positions, sample + 1, a))
    near = chord_comes_within(start, end, threshold_km + strays_km[step, a] + strays_km[step, b])
    if near and facts[FAMILY, a] != facts[FAMILY, b] and facts[PRIMARY, a] + facts[PRIMARY, b] > 0:
        place = claim(count, 0)
        if place < len(found):
            found[place, 0], found[place, 1], found[place, 2] = pair[0], pair[1], sample


@inlined
def _part(corner: int, shift: int, bits: int) -> int:
    return coordinate(corner, shift) >> (AXIS_BITS - bits)
