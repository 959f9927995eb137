"""Making one object of two, in a way that can be undone."""

from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import BigInteger, Connection, delete, func, insert, literal, or_, select, update

from ...schemas.api.identification import MergeQuery, MergeRow
from ..errors import ConflictError, NotFoundError
from .alerts import queue_alerts
from .fits import withdraw_fits
from .identity import find_object
from .listing import Listing
from .locks import Lock, take_lock
from .moving import Moved, move_back, move_rows
from .orbit_rows import any_of
from .statements import plain, statement
from .tables.alerts import subscriptions
from .tables.events import estimates, events
from .tables.identification import merges
from .tables.objects import designations, objects
from .tables.orbits import orbits

# Past runs refer to the emptied object, so it stays, under a name that no file uses.
_RETIRED = "MERGED"
_FACTS = ("name", "launch_date", "decay_date")


class _Changes(msgspec.Struct):
    designations: list[str]
    moved: list[Moved]
    withdrawn_events: list[int]
    spare_orbits: list[int]  # those that the kept object had too
    subscriptions: list[int]
    facts: list[str]  # that the kept object lacked


def merge_objects(connection: Connection, keep: str, absorb: str) -> int:
    """Returns the merge's id. An object with a NORAD number is the one kept, as element sets will come for it."""
    take_lock(connection, Lock.CATALOG)
    kept, absorbed = (_whole_object(connection, name) for name in (keep, absorb))
    if kept.id == absorbed.id:
        raise ConflictError(f"{keep} and {absorb} are already one object")
    if kept.norad_number and absorbed.norad_number:
        raise ConflictError(
            f"{kept.label} and {absorbed.label} both have a NORAD number, and an object can have only one"
        )
    if absorbed.norad_number:
        kept, absorbed = absorbed, kept
    names = {"kept_id": kept.id, "absorbed_id": absorbed.id, "kept": kept.label, "absorbed": absorbed.label}
    changes = msgspec.to_builtins(_absorb(connection, kept, absorbed))
    merge_id: int = connection.execute(
        insert(merges).values(**names, changes=changes).returning(merges.c.id)
    ).scalar_one()
    connection.execute(insert(designations).values(catalog=_RETIRED, number=str(merge_id), object_id=absorbed.id))
    return merge_id


def undo_merge(connection: Connection, merge_id: int) -> None:
    """What has come since stays with the kept object. Its fits that had the other's tracks are withdrawn."""
    take_lock(connection, Lock.CATALOG)
    merge = _undoable(connection, merge_id)
    changes, kept_id, absorbed_id = msgspec.convert(merge.changes, _Changes), merge.kept_id, merge.absorbed_id
    connection.execute(delete(designations).filter_by(catalog=_RETIRED, number=str(merge_id)))
    _move_designations(connection, changes.designations, kept_id, absorbed_id)
    move_back(connection, changes.moved, absorbed_id, kept_id)
    moved = {(part.table, part.column): part.rows for part in changes.moved}
    _return_later_estimates(connection, moved, kept_id, absorbed_id)
    track_ids = [row["id"] for row in moved.get(("track", "object_id"), [])]
    withdraw_fits(connection, track_ids, f"merge {merge_id} was undone", of_object=kept_id)
    connection.execute(
        update(events).where(events.c.id == any_of(changes.withdrawn_events)).values(withdrawn_by_run_id=None)
    )
    connection.execute(update(orbits).where(orbits.c.id == any_of(changes.spare_orbits)).values(usable=True))
    watching = update(subscriptions).where(subscriptions.c.id == any_of(changes.subscriptions))
    connection.execute(
        watching.values(object_ids=func.array_remove(subscriptions.c.object_ids, literal(kept_id, BigInteger)))
    )
    if changes.facts:
        connection.execute(update(objects).filter_by(id=kept_id).values(dict.fromkeys(changes.facts)))
    connection.execute(update(merges).filter_by(id=merge_id).values(undone_at=func.now()))


def list_merges(connection: Connection, wanted: MergeQuery) -> Listing:
    query = select(merges.c.id.label("merge_id"), *merges.c[MergeRow.__struct_fields__[1:]])
    if wanted.object is not None:
        object_id = find_object(connection, wanted.object)
        query = query.where(or_(merges.c.kept_id == object_id, merges.c.absorbed_id == object_id))
    return Listing(query, (merges.c.id,))


def describe_merge(connection: Connection, merge_id: int) -> MergeRow:
    query = list_merges(connection, MergeQuery()).query.where(merges.c.id == merge_id)
    return MergeRow(**plain(connection.execute(query).mappings().one()))


