"""The conjunction history."""

from typing import Any

import msgspec
from sqlalchemy import (
    Boolean,
    ColumnElement,
    Connection,
    Double,
    FromClause,
    Select,
    case,
    cast,
    func,
    or_,
    select,
    union_all,
)

from ...schemas.api.screening import ConjunctionQuery, EventHistory
from ..errors import NotFoundError
from .identity import find_object
from .listing import Listing
from .statements import plain
from .tables.assessments import estimate_messages
from .tables.events import estimates, events, runs, source_bests
from .tables.manoeuvres import manoeuvres
from .tables.objects import objects
from .tables.orbits import orbits

_Chances = tuple[ColumnElement[Any], ColumnElement[Any]]  # the probability and its maximum
_COLOCATED = func.is_colocated(estimates.table_valued(), type_=Boolean)
_MAXIMUM = (
    select(estimate_messages.c.maximum_probability)
    .where(estimate_messages.c.estimate_id == estimates.c.id)
    .correlate(estimates)
    .scalar_subquery()
)


def list_conjunctions(connection: Connection, wanted: ConjunctionQuery) -> Listing:
    """One row per event: its best estimate, or the one of the run or source asked for."""
    owners = events if wanted.object is None else _events_by_party()
    # An event repeats the columns of its best estimate, and has the indexes for them.
    shown = estimates if wanted.run is not None else owners if wanted.source is None else source_bests
    chances = _of_assessment() if wanted.run is not None and wanted.source is None else (shown.c.probability, _MAXIMUM)
    query = _described(shown, owners, chances).where(*_choice_of_estimate(connection, wanted))
    if not wanted.with_withdrawn and wanted.run is None:
        query = query.where(owners.c.withdrawn_by_run_id.is_(None))
    if wanted.object is not None:
        query = query.where(owners.c.party == find_object(connection, wanted.object))
    if wanted.start is not None:
        query = query.where(shown.c.tca >= wanted.start)
    if wanted.stop is not None:
        query = query.where(shown.c.tca < wanted.stop)
    if wanted.max_miss_km is not None:
        query = query.where(shown.c.miss_km <= wanted.max_miss_km)
    if wanted.max_radial_km is not None:
        query = query.where(func.abs(estimates.c.radial_km) <= wanted.max_radial_km)
    if wanted.min_probability is not None:
        query = query.where(chances[0] >= wanted.min_probability)
    if wanted.region is not None:
        query = query.where(shown.c.region == wanted.region)
    if wanted.scope != "all":
        query = query.where(
            or_(*(holds_at(wanted.scope, shown.c[side], shown.c.tca) for side in ("object_1", "object_2")))
        )
    if wanted.without_colocated:
        query = query.where(~_COLOCATED)
    return Listing(query, (shown.c.tca, source_bests.c.event_id if shown is source_bests else owners.c.id))


def event_history(connection: Connection, event_id: int) -> EventHistory:
    best = _described(events).where(events.c.id == event_id)
    if (event := connection.execute(best).mappings().first()) is None:
        raise NotFoundError(f"there is no event {event_id}")
    ranked = func.ranked_estimates(event_id).table_valued("id", "place")
    every = _described(estimates).join(ranked, ranked.c.id == estimates.c.id).order_by(ranked.c.place.desc())
    history = {"event": plain(event), "estimates": list(map(plain, connection.execute(every).mappings()))}
    return msgspec.convert(history, EventHistory)


def _events_by_party() -> FromClause:
    """Each event once for either object. Unlike an OR, this lets both indexes be read in order and merged."""
    return union_all(*(select(events, side.label("party")) for side in events.c["object_1", "object_2"])).subquery()


def _choice_of_estimate(connection: Connection, wanted: ConjunctionQuery) -> list[ColumnElement[bool]]:
    if wanted.run is not None:
        if connection.scalar(select(runs.c.id).where(runs.c.id == wanted.run)) is None:
            raise NotFoundError(f"there is no run {wanted.run}")
        return [estimates.c.run_id == wanted.run, estimates.c.source == (wanted.source or "screening")]
    return [] if wanted.source is None else [source_bests.c.source == wanted.source]


