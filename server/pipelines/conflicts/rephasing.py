"""Other phasings of a design, on the nodes and the ellipses that an analysis has stored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Engine

from ....compute.conflicts import Bodies, Nodes, TooManyError, find_conflicts, share_paths
from ....compute.earth.time import tt_from_utc
from ....schemas.api.analyses import TABLE_ROWS, Analysis, TableQuery
from ....schemas.api.conflict_tables import DesignRow, IntervalRow, NodeRow, OrbitRow, PhasingRow
from ....schemas.api.conflicts import DESIGN_PREFIX, RephasingRequest, parse_walker
from ...catalog.analyses import read_analysis, read_table, store_analysis
from ...errors import HighwatchError, InvalidRequestError
from ...jobs.kinds import JobKind, Progress, publish
from . import MOST_DESIGN_NODES, NODES
from .design import elements_of
from .tables import Findings, Interval


def rephase_design(engine: Engine, wanted: RephasingRequest, progress: Progress) -> Analysis:
    with engine.connect() as connection:
        source = read_analysis(connection, wanted.analysis)
        if source.kind != NODES.name or not (design := _read(connection, source, "design")):
            raise InvalidRequestError(f"analysis: {wanted.analysis} is not the conflict nodes of a design")
        trials = list(_trials(wanted, source, design))
        indices, left_out = _read(connection, source, "intervals"), _read(connection, source, "left-out")
        intervals = list(_stored_intervals(connection, source, indices))
    findings, rows = Findings(len(intervals), MOST_DESIGN_NODES), []
    try:
        for done, (phasing, shift_deg, moves_deg) in enumerate(trials, 1):
            rows.append(_tried(phasing, shift_deg, [_moved(one, moves_deg) for one in intervals]))
            progress(done / (len(trials) + 1))
        best = min(range(len(rows)), key=lambda k: (rows[k].conflicts, -(rows[k].closest_miss_km or 0)))
        rows[best].best, moves_deg = True, trials[best][2]
        for one in intervals:
            findings.add(_moved(one, moves_deg))
    except TooManyError as error:
        raise HighwatchError(f"{error} in one of these phasings; try others") from None
    for new, old in zip(findings.intervals, indices, strict=True):  # objects without a node were not stored
        new.objects, new.paths = old.objects, old.paths
    for row in design:
        row.mean_anomaly_deg = (row.mean_anomaly_deg + moves_deg[row.object]) % 360
    tables = {"phasings": rows, **findings.tables(), "design": design, "left-out": left_out}
    warnings = [*(text for text in source.warnings if not text.startswith("the table ")), *findings.warnings()]
    return publish(engine, lambda connection: store_analysis(connection, REPHASING.name, wanted, warnings, tables))


def _trials(
    wanted: RephasingRequest, source: Analysis, design: list[DesignRow]
) -> Iterator[tuple[int | None, float, dict[str, float]]]:
    """The phasing factor, the shift, and by satellite what they add to its mean anomaly."""
    walker = source.request["walker"]
    total, planes, own_phasing = parse_walker(walker) if walker else (1, 0, 0)
    if wanted.phasing and not walker:
        raise InvalidRequestError(f"phasing: analysis {source.analysis_id} has no Walker constellation; give shifts")
    if wanted.phasing and max(wanted.phasing) >= planes:
        raise InvalidRequestError(f"phasing: the factor of {planes} planes is from 0 to {planes - 1}")
    labels = {row.object for row in design}
    shifted = {DESIGN_PREFIX + name.removeprefix(DESIGN_PREFIX) for name in wanted.satellite} or labels
    if unknown := shifted - labels:
        raise InvalidRequestError(f"satellite: the table design has no {min(unknown)[:90]!r}")
    for phasing, shift_deg in product(wanted.phasing or [own_phasing], wanted.shift_deg or [0.0]):
        step_deg = 360 * (phasing - own_phasing) / total
        moves = {row.object: shift_deg * (row.object in shifted) + step_deg * ((row.plane or 1) - 1) for row in design}
        yield phasing if walker else None, shift_deg, moves


def _moved(one: Interval, moves_deg: dict[str, float]) -> Interval:
    elements = one.bodies.elements.copy()
    elements[:, 5] = (elements[:, 5] + np.radians([moves_deg.get(label, 0.0) for label in one.labels])) % (2 * np.pi)
    return replace(one, bodies=replace(one.bodies, elements=elements))


def _tried(phasing: int | None, shift_deg: float, intervals: list[Interval]) -> PhasingRow:
    misses_km, within = [], 0
    for one in intervals:
        conflicts = find_conflicts(one.bodies, one.paths, one.nodes, one.span_s)
        misses_km += conflicts.distance_km.round(4).tolist()
        within += int(one.bodies.checked[conflicts.objects].all(axis=1).sum())
    return PhasingRow(phasing, shift_deg, len(misses_km), within, min(misses_km, default=None), best=False)


def _stored_intervals(connection: Connection, source: Analysis, indices: list[IntervalRow]) -> Iterator[Interval]:
    nodes, orbits = defaultdict[int, list[Any]](list), defaultdict[int, list[Any]](list)
    for name, groups in (("nodes", nodes), ("orbits", orbits)):
        for row in _read(connection, source, name):
            groups[row.interval].append(row)
    for row in indices:
        if len(nodes[row.interval]) < row.nodes:
            remedy = "find them again for a shorter span or with smaller radii"
            raise HighwatchError(f"analysis {source.analysis_id} had too many nodes to store them all; {remedy}")
        yield _restored(row, orbits[row.interval], nodes[row.interval])


def _restored(interval: IntervalRow, orbits: list[OrbitRow], rows: list[NodeRow]) -> Interval:
    def columns(rows: list[Any], *names: str) -> Any:
        return np.reshape([[getattr(row, name) for name in names] for row in rows], (-1, len(names))).astype(float)

    labels = [row.object for row in orbits]
    index = {label: k for k, label in enumerate(labels)}
    period_s, radius_km, stray_km = columns(orbits, "period_s", "critical_radius_km", "stray_km").T
    designed = np.array([label.startswith(DESIGN_PREFIX) for label in labels], dtype=bool)
    bodies = Bodies(elements_of(orbits), 2 * np.pi / period_s, radius_km, designed)
    paths = share_paths(bodies, np.array([index[row.path] for row in orbits], dtype=np.int64))
    leaders = np.array([(index[row.object_1], index[row.object_2]) for row in rows], dtype=np.int64).reshape(-1, 2)
    ra, dec = np.radians(columns(rows, "right_ascension_deg", "declination_deg")).T
    nodes = Nodes(
        paths.of_objects[leaders],
        np.radians(columns(rows, "arc_1_start_deg", "arc_2_start_deg")),
        np.radians(columns(rows, "arc_1_length_deg", "arc_2_length_deg")),
        columns(rows, "radius_km") * np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)]),
        columns(rows, "distance_km")[:, 0],
    )
    start_s, stop_s = tt_from_utc(interval.start), tt_from_utc(interval.stop)
    return Interval(interval.interval, start_s, stop_s - start_s, labels, bodies, stray_km, paths, nodes)


def _read(connection: Connection, source: Analysis, table: str) -> list[Any]:
    _, rows = read_table(connection, source.analysis_id, TableQuery(table=table))
    return [msgspec.convert(row, TABLE_ROWS[source.kind][table]) for row in rows]


REPHASING = JobKind("rephasing", RephasingRequest, rephase_design, Analysis)