def unnumbered_objects(connection: Connection, among: list[int] | None = None) -> dict[int, datetime]:
    """Those with an orbit and no NORAD number, or the given ones that have an orbit, each with its newest epoch."""
    chosen = objects.c.norad_number.is_(None) if among is None else objects.c.id == any_of(among)
    query = select(objects.c.id, func.max(orbits.c.epoch)).join_from(objects, orbits).where(chosen, orbits.c.usable)
    return {row[0]: row[1] for row in connection.execute(query.group_by(objects.c.id))}


def _whole_object(connection: Connection, name: str) -> Any:
    row = connection.execute(select(objects).filter_by(id=find_object(connection, name))).one()
    if connection.scalar(select(merges.c.id).filter_by(absorbed_id=row.id, undone_at=None)):
        raise ConflictError(f"{row.label} is only what a merge has left behind")
    return row


def _absorb(connection: Connection, kept: Any, absorbed: Any) -> _Changes:
    names = list(connection.scalars(select(designations.c.text).filter_by(object_id=absorbed.id)))
    _move_designations(connection, names, absorbed.id, kept.id)
    lost = connection.execute(statement("events_lost_in_merge"), {"kept": kept.id, "absorbed": absorbed.id}).all()
    for event in (one for one in lost if one.withdraw):
        connection.execute(update(events).filter_by(id=event.id).values(withdrawn_by_run_id=event.run_id))
    # An event that the kept object has too is still a danger, so its subscribers hear no all-clear.
    queue_alerts(connection, [event.id for event in lost if event.withdraw and event.with_itself])
    moved = move_rows(connection, absorbed.id, kept.id, but_events=[event.id for event in lost])
    spare = update(orbits).filter_by(object_id=absorbed.id, usable=True).values(usable=False).returning(orbits.c.id)
    watched = subscriptions.c.object_ids
    kept_id, absorbed_id = literal(kept.id, BigInteger), literal(absorbed.id, BigInteger)
    watching = update(subscriptions).where(
        func.array_position(watched, absorbed_id).is_not(None), func.array_position(watched, kept_id).is_(None)
    )
    watching = watching.values(object_ids=func.array_append(watched, kept_id))
    facts = {name: value for name in _FACTS if (value := getattr(absorbed, name)) and not getattr(kept, name)}
    if facts:
        connection.execute(update(objects).filter_by(id=kept.id).values(facts))
    return _Changes(
        names,
        moved,
        [event.id for event in lost if event.withdraw],
        list(connection.scalars(spare)),
        list(connection.scalars(watching.returning(subscriptions.c.id))),
        list(facts),
    )


def _move_designations(connection: Connection, names: list[str], holder_id: int, heir_id: int) -> None:
    own = delete(designations).where(designations.c.object_id == holder_id, designations.c.text.in_(names))
    rows = connection.execute(own.returning(*designations.c["catalog", "number"])).all()
    if rows:
        connection.execute(insert(designations), [row._asdict() | {"object_id": heir_id} for row in rows])


def _return_later_estimates(
    connection: Connection, moved: dict[tuple[str, str], list[dict[str, Any]]], kept_id: int, absorbed_id: int
) -> None:
    """An event goes back whole, though later runs have added to it and may have swapped its two objects."""
    event_ids = [row["id"] for side in ("object_1", "object_2") for row in moved.get(("event", side), [])]
    for table, key in ((events, events.c.id), (estimates, estimates.c.event_id)):
        for side in ("object_1", "object_2"):
            own = update(table).where(key == any_of(event_ids), table.c[side] == kept_id)
            connection.execute(own.values({side: absorbed_id}))


def _undoable(connection: Connection, merge_id: int) -> Any:
    if (merge := connection.execute(select(merges).filter_by(id=merge_id)).first()) is None:
        raise NotFoundError(f"there is no merge {merge_id}; 'highwatch merges' lists them")
    if merge.undone_at is not None:
        raise ConflictError(f"merge {merge_id} was already undone on {merge.undone_at:%Y-%m-%d}")
    later = select(func.max(merges.c.id)).where(merges.c.id > merge_id, merges.c.undone_at.is_(None))
    if later_id := connection.scalar(later.where(merges.c.absorbed_id == merge.kept_id)):
        raise ConflictError(f"{merge.kept} has since been absorbed itself; undo merge {later_id} first")
    held = set(connection.scalars(select(designations.c.text).filter_by(object_id=merge.kept_id)))
    if held.isdisjoint(merge.changes["designations"]):
        raise ConflictError(f"{merge.absorbed} has since been replaced or given to another object; designate it first")
    return merge
