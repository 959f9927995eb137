"""The arcs of one path that lie within a distance of another.

The paper treats crossing and coplanar orbits apart, each by an approximation. One bound serves both here. The other
path is where its plane, n·X = 0, cuts the spheroid F(X) = |X| + e·X - p = 0. If X is at D from a point Y of that path,
then n·X = n·D, and F(X) = (Ŷ + e)·D + |X| (1 - X̂·Ŷ). The vectors n and Ŷ + e are at right angles, so the two bound |D|
from below. Along our own path n·X/|X|, F(X)/|X| and 1/|X| are plain sinusoids of the angle, whose ranges over a cell
are known. A cell is dropped only if the bound exceeds the limit all over it.
"""

import math
from typing import NamedTuple

from ..arrays import Floats
from ..kernels import device_function
from .paths import TURN, Ellipse, Vector, combined, dot

MOST_ARCS = 8  # two ellipses have at most four; any more are joined to the last
_SLACK = 1.01**2  # an arc may run on to where the paths are 1% over the limit
_DEEPEST = 48
_NARROW_SINE = 0.7

Sinusoid = tuple[float, float, float]  # the constant, and the factors of the cosine and the sine


class View(NamedTuple):
    """Another path as seen from ours, by the angle from the line of nodes."""

    tilt: float  # the sine of the angle between the planes
    level: Sinusoid  # F(X)/|X|
    nearness: Sinusoid  # 1/|X|
    other_semilatus_km: float
    other_e: float
    limit_km: float


@device_function()
def view_of(own: Ellipse, other: Ellipse, line: Vector, limit_km: float) -> View:
    cos, sin = dot(line, own.to_perigee), dot(line, own.past_perigee)
    ahead = combined(-sin, own.to_perigee, cos, own.past_perigee)
    scale = 1 / own.semilatus_km
    nearness = scale, scale * own.e * cos, -scale * own.e * sin
    level = (
        1 - other.semilatus_km * nearness[0],
        other.e * dot(other.to_perigee, line) - other.semilatus_km * nearness[1],
        other.e * dot(other.to_perigee, ahead) - other.semilatus_km * nearness[2],
    )
    return View(abs(dot(other.normal, ahead)), level, nearness, other.semilatus_km, other.e, limit_km)


@device_function()
def search_widths(view: View) -> tuple[float, float]:
    """Half the angle to search about each end of the line of nodes: 0 for none, and π, 0 for the whole path."""
    # The paper's necessary condition (its equation 3): to be within the limit of the other plane.
    nearest = view.nearness[0] + math.sqrt(view.nearness[1] ** 2 + view.nearness[2] ** 2)
    if view.limit_km * nearest >= _NARROW_SINE * view.tilt:
        return math.pi, 0.0
    half = _above_arcsine(view.limit_km * nearest / view.tilt)
    return _narrowed(view, 1.0, half), _narrowed(view, -1.0, half)


@device_function()
def find_arcs(view: View, widths: tuple[float, float], arcs: Floats) -> int:
    """Fill rows of `arcs` with the first and last angle of each, and return their number."""
    count = 0
    for side in range(2):
        if widths[side] > 0:
            count = _bisect(view, side * math.pi - widths[side], 2 * widths[side], arcs, count)
    if count and widths[0] == math.pi and _is_one_arc(view, arcs[count - 1, 1], arcs[0, 0] + TURN):
        if count == 1:
            arcs[0, 0], arcs[0, 1] = -math.pi, math.pi
        else:
            count -= 1
            arcs[0, 0] = arcs[count, 0] - TURN
    return count


@device_function()
def rough_distance_km2(view: View, angle: float) -> float:
    """The square of the distance to the other path, to first order."""
    cos, sin = math.cos(angle), math.sin(angle)
    nearness, level = _span(view.nearness, cos, sin, 0.0)[0], _span(view.level, cos, sin, 0.0)[0]
    return ((view.tilt * sin) ** 2 + level * level / _gradient_squared(view, nearness)) / (nearness * nearness)


@device_function()
def _narrowed(view: View, cos: float, half: float) -> float:
    """What the gap within the plane leaves of the limit is all that the gap across it can take."""
    for _ in range(2):
        level, swing = _span(view.level, cos, 0.0, half)
        nearness, change = _span(view.nearness, cos, 0.0, half)
        room = _room(view, abs(level) - swing, nearness + change)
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
        may_be_near, is_near = _judge(view, low + width / 2, width / 2)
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
        if not _judge(view, end + share * (next_start - end), 0.0)[1]:
            return False
    return True


@device_function()
def _judge(view: View, middle: float, half: float) -> tuple[bool, bool]:
    """Whether some of a cell may be within the limit, and whether all of it is, give or take the slack."""
    cos, sin = math.cos(middle), math.sin(middle)
    height, rise = _span((0.0, 0.0, view.tilt), cos, sin, half)
    level, swing = _span(view.level, cos, sin, half)
    nearness, change = _span(view.nearness, cos, sin, half)
    if max(abs(height) - rise, 0.0) ** 2 > _room(view, abs(level) - swing, nearness + change):
        return False, False
    farthest = max(nearness - change, 0.0)
    slack = (_SLACK - 1) * (view.limit_km * farthest) ** 2
    return True, (abs(height) + rise) ** 2 <= _room(view, abs(level) + swing, farthest) + slack


@device_function()
def _room(view: View, level: float, nearness: float) -> float:
    """The most that (n·X/|X|)² can be for a point within the limit. It grows with `nearness` and falls with `level`."""
    reach = view.limit_km * nearness
    if reach >= 1:  # the limit takes in the centre of the Earth
        return math.inf
    excess = max(level - reach * reach, 0.0)  # 1 - X̂·Ŷ is at most reach²
    return reach * reach - excess * excess / _gradient_squared(view, nearness / (1 - reach))


@device_function()
def _gradient_squared(view: View, nearness: float) -> float:
    """|Ŷ + e|² where the other path is at the radius 1/nearness."""
    e = view.other_e
    return min(max(2 * view.other_semilatus_km * nearness - 1 + e * e, (1 - e) ** 2), (1 + e) ** 2)


@device_function()
def _span(wave: Sinusoid, cos: float, sin: float, half: float) -> tuple[float, float]:
    """The value in the middle of a cell, and the most that it changes inside."""
    swing = wave[1] * cos + wave[2] * sin
    return wave[0] + swing, half * (abs(wave[2] * cos - wave[1] * sin) + abs(swing) * half / 2)


@device_function()
def _above_arcsine(sine: float) -> float:
    """Holds up to `_NARROW_SINE`, and beyond that exceeds every width in use."""
    return sine * (1 + 0.3 * sine * sine)
