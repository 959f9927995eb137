"""Orbits that are an operator's table of states, from an OEM or SP3 file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, insert, select
from sqlalchemy.dialects.postgresql import Range

from ...compute.arrays import Floats
from ...compute.earth.time import utc_from_tt
from ...schemas.orbits import EphemerisSegment, EphemerisTable
from .orbit_rows import add_orbit, any_of
from .statements import statement
from .tables.orbits import table_segments


@dataclass(frozen=True, eq=False)
class TableOrbit:
    segments: Sequence[EphemerisSegment]
    sequel: EphemerisSegment | None = None  # the start of the object's next table, to which it may be joined
    originator: str | None = None


def store_table_orbit(
    connection: Connection,
    object_id: int,
    table: EphemerisTable,
    *,
    spans_tt_s: Floats,
    typical_state: Floats,
    data_until: datetime,
    upload_id: int | None,
) -> tuple[int, bool]:
    """The orbit's id, and whether it is new. Raises ValueError if `typical_state` is not that of a closed orbit."""
    rows = [_row(segment) for segment in table.segments]
    content = b"".join(
        row["states"] + row["covariances"] + _packed([row["start_tt_s"], row["stop_tt_s"]]) for row in rows
    )
    span = [Range(utc_from_tt(first_s), utc_from_tt(last_s), bounds="[]") for first_s, last_s in spans_tt_s]
    facts = {"kind": "table", "span": span, "data_until": data_until, "upload_id": upload_id}
    epoch = utc_from_tt(spans_tt_s[0, 0])
    orbit_id, new = add_orbit(connection, object_id, "operator", epoch, typical_state, content, **facts)
    if new:
        connection.execute(insert(table_segments).values(orbit_id=orbit_id, originator=table.originator), rows)
    return orbit_id, new


def load_table_orbits(connection: Connection, orbit_ids: Sequence[int]) -> dict[int, TableOrbit]:
    sequels = {row[0]: row[1] for row in connection.execute(statement("table_sequels"), {"ids": list(orbit_ids)})}
    query = select(table_segments).where(table_segments.c.orbit_id == any_of([*orbit_ids, *sequels.values()]))
    segments, originators = defaultdict(list), {}
    for row in connection.execute(query.order_by(*table_segments.primary_key)):
        segments[row.orbit_id].append(_segment(row))
        originators[row.orbit_id] = row.originator
    return {
        one: TableOrbit(segments[one], segments[sequels[one]][0] if one in sequels else None, originators[one])
        for one in orbit_ids
    }


def _packed(values: Any) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def _row(segment: EphemerisSegment) -> dict[str, Any]:
    covariances = b""
    if segment.covariance_tt_s is not None and segment.covariances is not None:
        covariances = _packed(np.column_stack([segment.covariance_tt_s, segment.covariances.reshape(-1, 36)]))
    return {
        "start_tt_s": segment.start_tt_s,
        "stop_tt_s": segment.stop_tt_s,
        "has_velocities": segment.states.shape[1] == 6,
        "states": _packed(np.column_stack([segment.tt_s, segment.states])),
        "covariances": covariances,
    }


def _segment(row: Row[Any]) -> EphemerisSegment:
    states = np.frombuffer(row.states, "<f8").reshape(-1, 7 if row.has_velocities else 4)
    covariances = np.frombuffer(row.covariances, "<f8").reshape(-1, 37)
    return EphemerisSegment(
        tt_s=states[:, 0].copy(),
        states=states[:, 1:].copy(),
        start_tt_s=row.start_tt_s,
        stop_tt_s=row.stop_tt_s,
        covariance_tt_s=covariances[:, 0].copy() if len(covariances) else None,
        covariances=covariances[:, 1:].reshape(-1, 6, 6).copy() if len(covariances) else None,
    )
