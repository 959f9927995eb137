"""Writing estimates, and keeping the events that they belong to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, select

from ...schemas.api.requests import EstimateSource
from .locks import Lock, take_lock
from .matching import match_encounters
from .orbit_rows import any_of
from .statements import copy_rows, refresh_planner_statistics, reserve_ids, statement
from .tables.events import estimates, events
from .tables.orbits import orbits

_BEFORE_ANY_ORBIT = datetime(1900, 1, 1, tzinfo=UTC)
_EVENT_FIELDS = ("object_1", "object_2", "tca", "miss_km", "region", "probability")


@dataclass(frozen=True, kw_only=True, slots=True)
class NewEstimate:
    """The columns of the table `estimate`, and the period that bounds the search for its event."""

    source: EstimateSource
    object_1: int
    object_2: int
    tca: datetime
    miss_km: float
    region: str
    newest_input_at: datetime
    oldest_input_at: datetime
    shorter_period_s: float
    tca_precision_s: float = 0.0
    run_id: int | None = None
    upload_id: int | None = None
    orbit_1: int | None = None
    orbit_2: int | None = None
    radial_km: float | None = None
    along_track_km: float | None = None
    cross_track_km: float | None = None
    relative_speed_km_s: float | None = None
    radius_km: float | None = None
    probability: float | None = None
    digest: bytes | None = None


_ESTIMATE_FIELDS = [field.name for field in fields(NewEstimate) if field.name != "shorter_period_s"]


class KnownEvent(NamedTuple):
    id: int
    object_1: int
    object_2: int
    tca: datetime
    tca_precision_s: float
    miss_km: float


def match_events(
    connection: Connection, new: Sequence[NewEstimate], *, taken: Collection[int] = ()
) -> list[KnownEvent | None]:
    """The known event of each estimate, other than those `taken`. Holds the lock that keeps the answer true."""
    take_lock(connection, Lock.CATALOG)
    if not new:
        return []
    # A day more, for events that a list dates by the start of their day.
    reach = timedelta(days=1, seconds=max(one.shorter_period_s for one in new) / 4)
    pairs = {(one.object_1, one.object_2) for one in new}
    arguments = {
        "firsts": [pair[0] for pair in pairs],
        "seconds": [pair[1] for pair in pairs],
        "start": min(one.tca for one in new) - reach,
        "stop": max(one.tca for one in new) + reach,
    }
    known = [
        KnownEvent(*row) for row in connection.execute(statement("known_events"), arguments) if row.id not in taken
    ]
    matches = match_encounters(new, [one.shorter_period_s for one in new], known)
    return [known[matches[index]] if index in matches else None for index in range(len(new))]


def store_estimates(connection: Connection, new: Sequence[NewEstimate], event_ids: Sequence[int | None]) -> list[int]:
    """Add each estimate to its event, or to a new one for None. Returns the estimates' ids."""
    take_lock(connection, Lock.CATALOG)
    estimate_ids = reserve_ids(connection, estimates, len(new))
    spare_ids = iter(reserve_ids(connection, events, event_ids.count(None)))
    owners = [event_id or next(spare_ids) for event_id in event_ids]
    rows = list(zip(owners, estimate_ids, new, event_ids, strict=True))
    copy_rows(
        connection,
        events,
        ["id", "estimate_id", *_EVENT_FIELDS],
        ((owner, id_, *(getattr(one, f) for f in _EVENT_FIELDS)) for owner, id_, one, known in rows if known is None),
    )
    copy_rows(
        connection,
        estimates,
        ["event_id", "id", *_ESTIMATE_FIELDS],
        ((owner, id_, *(getattr(one, field) for field in _ESTIMATE_FIELDS)) for owner, id_, one, _ in rows),
    )
    refresh_planner_statistics(connection, len(new), events, estimates)
    connection.execute(statement("choose_best_estimates"), {"ids": [id_ for id_ in event_ids if id_ is not None]})
    used = list({id_ for one in new for id_ in (one.orbit_1, one.orbit_2) if id_ is not None})
    withdrawn_meanwhile = select(orbits.c.id).where(orbits.c.id == any_of(used), ~orbits.c.usable)
    discredit_estimates(connection, list(connection.scalars(withdrawn_meanwhile)))
    return estimate_ids


def discredit_estimates(connection: Connection, orbit_ids: Sequence[int]) -> None:
    """Rank the estimates made from withdrawn orbits last, so that any run displaces or withdraws them."""
    if orbit_ids:
        arguments = {"ids": list(orbit_ids), "never": _BEFORE_ANY_ORBIT}
        event_ids = set(connection.scalars(statement("discredit_estimates"), arguments))
        connection.execute(statement("choose_best_estimates"), {"ids": list(event_ids)})


def store_imported_estimates(connection: Connection, new: Sequence[NewEstimate]) -> int:
    """Add the estimates of one file whose digests are new, and return how many that was."""
    take_lock(connection, Lock.CATALOG)
    rows = connection.execute(statement("imported_estimates"), {"digests": [one.digest for one in new]})
    event_of_digest = {row.digest: row.event_id for row in rows}
    fresh = [one for one in new if one.digest not in event_of_digest]
    matches = match_events(connection, fresh, taken=set(event_of_digest.values()))
    return len(store_estimates(connection, fresh, [known.id if known else None for known in matches]))


def shorter_periods_s(connection: Connection, encounters: Sequence[tuple[int, int, datetime]]) -> list[float | None]:
    """For each (object, object, time): the shorter period, among the orbits that the catalog has."""
    names = ("firsts", "seconds", "times")
    arguments = {name: [encounter[place] for encounter in encounters] for place, name in enumerate(names)}
    return list(connection.scalars(statement("shorter_periods"), arguments))
