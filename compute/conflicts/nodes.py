"""Conflict nodes: pairs of dangerous arcs, one on each of two paths."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..kernels import cpu_kernel, device_function
from .arcs import MOST_ARCS, find_arcs
from .paths import TURN, Ellipse, Paths, Vector, combined, dot, ellipse_of, largest_lag, line_of_nodes, true_anomaly_of
from .sieve import sieve, sieve_columns
from .views import View, rough_distance_km2, view_of

MOST_ROWS = 3_000_000
MARGIN = 1 + 1e-5  # on every limit, for rounding and for the tolerance of the timing
_COLUMNS = 10
_GRAZING = 30  # an arc so many limits long is no plain crossing
_NEGLIGIBLE_LAG = 0.02  # of an arc: the facing arc is then as long, and needs no search of its own


class TooManyError(ValueError):
    """There are more nodes or conflicts than `MOST_ROWS`."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Two points of different objects that are within their summed radii lie on the arcs of exactly one node."""

    paths: Integers  # (nodes, 2); twice the same for a path that has several objects
    arc_start_rad: Floats  # (nodes, 2), true anomaly
    arc_length_rad: Floats  # (nodes, 2), 2π for a whole path
    position_km: Floats  # (nodes, 3), midway between the closest points
    distance_km: Floats  # between those

    def __len__(self) -> int:
        return len(self.paths)


def find_nodes(paths: Paths) -> Nodes:
    pairs = paths.checked_count * len(paths.table)
    rows = np.empty((min(MOST_ARCS * pairs, MOST_ROWS), _COLUMNS))
    count = _find_nodes(paths.table, paths.checked_count, np.diff(paths.first_member), rows)
    if count < 0:
        raise TooManyError(f"the orbits have over {MOST_ROWS:,} nodes")
    found = rows[:count]
    return Nodes(found[:, :2].astype(np.int64), found[:, 2:4], found[:, 4:6], found[:, 6:9], found[:, 9])


@cpu_kernel()
def _find_nodes(table: Floats, checked_count: int, populations: Integers, rows: Floats) -> int:
    own_arcs, other_arcs, count = np.empty((MOST_ARCS, 2)), np.empty((MOST_ARCS, 2)), 0
    columns, may_meet = sieve_columns(table), np.empty(len(table), dtype=np.bool_)
    for i in range(checked_count):
        one = ellipse_of(table, i)
        sieve(columns, i, MARGIN, may_meet)
        for j in range(i if populations[i] > 1 else i + 1, len(table)):
            if not may_meet[j]:
                continue
            other = ellipse_of(table, j)
            limit_km = MARGIN * (one.critical_radius_km + other.critical_radius_km)
            line = line_of_nodes(one, other)
            view = view_of(one, other, line, limit_km)
            own_count = find_arcs(view, own_arcs)
            if not own_count:
                continue
            sense, lag = math.copysign(1.0, dot(one.normal, other.normal)), largest_lag(one, other, limit_km)
            own_origin, other_origin = true_anomaly_of(one, line), true_anomaly_of(other, line)
            other_count = -1
            for k in range(own_count):
                first, last = own_arcs[k, 0], own_arcs[k, 1]
                middle, reach = sense * (first + last) / 2, (last - first) / 2 + lag
                low, high = middle - reach, middle + reach
                if lag > _NEGLIGIBLE_LAG * reach:
                    if other_count < 0:
                        other_count = find_arcs(view_of(other, one, line, limit_km), other_arcs)
                    low, high = _facing(other_arcs, other_count, middle, reach)
                if low > high:
                    continue
                if count == len(rows):
                    return -1
                position_km, distance_km = _closest(one, other, own_origin + _nearest_angle(view, first, last, one.e))
                rows[count, 0], rows[count, 1] = i, j
                rows[count, 2], rows[count, 3] = (own_origin + first) % TURN, (other_origin + low) % TURN
                rows[count, 4], rows[count, 5] = min(last - first, TURN), min(high - low, TURN)
                rows[count, 6], rows[count, 7], rows[count, 8] = position_km
                rows[count, 9] = distance_km
                count += 1
    return count


