"""A bound on the distance from the points of one path to another path.

The paper treats crossing and coplanar orbits apart, each by an approximation. One bound serves both here. The other
path is where its plane, n·X = 0, cuts the spheroid F(X) = |X| + e·X - p = 0. If X is at D from a point Y of that path,
then n·X = n·D, and F(X) = (Ŷ + e)·D + |X| (1 - X̂·Ŷ). The vectors n and Ŷ + e are at right angles, so the two bound |D|
from below. Along our own path n·X/|X|, F(X)/|X| and 1/|X| are plain sinusoids of the angle, whose ranges over a cell
are known. A cell is dropped only if the bound exceeds the limit all over it.
"""

import math
from typing import NamedTuple

from ..kernels import device_function
from .paths import Ellipse, Vector, combined, dot

_SLACK = 1.01**2  # an arc may run on to where the paths are 1% over the limit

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
def rough_distance_km2(view: View, angle: float) -> float:
    """The square of the distance to the other path, to first order."""
    cos, sin = math.cos(angle), math.sin(angle)
    nearness, level = swing_of(view.nearness, cos, sin, 0.0)[0], swing_of(view.level, cos, sin, 0.0)[0]
    return ((view.tilt * sin) ** 2 + level * level / _gradient_squared(view, nearness)) / (nearness * nearness)


@device_function()
def judge(view: View, middle: float, half: float) -> tuple[bool, bool]:
    """Whether some of a cell may be within the limit, and whether all of it is, give or take the slack."""
    cos, sin = math.cos(middle), math.sin(middle)
    height, rise = swing_of((0.0, 0.0, view.tilt), cos, sin, half)
    level, swing = swing_of(view.level, cos, sin, half)
    nearness, change = swing_of(view.nearness, cos, sin, half)
    if max(abs(height) - rise, 0.0) ** 2 > room_across(view, abs(level) - swing, nearness + change):
        return False, False
    farthest = max(nearness - change, 0.0)
    slack = (_SLACK - 1) * (view.limit_km * farthest) ** 2
    return True, (abs(height) + rise) ** 2 <= room_across(view, abs(level) + swing, farthest) + slack


@device_function()
def highest_level(view: View, nearness: float) -> float:
    """The most that |F(X)/|X|| can be for a point within the limit."""
    reach = view.limit_km * nearness
    return reach * (reach + math.sqrt(_gradient_squared(view, nearness / (1 - reach)))) if reach < 1 else math.inf


@device_function()
def room_across(view: View, level: float, nearness: float) -> float:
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
def swing_of(wave: Sinusoid, cos: float, sin: float, half: float) -> tuple[float, float]:
    """The value in the middle of a cell, and the most that it changes inside."""
    swing = wave[1] * cos + wave[2] * sin
    return wave[0] + swing, half * (abs(wave[2] * cos - wave[1] * sin) + abs(swing) * half / 2)
