"""The indices of each interval, and the tables in which they are stored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct

from ....compute.arrays import Floats, Integers
from ....compute.conflicts import Bodies, Conflicts, Nodes, Paths, count_over_repeat_periods, find_conflicts, passages_s
from ....compute.earth.time import DAY_S, unix_from_tt
from ....schemas.api.conflict_tables import ConflictRow, IntervalRow, MapRow, NodeRow, OrbitRow
from .design import element_values

MAP_CELL = (5.0, 2.0, 500.0)  # right ascension and declination in degrees, radius in km
_MOST_CONFLICTS = 100_000
RowType = TypeVar("RowType", bound=Struct)


@dataclass(frozen=True)
class Interval:
    number: int  # from 1
    start_tt_s: float
    span_s: float
    labels: list[str]
    bodies: Bodies
    stray_km: Floats
    paths: Paths
    nodes: Nodes

    def times(self, elapsed_s: Floats) -> list[datetime]:
        return [datetime.fromtimestamp(one, UTC) for one in unix_from_tt(self.start_tt_s + elapsed_s).round(3).tolist()]

    def names(self, objects: Integers) -> list[str]:
        return [self.labels[k] for k in objects.tolist()]


class Findings:
    """The indices and the map count everything. The lists are cut to an equal share for each interval."""

    def __init__(self, interval_count: int, most_nodes: int) -> None:
        self._count = interval_count
        self._most_nodes, self._most_conflicts = most_nodes // interval_count, _MOST_CONFLICTS // interval_count
        self.intervals, self._conflicts = list[IntervalRow](), list[ConflictRow]()
        self._nodes, self._orbits = list[NodeRow](), list[OrbitRow]()
        self._cell_nodes, self._cell_conflicts = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()

    def add(self, one: Interval) -> None:
        conflicts = find_conflicts(one.bodies, one.paths, one.nodes, one.span_s)
        counts = np.bincount(conflicts.node, minlength=len(one.nodes))
        repeat_s, repeats = count_over_repeat_periods(one.bodies, one.paths, one.nodes)
        rates, repeat_rates = counts * DAY_S / one.span_s, repeats * DAY_S / repeat_s
        start, stop = one.times(np.array([0, one.span_s]))
        sizes = len(one.bodies), len(one.paths.table), len(one.nodes)
        totals = int(np.count_nonzero(counts)), int(np.count_nonzero(repeats)), len(conflicts)
        means = (float(values.sum() / max(len(values), 1)) for values in (rates, repeat_rates))
        self.intervals.append(IntervalRow(one.number, start, stop, *sizes, *totals, *means))
        places = _places(one.nodes.position_km)
        cells = np.rint(places / MAP_CELL).astype(np.int64)
        cells[:, 0] %= round(360 / MAP_CELL[0])
        self._cell_nodes.update(map(tuple, cells.tolist()))
        self._cell_conflicts.update(map(tuple, cells[conflicts.node].tolist()))
        kept = np.sort(np.lexsort([one.nodes.distance_km, -repeat_rates, -counts])[: self._most_nodes])
        self._nodes += _node_rows(one, kept, places, [counts, rates, repeat_s / DAY_S, repeats, repeat_rates])
        self._conflicts += _conflict_rows(one, conflicts, self._most_conflicts)
        self._orbits += _orbit_rows(one, one.nodes.paths[kept])

    def tables(self) -> dict[str, Sequence[Struct]]:
        cells = [
            MapRow(ra * MAP_CELL[0], dec * MAP_CELL[1], radius * MAP_CELL[2], count / self._count, conflicts)
            for (ra, dec, radius), count in sorted(self._cell_nodes.items())
            for conflicts in [self._cell_conflicts[ra, dec, radius]]
        ]
        lists: dict[str, Sequence[Struct]] = {
            "conflicts": self._conflicts,
            "nodes": self._nodes,
            "orbits": self._orbits,
        }
        return {"intervals": self.intervals, "map": cells, **lists}

    def warnings(self) -> Iterator[str]:
        for name, kept, choice in (("nodes", self._nodes, "most dangerous"), ("conflicts", self._conflicts, "closest")):
            if len(kept) < (total := sum(getattr(row, name) for row in self.intervals)):
                yield f"the table {name} has the {len(kept):,} {choice} of {total:,}; the indices and the map count all"


def _places(position_km: Floats) -> Floats:
    x, y, z = position_km.T
    angles_deg = np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))
    return np.column_stack([*angles_deg, np.linalg.norm(position_km, axis=1)])


def _node_rows(one: Interval, kept: Integers, places: Floats, indices: list[Any]) -> list[NodeRow]:
    nodes, pairs = one.nodes, one.nodes.paths[kept]
    leaders, normals = one.paths.leaders[pairs], one.paths.normals[pairs]
    enters_s, stays_s = (values[kept] for values in passages_s(one.bodies, one.paths, nodes))
    return _rows(
        NodeRow,
        one.number,
        kept + 1,
        *map(one.names, leaders.T),
        nodes.distance_km[kept],
        one.paths.critical_radius_km[pairs].sum(axis=1),
        np.degrees(np.arccos(np.vecdot(normals[:, 0], normals[:, 1]).clip(-1, 1))).round(5),
        *places[kept].T,
        *np.degrees(nodes.arc_start_rad[kept]).T,  # in full, as another phasing starts from these
        *np.degrees(nodes.arc_length_rad[kept]).T,
        *map(one.times, enters_s.T),
        *stays_s.round(3).T,
        *(2 * np.pi / one.bodies.mean_motion_rad_s[leaders]).T,
        *(values[kept] for values in indices),
    )


def _conflict_rows(one: Interval, conflicts: Conflicts, most: int) -> list[ConflictRow]:
    kept = np.argsort(conflicts.distance_km, kind="stable")[:most]
    kept = kept[np.argsort(conflicts.closest_s[kept], kind="stable")]
    return _rows(
        ConflictRow,
        one.number,
        conflicts.node[kept] + 1,
        *map(one.names, conflicts.objects[kept].T),
        *(one.times(values[kept]) for values in (conflicts.start_s, conflicts.stop_s, conflicts.closest_s)),
        conflicts.distance_km[kept].round(4),
        one.bodies.critical_radius_km[conflicts.objects[kept]].sum(axis=1).round(4),
        conflicts.speed_km_s[kept].round(7),
    )


def _orbit_rows(one: Interval, paths: Integers) -> list[OrbitRow]:
    """Of every object on these paths."""
    own_paths = one.paths.of_objects
    kept = np.flatnonzero(np.isin(own_paths, paths))
    return _rows(
        OrbitRow,
        one.number,
        one.names(kept),
        one.names(one.paths.leaders[own_paths[kept]]),
        *np.transpose(element_values(one.bodies.elements[kept])).reshape(6, -1),
        2 * np.pi / one.bodies.mean_motion_rad_s[kept],
        one.stray_km[kept],
        one.bodies.critical_radius_km[kept],
    )


def _rows(kind: type[RowType], interval: int, *columns: Any) -> list[RowType]:
    listed = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns)
    return [kind(interval, *values) for values in zip(*listed, strict=True)]
