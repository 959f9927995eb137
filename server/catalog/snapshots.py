"""The orbits that a job works on, chosen at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, exists, func, select, true

from .orbits import crosses_region, orbit_for
from .statements import statement
from .tables.objects import objects
from .tables.orbits import orbits

# What `take_snapshot` is given for the region of a request.
REGIONS_OF_CHOICE = {"geo": ["GEO"], "meo": ["MEO"], "high": ["GEO", "MEO"], "all": None}
OLDEST_ORBIT = timedelta(days=365)
STALE_AFTER = timedelta(days=14)  # as in the SQL function orbit_for
_TABLE_REACH = timedelta(hours=12)  # for the joints between tables, and the margins of a screening
# What a better source counts as ahead of the worse ones, so that a later run on those alone does not win the tie.
_LEAD = {"fit": timedelta(microseconds=1), "operator": timedelta(microseconds=2)}
_FIELDS = ("object_id", "id", "source", "epoch", "data_until", "period_s", "kind")


@dataclass(frozen=True, slots=True)
class ChosenOrbit:
    object_id: int
    orbit_id: int
    source: str
    epoch: datetime
    data_until: datetime
    period_s: float
    kind: str = "elements"


@dataclass(frozen=True, slots=True)
class Layer:
    """An orbit that stands for its object wherever it has states and no layer before it has."""

    orbit: ChosenOrbit
    start: datetime | None = None  # and not before this


@dataclass(frozen=True)
class Snapshot:
    orbits: list[ChosenOrbit]  # the best of each object; by NORAD number, then the objects without one
    left_out: list[tuple[ChosenOrbit, str]]
    layers: dict[int, list[Layer]] = field(default_factory=dict)  # by object, for those with a table in the window

    def layers_of(self, best: ChosenOrbit) -> list[Layer]:
        return self.layers.get(best.object_id) or [Layer(best)]


def take_snapshot(
    connection: Connection,
    start: datetime,
    stop: datetime,
    *,
    regions: Sequence[str] | None,
    sources: Sequence[str],
    object_id: int | None = None,
) -> Snapshot:
    """Each object's orbits for a window, if one of them crosses one of `regions`; None takes every object."""
    among = true() if object_id is None else objects.c.id == object_id
    tables, crossing = _tables(connection, start, stop, regions, among) if "operator" in sources else ({}, set())
    snapshot = Snapshot([], [])
    for decay_date, crosses, *fields in connection.execute(_nearest(start, regions, sources, among)):
        chosen = ChosenOrbit(*fields)
        if not (crosses or chosen.object_id in crossing):
            continue
        is_near = start - OLDEST_ORBIT <= chosen.epoch <= stop + OLDEST_ORBIT
        if decay_date is not None and decay_date < start.date():
            snapshot.left_out.append((chosen, f"it decayed on {decay_date}"))
        elif chosen.object_id in tables:
            layers = _layers(tables[chosen.object_id], chosen if is_near and chosen.kind != "table" else None, start)
            snapshot.orbits.append(layers[0].orbit)
            snapshot.layers[chosen.object_id] = layers
        elif chosen.kind == "table":
            snapshot.left_out.append((chosen, "its ephemeris does not reach the window, and it has no other orbit"))
        elif not is_near:
            reason = f"its nearest orbit, of {chosen.epoch:%Y-%m-%d}, is over {OLDEST_ORBIT.days} days from the window"
            snapshot.left_out.append((chosen, reason))
        else:
            snapshot.orbits.append(chosen)
    return snapshot


