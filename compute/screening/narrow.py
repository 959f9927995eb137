"""The narrow phase: split the intervals that may hold a minimum, on the true model, until they are leaves.

A candidate is a row of two columns of the roster and the start of its interval, counted in leaves.
"""

from collections.abc import Iterator

from ..arrays import Floats, Integers
from ..devices import DeviceArray, claim, kernel
from .bounds import may_hold_minimum
from .grid import LEAF_S
from .scene import Roster, Scene

_CANDIDATES_AT_ONCE = 1 << 14
_BYTES_PER_CANDIDATE = 1000
_MOST_PARTS = 4
_OWN_SAMPLES = -(2**62)


def sift(
    scene: Scene,
    roster: Roster,
    positions: DeviceArray,
    pairs: DeviceArray,
    first_s: float,
    step_s: float,
    threshold_km: float,
) -> DeviceArray:
    """The candidates among the pairs of the broad phase, judged on its samples."""
    arguments = positions, roster.facts, pairs, round(first_s / LEAF_S), round(step_s / LEAF_S), threshold_km
    return scene.device.collect(_sift, (1, len(pairs)), 3, len(pairs), *arguments)


def leaves(
    scene: Scene, roster: Roster, candidates: DeviceArray, step_s: float, threshold_km: float
) -> Iterator[DeviceArray]:
    """Batches of the leaves within the candidates that may hold a minimum. Going depth first bounds the memory."""
    xp, batch = scene.xp, scene.device.batch_items(_BYTES_PER_CANDIDATE, _CANDIDATES_AT_ONCE)
    for first in range(0, len(candidates), batch):
        some = candidates[first : first + batch]
        if step_s <= LEAF_S:
            yield some
            continue
        parts = min(_MOST_PARTS, round(step_s / LEAF_S))
        part_s, tracks = step_s / parts, roster.tracks[some[:, :2].T.ravel()]
        positions = scene.sample(tracks, xp.tile(some[:, 2] * LEAF_S, 2), xp.full(len(tracks), part_s), parts + 1)
        arguments = positions, roster.facts, some, _OWN_SAMPLES, round(part_s / LEAF_S), threshold_km
        kept = scene.device.collect(_sift, (parts, len(some)), 3, parts * len(some), *arguments)
        yield from leaves(scene, roster, kept, part_s, threshold_km)


@kernel("float64[:, :, ::1], float64[:, ::1], int64[:, ::1], int64, int64, float64, int64[:, ::1], int64[::1]")
def _sift(
    part: int,
    row: int,
    positions: Floats,
    facts: Floats,
    rows: Integers,
    grid_leaf: int,
    step_leaves: int,
    threshold_km: float,
    found: Integers,
    count: Integers,
) -> None:
    """Keep an interval that may hold a minimum.

    The samples are those of the broad phase's grid, which starts at `grid_leaf`, or else each row's own.
    """
    a, b = rows[row, 0], rows[row, 1]
    if grid_leaf == _OWN_SAMPLES:
        sample, entries, leaf = part, (row, len(rows) + row), rows[row, 2] + part * step_leaves
    else:
        sample, entries, leaf = rows[row, 2], (a, b), grid_leaf + rows[row, 2] * step_leaves
    if may_hold_minimum(positions, sample, entries, facts, (a, b), (leaf * LEAF_S, step_leaves * LEAF_S), threshold_km):
        place = claim(count, 0)
        if place < len(found):
            found[place, 0], found[place, 1], found[place, 2] = a, b, leaf