@device_function()
def _facing(arcs: Floats, count: int, middle: float, reach: float) -> tuple[float, float]:
    """One arc over all of `arcs` that is within `reach` of `middle`. Its ends are reversed if there is nothing."""
    if reach >= math.pi and count:
        return (arcs[0, 0], arcs[0, 1]) if count == 1 else (-math.pi, math.pi)
    low, high = math.inf, -math.inf
    for k in range(count):
        nearest = math.floor((middle - (arcs[k, 0] + arcs[k, 1]) / 2) / TURN + 0.5)
        for turns in range(nearest - 1, nearest + 2):
            first = max(arcs[k, 0] + turns * TURN, middle - reach)
            last = min(arcs[k, 1] + turns * TURN, middle + reach)
            if first <= last:
                low, high = min(low, first), max(high, last)
    return low, high


@device_function()
def _nearest_angle(view: View, first: float, last: float, e: float) -> float:
    """Where on an arc the other path is nearest. A long arc can have several minima."""
    samples = 1 + int(8 * (last - first) / math.sqrt(1 - e))  # the angle is slow about an eccentric apogee
    if last - first > _GRAZING * view.limit_km * view.nearness[0]:
        samples += 5
    spacing = (last - first) / samples
    best, least_km2 = first, math.inf
    before, here = math.inf, rough_distance_km2(view, first + spacing / 2)
    for k in range(samples):
        angle = first + (k + 0.5) * spacing
        after = rough_distance_km2(view, angle + spacing) if k + 1 < samples else math.inf
        if here < before and here <= after:
            angle, found_km2 = _polished(view, angle, here, spacing / 2, first, last)
            if found_km2 < least_km2:
                best, least_km2 = angle, found_km2
        before, here = here, after
    return best


@device_function()
def _polished(
    view: View, best: float, least_km2: float, spacing: float, first: float, last: float
) -> tuple[float, float]:
    """By parabolas, until one foretells the value at its vertex."""
    for _ in range(8):
        before, after = rough_distance_km2(view, best - spacing), rough_distance_km2(view, best + spacing)
        bend = before + after - 2 * least_km2
        step = spacing * (before - after) / (2 * bend) if bend > 0 else math.copysign(spacing, before - after)
        angle = min(max(best + step, first), last)
        here_km2 = rough_distance_km2(view, angle)
        surprise_km2 = abs(here_km2 - least_km2 + (before - after) ** 2 / (8 * bend)) if bend > 0 else math.inf
        if here_km2 < least_km2:
            best, least_km2 = angle, here_km2
        if surprise_km2 < 1e-5 * view.limit_km**2:
            break
        spacing /= 3
    return best, least_km2


@device_function()
def _closest(one: Ellipse, other: Ellipse, true_anomaly: float) -> tuple[Vector, float]:
    """The middle and the length of the line from a point of one path to its foot on the other."""
    cos, sin = math.cos(true_anomaly), math.sin(true_anomaly)
    radius_km = one.semilatus_km / (1 + one.e * cos)
    point = combined(radius_km * cos, one.to_perigee, radius_km * sin, one.past_perigee)
    x, y = dot(point, other.to_perigee), dot(point, other.past_perigee)
    for _ in range(2):
        radius_km = max(math.sqrt(x * x + y * y), 1e-9)
        slope_x, slope_y = x / radius_km + other.e, y / radius_km
        step = (radius_km + other.e * x - other.semilatus_km) / max(slope_x * slope_x + slope_y * slope_y, 1e-18)
        x, y = x - step * slope_x, y - step * slope_y
    scale = other.semilatus_km / (math.sqrt(x * x + y * y) + other.e * x)
    foot = combined(scale * x, other.to_perigee, scale * y, other.past_perigee)
    gap = combined(1.0, point, -1.0, foot)
    return combined(0.5, point, 0.5, foot), math.sqrt(dot(gap, gap))
