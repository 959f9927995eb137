"""From nodes and the objects' places on their paths to conflicts."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..kernels import cpu_kernel, device_function
from .approaches import Pair, next_conflict
from .nodes import MARGIN, MOST_ROWS, Nodes, TooManyError
from .paths import TURN, Bodies, Ellipse, Paths, dot, ellipse_of, largest_lag, line_of_nodes, true_anomaly_of
from .windows import next_overlap, repeat_period_s, windows_of

_COLUMNS = 8
_LONG_ARCS_RAD = 0.1
_FINEST_REPEAT_S = 1.0


@dataclass(frozen=True, eq=False)
class Conflicts:
    """Spans in which two objects are within their summed radii, cut at the ends of the interval."""

    node: Integers
    objects: Integers  # (conflicts, 2), in the order of the node's paths
    start_s: Floats
    stop_s: Floats
    closest_s: Floats
    distance_km: Floats  # at the closest
    speed_km_s: Floats  # relative, at the closest

    def __len__(self) -> int:
        return len(self.node)


def find_conflicts(bodies: Bodies, paths: Paths, nodes: Nodes, span_s: float) -> Conflicts:
    """`bodies` may have other mean anomalies than those for which the paths and nodes were found."""
    rows = np.empty((MOST_ROWS, _COLUMNS))
    found = rows[: _search(bodies, paths, nodes, np.full(len(nodes), float(span_s)), rows).sum()].copy()
    return Conflicts(found[:, 0].astype(np.int64), found[:, 1:3].astype(np.int64), *found[:, 3:].T)


def count_over_repeat_periods(bodies: Bodies, paths: Paths, nodes: Nodes) -> tuple[Floats, Integers]:
    """For each node, the period after which its conflicts repeat (the paper's T_L), and their number in it.

    After that period both objects are back at the node to within the summed radii, or one second of flight.
    """
    periods_s = _repeat_periods_s(paths.table, nodes.paths, np.linalg.norm(nodes.position_km, axis=1))
    return periods_s, _search(bodies, paths, nodes, periods_s, np.empty((0, _COLUMNS)))


def passages_s(bodies: Bodies, paths: Paths, nodes: Nodes) -> tuple[Floats, Floats]:
    """When the first object of each path next enters its arc, and for how long it stays; both (nodes, 2)."""
    leaders = paths.leaders[nodes.paths]
    first, length = _mean_arcs(bodies, paths, nodes)
    rate_rad_s = bodies.mean_motion_rad_s[leaders]
    return (first - bodies.elements[leaders, 5]) % TURN / rate_rad_s, length / rate_rad_s


def _search(bodies: Bodies, paths: Paths, nodes: Nodes, spans_s: Floats, rows: Floats) -> Integers:
    counts = np.zeros(len(nodes), dtype=np.int64)
    places = np.column_stack([bodies.elements[:, 5], bodies.critical_radius_km])
    arcs = np.hstack(_mean_arcs(bodies, paths, nodes))
    if not _time_nodes(
        paths.table, paths.members, paths.first_member, places, nodes.paths, arcs, spans_s, counts, rows
    ):
        raise TooManyError(f"the orbits have over {MOST_ROWS:,} conflicts")
    return counts


def _mean_arcs(bodies: Bodies, paths: Paths, nodes: Nodes) -> tuple[Floats, Floats]:
    """The starts and the lengths of the arcs in mean anomaly."""
    e = bodies.elements[paths.leaders, 1][nodes.paths].ravel()
    first = _mean_anomalies(nodes.arc_start_rad.ravel(), e).reshape(-1, 2)
    last = _mean_anomalies((nodes.arc_start_rad + nodes.arc_length_rad).ravel(), e).reshape(-1, 2)
    return first, np.where(nodes.arc_length_rad < TURN, last - first, TURN)


@cpu_kernel()
def _mean_anomalies(true: Floats, e: Floats) -> Floats:
    """Each in the same revolution as its true anomaly."""
    mean = np.empty_like(true)
    for k in range(len(true)):
        cos, sin, minor = math.cos(true[k]), math.sin(true[k]), math.sqrt(1 - e[k] ** 2)
        eccentric = true[k] - 2 * math.atan(e[k] * sin / (1 + minor + e[k] * cos))
        mean[k] = eccentric - e[k] * minor * sin / (1 + e[k] * cos)
    return mean


@cpu_kernel()
def _repeat_periods_s(table: Floats, node_paths: Integers, radius_km: Floats) -> Floats:
    periods_s = np.empty(len(node_paths))
    for k in range(len(node_paths)):
        one, other = ellipse_of(table, node_paths[k, 0]), ellipse_of(table, node_paths[k, 1])
        speed_km_s = max(_speed_km_s(one, radius_km[k]), _speed_km_s(other, radius_km[k]))
        tolerance_s = max((one.critical_radius_km + other.critical_radius_km) / speed_km_s, _FINEST_REPEAT_S)
        periods_s[k] = repeat_period_s(TURN / one.mean_motion_rad_s, TURN / other.mean_motion_rad_s, tolerance_s)
    return periods_s


@cpu_kernel()
def _time_nodes(
    table: Floats,
    members: Integers,
    first_member: Integers,
    places: Floats,
    node_paths: Integers,
    arcs: Floats,
    spans_s: Floats,
    counts: Integers,
    rows: Floats,
) -> bool:
    """Count each node's conflicts and list them, if `rows` can hold them. With no rows, each span is a cycle."""
    total = 0
    for node in range(len(node_paths)):
        i, j, span_s = node_paths[node, 0], node_paths[node, 1], spans_s[node]
        one, other = ellipse_of(table, i), ellipse_of(table, j)
        sense, lag_start, lag_length = 1.0, 0.0, TURN
        if arcs[node, 2] + arcs[node, 3] > _LONG_ARCS_RAD:
            sense, lag_start, lag_length = _lags(one, other)
        lag_rate_rad_s = one.mean_motion_rad_s - sense * other.mean_motion_rad_s
        for m in range(first_member[i], first_member[i + 1]):
            a = members[m]
            own = windows_of(places[a, 0], one.mean_motion_rad_s, arcs[node, 0], arcs[node, 2])
            for n in range(m + 1 if i == j else first_member[j], first_member[j + 1]):
                b = members[n]
                others = windows_of(places[b, 0], other.mean_motion_rad_s, arcs[node, 1], arcs[node, 3])
                abreast = windows_of(places[a, 0] - sense * places[b, 0], lag_rate_rad_s, lag_start, lag_length)
                pair = Pair(one, other, places[a, 0], places[b, 0], places[a, 1] + places[b, 1])
                time_s, closes_s, began_inside = 0.0, 0.0, False
                while time_s < span_s:
                    if time_s >= closes_s:
                        time_s, closes_s = next_overlap(own, others, abreast, time_s, span_s)
                        continue
                    start_s, time_s, closest = next_conflict(pair, time_s, closes_s)
                    if start_s == math.inf:
                        continue
                    if len(rows):
                        if total == len(rows):
                            return False
                        found = node, a, b, start_s, time_s, closest.time_s, closest.distance_km, closest.speed_km_s
                        rows[total, 0], rows[total, 1], rows[total, 2] = found[:3]
                        rows[total, 3], rows[total, 4], rows[total, 5], rows[total, 6], rows[total, 7] = found[3:]
                    elif began_inside and time_s >= span_s:  # the one with which the cycle began
                        continue
                    began_inside |= start_s == 0
                    counts[node] += 1
                    total += 1
    return True


@device_function()
def _lags(one: Ellipse, other: Ellipse) -> tuple[float, float, float]:
    """The sense s, and the start and length of the arc in which M₁ - s M₂ must lie for the objects to be abreast."""
    line, sense = line_of_nodes(one, other), math.copysign(1.0, dot(one.normal, other.normal))
    half = largest_lag(one, other, MARGIN * (one.critical_radius_km + other.critical_radius_km))
    for e in (one.e, other.e):
        half += e + 2 * math.asin(e / (1 + math.sqrt(1 - e * e)))  # bounds on |E - M| and on |ν - E|
    return sense, true_anomaly_of(one, line) - sense * true_anomaly_of(other, line) - half, 2 * half


@device_function()
def _speed_km_s(path: Ellipse, radius_km: float) -> float:
    slowest = (1 - path.e) / (1 + path.e)
    return path.mean_motion_rad_s * path.a_km * math.sqrt(max(2 * path.a_km / radius_km - 1, slowest))