def outranking_worse_sources(
    connection: Connection, snapshot: Snapshot, start: datetime, sources: Sequence[str]
) -> Snapshot:
    """With each orbit's `data_until` raised past that of the worse sources which it was preferred to.

    Otherwise a run on element sets would outrank, and withdraw, what an operator's older ephemeris predicts.
    """
    ids = [one.object_id for one in snapshot.orbits if one.source != "elements" or one.object_id in snapshot.layers]
    rows = connection.execute(statement("newest_passed_over"), {"ids": ids, "start": start, "sources": list(sources)})
    newest = {row[0]: row[1] for row in rows}

    def raised(orbit: ChosenOrbit) -> ChosenOrbit:
        if orbit.source == "elements" or orbit.object_id not in newest:
            return orbit
        return replace(orbit, data_until=max(orbit.data_until, newest[orbit.object_id] + _LEAD[orbit.source]))

    layers = {id_: [replace(one, orbit=raised(one.orbit)) for one in own] for id_, own in snapshot.layers.items()}
    return Snapshot(list(map(raised, snapshot.orbits)), snapshot.left_out, layers)


def _nearest(
    start: datetime, regions: Sequence[str] | None, sources: Sequence[str], among: ColumnElement[bool]
) -> Select[*tuple[Any, ...]]:
    """Each object's orbit that can be propagated; a table only if it has none."""
    # Materialized, or the planner seeks an orbit for every object of a SATCAT before it drops those that have none.
    tracked = (
        select(*objects.c["id", "norad_number", "decay_date"])
        .where(among, exists().where(orbits.c.object_id == objects.c.id))
        .cte()
        .prefix_with("MATERIALIZED")
    )
    orbit = orbit_for(tracked.c.id, start, later_too=True, sources=sources, tables_last=True)
    return (
        select(tracked.c.decay_date, true() if regions is None else crosses_region(orbit, regions), *orbit.c[_FIELDS])
        .select_from(tracked.join(orbit, true()))
        .order_by(tracked.c.norad_number, tracked.c.id)
    )


def _tables(
    connection: Connection, start: datetime, stop: datetime, regions: Sequence[str] | None, among: ColumnElement[bool]
) -> tuple[dict[int, list[ChosenOrbit]], set[int]]:
    """Each object's tables about a window, newest first, and the objects with one that crosses a region."""
    query = (
        select(true() if regions is None else crosses_region(orbits, regions), *orbits.c[_FIELDS])
        .join_from(orbits, objects)
        .where(among, orbits.c.kind == "table", orbits.c.usable)
        .where(orbits.c.span.overlaps(func.tstzrange(start - _TABLE_REACH, stop + _TABLE_REACH)))
        .order_by(orbits.c.data_until.desc(), orbits.c.epoch.desc(), orbits.c.id.desc())
    )
    tables: dict[int, list[ChosenOrbit]] = {}
    rows = connection.execute(query).all()
    for _, *fields in rows:
        tables.setdefault(fields[0], []).append(ChosenOrbit(*fields))
    return tables, {row.object_id for row in rows if row[0]}


def _layers(tables: list[ChosenOrbit], other: ChosenOrbit | None, start: datetime) -> list[Layer]:
    if other is None:
        return [Layer(table) for table in tables]
    oldest = start - max(STALE_AFTER, abs(start - other.epoch))
    fresh = [table for table in tables if max(table.epoch, table.data_until) >= oldest]
    # The operator's own later word, such as a state after a burn, ends what older tables predicted.
    outdated = [table for table in fresh if other.source == "operator" and table.data_until < other.data_until]
    return [
        *(Layer(table) for table in fresh if table not in outdated),
        *([Layer(other, start=other.epoch)] if outdated else []),
        *map(Layer, outdated),
        Layer(other),
        *(Layer(table) for table in tables if table not in fresh),
    ]


def protected_objects(connection: Connection, start: datetime, stop: datetime) -> set[int]:
    """Those that are protected at any moment of the period."""
    return set(connection.scalars(statement("protected_objects"), {"start": start, "stop": stop}))


def sources_omit_objects(connection: Connection, sources: Sequence[str]) -> bool:
    """Whether some object has orbits, but none from these sources."""
    return bool(connection.scalar(statement("sources_omit_objects"), {"sources": list(sources)}))
