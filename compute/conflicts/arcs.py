"""The arcs of one path that lie within a distance of another: found roughly in closed form, then by bisection."""

import math

from ..arrays import Floats
from ..kernels import device_function
from .paths import TURN
from .views import View, highest_level, judge, room_across, swing_of

MOST_ARCS = 8  # two ellipses have at most four; any more are joined to the last
_DEEPEST = 48
_NARROW_SINE = 0.7

Cell = tuple[float, float]  # the first angle, and the length


@device_function()
def find_arcs(view: View, arcs: Floats) -> int:
    """Fill rows of `arcs` with the first and last angle of each, and return their number."""
    nearest = view.nearness[0] + math.sqrt(view.nearness[1] ** 2 + view.nearness[2] ** 2)
    is_crossing = view.limit_km * nearest < _NARROW_SINE * view.tilt
    cells, count = _near_the_plane(view, nearest) if is_crossing else _near_in_radius(view, nearest), 0
    for start, length in cells:
        if length > 0:
            count = _bisect(view, start, length, arcs, count)
    if count and cells[0][1] == TURN and _is_one_arc(view, arcs[count - 1, 1], arcs[0, 0] + TURN):
        if count == 1:
            arcs[0, 0], arcs[0, 1] = -math.pi, math.pi
        else:
            count -= 1
            arcs[0, 0] = arcs[count, 0] - TURN
    return count


@device_function()
def _near_the_plane(view: View, nearest: float) -> tuple[Cell, Cell]:
    """About the ends of the line of nodes, by the paper's necessary condition (its equation 3)."""
    half = _above_arcsine(view.limit_km * nearest / view.tilt)
    ahead, behind = _narrowed(view, 1.0, half), _narrowed(view, -1.0, half)
    return (-ahead, 2 * ahead), (math.pi - behind, 2 * behind)


@device_function()
def _near_in_radius(view: View, nearest: float) -> tuple[Cell, Cell]:
    """Where the paths would be close if they lay in one plane: on each side of the angle at which the level peaks."""
    peak = math.atan2(view.level[2], view.level[1])
    low, high = _level_band(view, nearest)
    if low == 0 and high == math.pi:
        return (-math.pi, TURN), (0.0, 0.0)
    if low == 0:
        return (peak - high, 2 * high), (0.0, 0.0)
    if high == math.pi:
        return (peak + low, TURN - 2 * low), (0.0, 0.0)
    return _flank(view, peak, -1.0, low, high, nearest), _flank(view, peak, 1.0, low, high, nearest)


@device_function()
def _flank(view: View, peak: float, side: float, low: float, high: float, nearest: float) -> Cell:
    """Narrowed by the radii that the path has there, and not at its perigee."""
    for _ in range(2):
        middle = peak + side * (low + high) / 2
        nearness, change = swing_of(view.nearness, math.cos(middle), math.sin(middle), (high - low) / 2)
        if nearness + change > 0.998 * nearest:
            break
        nearest = nearness + change
        low, high = _level_band(view, nearest)
    return peak + (low if side > 0 else -high), high - low


@device_function()
def _level_band(view: View, nearest: float) -> tuple[float, float]:
    """The least and the greatest angle from its peak at which the level is near enough to 0."""
    most, amplitude = highest_level(view, nearest), max(math.sqrt(view.level[1] ** 2 + view.level[2] ** 2), 1e-300)
    upper, lower = (most - view.level[0]) / amplitude, (-most - view.level[0]) / amplitude
    return math.acos(min(max(upper, -1.0), 1.0)), math.acos(min(max(lower, -1.0), 1.0))


@device_function()
def _narrowed(view: View, cos: float, half: float) -> float:
    """What the gap within the plane leaves of the limit is all that the gap across it can take."""
    for _ in range(2):
        level, swing = swing_of(view.level, cos, 0.0, half)
        nearness, change = swing_of(view.nearness, cos, 0.0, half)
        room = room_across(view, abs(level) - swing, nearness + change)
        if room < 0:
            return 0.0
        half = min(half, _above_arcsine(math.sqrt(room) / view.tilt) + 1e-15)
    return half


@device_function()
def _bisect(view: View, start: float, length: float, arcs: Floats, count: int) -> int:
    """Walk the binary tree of cells from left to right, splitting those that are neither all in nor all out."""
    first, depth, index, width = count, 0, 0, length
    while True:
        low = start + index * width
        may_be_near, is_near = judge(view, low + width / 2, width / 2)
        if may_be_near and not is_near and depth < _DEEPEST:
            depth, index, width = depth + 1, 2 * index, width / 2
            continue
        if may_be_near:
            is_full = (count - first == MOST_ARCS // 2 and length < TURN) or count == MOST_ARCS
            if count == first or not (is_full or _is_one_arc(view, arcs[count - 1, 1], low)):
                arcs[count, 0] = low
                count += 1
            arcs[count - 1, 1] = low + width
        index += 1
        while depth and index % 2 == 0:
            depth, index, width = depth - 1, index // 2, 2 * width
        if not depth:
            return count


@device_function()
def _is_one_arc(view: View, end: float, next_start: float) -> bool:
    """Cells inside the slack can fall either way, which must not split an arc."""
    if next_start - end < 1e-12:
        return True
    for share in (0.5, 0.25, 0.75):  # noqa: SIM110 (numba has no generators here)
        if not judge(view, end + share * (next_start - end), 0.0)[1]:
            return False
    return True


@device_function()
def _above_arcsine(sine: float) -> float:
    """Holds up to `_NARROW_SINE`, and beyond that exceeds every width in use."""
    return sine * (1 + 0.3 * sine * sine)