def _of_assessment() -> _Chances:
    """Those found on the same two orbits. A screening has none itself, which would read as no danger."""
    found, orbit_ids = estimates.alias(), [estimates.c.orbit_1, estimates.c.orbit_2]
    last = (
        select(found.c.probability)
        .join_from(found, estimate_messages, estimate_messages.c.estimate_id == found.c.id)
        .where(found.c.event_id == estimates.c.event_id, found.c.orbit_1.in_(orbit_ids), found.c.orbit_2.in_(orbit_ids))
        .order_by(found.c.id.desc())
        .limit(1)
        .correlate(estimates)
    )
    return last.scalar_subquery(), last.with_only_columns(estimate_messages.c.maximum_probability).scalar_subquery()


def _with_estimates(shown: FromClause, owners: FromClause) -> FromClause:
    """One condition to a join. Given two, the planner expects a single row, and sorts a whole history for one page."""
    if shown is estimates:
        return owners.join(estimates, estimates.c.event_id == owners.c.id)
    chosen = owners if shown is owners else owners.join(shown, shown.c.event_id == owners.c.id)
    return chosen.join(estimates, estimates.c.id == shown.c.estimate_id)


def _described(shown: FromClause, owners: FromClause = events, chances: _Chances | None = None) -> Select[Any]:
    probability, maximum = chances or (shown.c.probability, _MAXIMUM)
    one, two = objects.alias("one"), objects.alias("two")
    return select(
        one.c.label.label("object_1"),
        two.c.label.label("object_2"),
        *estimates.c["tca", "miss_km", "relative_speed_km_s", "region"],
        probability.label("probability"),
        maximum.label("maximum_probability"),
        *estimates.c["radial_km", "along_track_km", "cross_track_km"],
        one.c.name.label("name_1"),
        two.c.name.label("name_2"),
        _COLOCATED.label("colocated"),
        or_(_near_manoeuvre(1), _near_manoeuvre(2)).label("near_manoeuvre"),
        owners.c.withdrawn_by_run_id.is_not(None).label("withdrawn"),
        *estimates.c["source", "tca_precision_s", "orbit_1", "orbit_2"],
        _age_days(estimates.c.orbit_1).label("orbit_1_age_days"),
        _age_days(estimates.c.orbit_2).label("orbit_2_age_days"),
        *estimates.c["run_id", "event_id"],
        estimates.c.id.label("estimate_id"),
    ).select_from(
        _with_estimates(shown, owners)
        .join(one, one.c.id == estimates.c.object_1)
        .join(two, two.c.id == estimates.c.object_2)
    )


def _near_manoeuvre(side: int) -> ColumnElement[bool]:
    object_id, orbit_id = estimates.c[f"object_{side}"], estimates.c[f"orbit_{side}"]
    near = func.manoeuvres_near(object_id, orbit_id, estimates.c.tca).table_valued("id")
    # Most objects have none at all, which is cheaper to tell.
    has_any = object_id.in_(select(manoeuvres.c.object_id))
    return case((has_any, select(near.c.id).correlate(estimates).exists()), else_=False)


def _age_days(orbit_id: ColumnElement[int]) -> ColumnElement[float]:
    days = cast(func.extract("epoch", estimates.c.tca - orbits.c.epoch), Double) / 86400.0
    return select(days).where(orbits.c.id == orbit_id).correlate(estimates).scalar_subquery()


def holds_at(attribute: str, object_id: ColumnElement[int], at: ColumnElement[Any]) -> ColumnElement[bool]:
    held = func.attribute_at(object_id, attribute, at).table_valued("value")
    return select(cast(held.c.value, Boolean)).correlate_except(held).scalar_subquery()
