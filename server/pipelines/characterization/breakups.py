"""Signs of a new break-up."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from ....compute.arrays import Floats
from ....compute.earth.time import tt_from_utc
from ....compute.families.planes import Planes
from ....compute.families.rises import Rise, sudden_rises
from ....schemas.api.families import Breakup, BreakupQuery, Breakups
from ...catalog import families as record
from .families import planes_of

_SETTLING = timedelta(days=7)  # when a catalog begins, everything in it is new
_BASELINE, _SHORTEST_BASELINE = timedelta(days=365), timedelta(days=30)
_FLOOD_SHARE, _FLOOD_OBJECTS = 0.5, 20
_TOO_YOUNG = "A rise cannot be told before {:%Y-%m-%d}, a week after the catalog's orbits begin."


def possible_breakups(connection: Connection, wanted: BreakupQuery) -> Breakups:
    span = record.catalog_span(connection, wanted.at or datetime.now(UTC))
    if span.newest is None:
        return Breakups(None, wanted.at, 0, [], ["A rise cannot be told: the catalog has no orbits by then."])
    at, present, settled = wanted.at or span.newest, wanted.at or span.present, span.beginning + _SETTLING
    if at <= settled:
        return Breakups(None, at, 0, [], [_TOO_YOUNG.format(settled)])
    start = max(present - timedelta(days=wanted.days), settled)
    if span.newest <= start:
        note = f"A rise cannot be told: the catalog has no orbit of this period; its newest is of {span.newest:%F}."
        return Breakups(None, at, 0, [], [note])
    notes = [_TOO_YOUNG.format(settled)] if start == settled else []
    rows = record.fragment_planes(connection, at)
    new, planes = np.array([row.first_seen > start for row in rows], dtype=np.bool_), planes_of(rows)
    reach, count = planes.reach(tt_from_utc(at)), int(new.sum())
    if stale := int((new & ~reach).sum()):
        notes.append(f"{stale:,} new objects are left out, as their orbits are too far from {at:%Y-%m-%d}.")
    rows, planes = [rows[place] for place in np.flatnonzero(reach).tolist()], planes.select(reach).at(tt_from_utc(at))
    rises = sudden_rises(planes, new[reach], _weights(rows, settled, start, at), wanted.fewest)
    if count - sum(len(rise.rows) for rise in rises) > max(_FLOOD_SHARE * len(rows), _FLOOD_OBJECTS):
        notes.append("Most of the catalog's fragments are new in this period, which hides a rise; take fewer days.")
    elif not rises:
        notes.append("No plane has a sudden rise of new objects.")
    return Breakups(start, at, count, [_described(rise, rows, planes) for rise in rises], notes)


def _weights(rows: Sequence[Row[Any]], settled: datetime, start: datetime, at: datetime) -> Floats:
    since = max(settled, start - _BASELINE)
    ratio = (at - start) / max(start - since, _SHORTEST_BASELINE)
    return ratio * np.array([since < row.first_seen <= start for row in rows], dtype=np.float64)


def _described(rise: Rise, rows: Sequence[Row[Any]], planes: Planes) -> Breakup:
    own = [rows[place] for place in rise.rows.tolist()]
    launch, votes = Counter(row.launch for row in own).most_common(1)[0]
    return Breakup(
        first_seen=own[0].first_seen,
        count=len(own),
        expected=rise.expected,
        probability=rise.probability,
        launch=launch if 2 * votes > len(own) else None,
        inclination_deg=float(planes.inclination_deg[rise.centre]),
        node_deg=float(planes.node_deg[rise.centre]),
        semi_major_axis_km=float(planes.axis_km[rise.centre]),
        eccentricity=float(planes.eccentricity[rise.centre]),
        objects=[row.object for row in own],
    )
