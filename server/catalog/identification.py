"""What is known of each track's object: which tracks to examine, the verdicts, and an analyst's overruling."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, exists, func, null, select, true, update
from sqlalchemy.dialects.postgresql import ARRAY, insert
from sqlalchemy.sql.elements import ColumnElement

from ...schemas.api.identification import IdentificationQuery, IdentificationRow, Status
from ..errors import ConflictError, NotFoundError
from .candidates import candidate_name, find_candidate
from .fits import withdraw_fits
from .listing import Listing
from .locks import Lock, take_lock
from .observations import label_of, track_filters
from .orbit_rows import any_of
from .statements import copy_rows, plain, refresh_planner_statistics, statement
from .tables.identification import identifications, track_matches
from .tables.observations import tracks
from .tables.orbits import orbits

_IS_OPEN = identifications.c.status.in_(("ambiguous", "unmatched", "linked", "misfit", "unchecked"))
_OF_TRACK = identifications.c.track_id == tracks.c.id
_ORBIT_REACH = timedelta(days=30)


class Due(NamedTuple):
    track_id: int
    start: datetime
    stop: datetime
    held_id: int | None
    last_orbit_id: int | None  # when it was last examined; none if it is to be examined in full


class Verdict(NamedTuple):
    track_id: int
    held_id: int | None  # the object that the track had when it was examined
    status: Status
    object_id: int | None
    matches: Sequence[tuple[int, float, float]]  # object, probability and offset in arcseconds


def last_orbit_id(connection: Connection) -> int:
    take_lock(connection, Lock.CATALOG)  # so that no orbit with a lower id is still on its way
    return int(connection.scalar(select(func.max(orbits.c.id))) or 0)


def has_work(connection: Connection, upload_id: int) -> bool:
    """Whether an upload brought tracks, or orbits while some tracks are open."""
    brought_orbits = exists().where(orbits.c.upload_id == upload_id)
    return bool(
        connection.scalar(select(exists().where(tracks.c.upload_id == upload_id)))
        or (connection.scalar(select(exists().where(_IS_OPEN))) and connection.scalar(select(brought_orbits)))
    )


def tracks_due(connection: Connection, again: bool) -> list[Due]:
    """Those never examined, and the open ones near an orbit that has come since."""
    newer = exists().where(
        orbits.c.id > identifications.c.last_orbit_id,
        orbits.c.epoch.between(tracks.c.start - _ORBIT_REACH, tracks.c.start + _ORBIT_REACH),
    )
    standing = select(*tracks.c["id", "start", "stop", "object_id"]).where(~tracks.c.retracted)
    new_ones = standing.add_columns(null()).where(~exists().where(_OF_TRACK))
    open_ones = standing.add_columns(null() if again else identifications.c.last_orbit_id)
    open_ones = open_ones.join(identifications, _OF_TRACK).where(_IS_OPEN, true() if again else newer)
    return [Due._make(row) for query in (new_ones, open_ones) for row in connection.execute(query)]


def tracks_matching(connection: Connection, track_ids: list[int], object_ids: list[int]) -> set[int]:
    """Those of the tracks that could be of one of the objects, when they were last examined."""
    query = select(track_matches.c.track_id).where(track_matches.c.track_id == any_of(track_ids))
    return set(connection.scalars(query.where(track_matches.c.object_id == any_of(object_ids))))


def keep_verdicts(connection: Connection, track_ids: list[int], orbit_id: int) -> None:
    take_lock(connection, Lock.CATALOG)
    unchanged = update(identifications).where(identifications.c.track_id == any_of(track_ids))
    connection.execute(unchanged.values(last_orbit_id=orbit_id))


def rival_tracks(connection: Connection, start: datetime, stop: datetime) -> list[int]:
    """Those of a period that have an object, or may have one."""
    query = select(tracks.c.id).where(tracks.c.stop >= start, tracks.c.start <= stop, ~tracks.c.retracted)
    doubtful = exists().where(_OF_TRACK, identifications.c.status == "ambiguous")
    return list(connection.scalars(query.where(tracks.c.object_id.is_not(None) | doubtful)))


def store_verdicts(connection: Connection, verdicts: Sequence[Verdict], orbit_id: int) -> list[Verdict]:
    """Returns those that were stored: not the ones whose tracks were decided by hand, or merged, meanwhile."""
    take_lock(connection, Lock.CATALOG)
    columns = {name: [getattr(one, name) for one in verdicts] for name in Verdict._fields[:4]}
    stored = set(connection.scalars(statement("store_verdicts"), columns | {"orbit_id": orbit_id}))
    verdicts = [one for one in verdicts if one.track_id in stored]
    connection.execute(delete(track_matches).where(track_matches.c.track_id == any_of(list(stored))))
    rows = ((one.track_id, *match) for one in verdicts for match in one.matches)
    copy_rows(connection, track_matches, list(track_matches.c.keys()), rows)
    refresh_planner_statistics(connection, len(verdicts), identifications, track_matches)
    return verdicts


def forget_searches(connection: Connection) -> None:
    connection.execute(update(identifications).where(_IS_OPEN).values(searched=False))


def find_track(connection: Connection, name: str) -> int:
    """By its label, or as auto-ID, which names any track by its id."""
    standing = select(tracks.c.id).where(~tracks.c.retracted).order_by(tracks.c.id).limit(6)
    number = re.fullmatch(r"auto-([0-9]{1,18})", name)
    found = connection.scalars(standing.where(tracks.c.id == int(number[1]) if number else tracks.c.name == name)).all()
    if not found:
        raise NotFoundError(f"there is no track {name[:60]!r}; 'highwatch tracks' lists them")
    if len(found) > 1:
        choices = ", ".join(f"auto-{track_id}" for track_id in found[:5]) + ", ..." * (len(found) > 5)
        raise ConflictError(f"several tracks have the label {name[:60]!r}; name one by its id: {choices}")
    return int(found[0])


def decide_by_hand(connection: Connection, track_id: int, object_id: int | None) -> None:
    """No automatic run changes this."""
    _move(connection, track_id, object_id)
    values = {"status": "assigned" if object_id else "unassigned", "candidate_id": None, "decided_at": func.now()}
    upsert = insert(identifications).values(track_id=track_id, **values)
    connection.execute(upsert.on_conflict_do_update(index_elements=["track_id"], set_=values))


def hand_back(connection: Connection, track_id: int) -> None:
    """As it was uploaded."""
    take_lock(connection, Lock.CATALOG)
    _move(connection, track_id, connection.scalar(select(tracks.c.tagged_object_id).filter_by(id=track_id)))
    for table in (identifications, track_matches):
        connection.execute(delete(table).filter_by(track_id=track_id))


def objects_seen_together(connection: Connection, pairs: Collection[tuple[int, int]]) -> set[tuple[int, int]]:
    """The pairs of which one station had a track each at the same time."""
    arguments = {"firsts": [pair[0] for pair in pairs], "seconds": [pair[1] for pair in pairs]}
    return {(one, two) for one, two in connection.execute(statement("objects_seen_together"), arguments)}


def list_identifications(connection: Connection, wanted: IdentificationQuery) -> Listing:
    status, own = func.coalesce(identifications.c.status, "waiting"), track_matches.alias("own")
    joined = tracks.outerjoin(identifications, _OF_TRACK).outerjoin(
        own, (own.c.track_id == tracks.c.id) & (own.c.object_id == tracks.c.object_id)
    )
    columns: list[ColumnElement[Any]] = [
        tracks.c.name.label("track"),
        label_of(tracks.c.object_id).label("object"),
        status.label("status"),
        candidate_name(identifications.c.candidate_id).label("candidate"),
        *own.c["probability", "offset_arcsec"],
        _alternatives(label_of(track_matches.c.object_id)).label("alternatives"),
        _alternatives(track_matches.c.probability).label("alternative_probabilities"),
        label_of(tracks.c.tagged_object_id).label("tagged_as"),
        *tracks.c["station", "start"],
        tracks.c.id.label("track_id"),
        tracks.c.upload_id,
    ]
    query = select(*columns).select_from(joined).where(~tracks.c.retracted, *track_filters(connection, wanted))
    if wanted.status is not None:
        query = query.where(status == wanted.status)
    if wanted.candidate is not None:
        query = query.where(identifications.c.candidate_id == find_candidate(connection, wanted.candidate))
    if wanted.sent_untagged:
        query = query.where(tracks.c.tagged_object_id.is_(None))
    return Listing(query, (tracks.c.id,))


def describe_track(connection: Connection, track_id: int) -> IdentificationRow:
    query = list_identifications(connection, IdentificationQuery()).query.where(tracks.c.id == track_id)
    return IdentificationRow(**plain(connection.execute(query).mappings().one()))


def _alternatives(value: ColumnElement[Any]) -> ColumnElement[Any]:
    others = select(value).select_from(track_matches).where(track_matches.c.track_id == tracks.c.id)
    others = others.where(track_matches.c.object_id.is_distinct_from(tracks.c.object_id))
    ranked = others.order_by(track_matches.c.probability.desc(), track_matches.c.object_id)
    return func.array(ranked.scalar_subquery(), type_=ARRAY(value.type))


def _move(connection: Connection, track_id: int, object_id: int | None) -> None:
    take_lock(connection, Lock.CATALOG)
    elsewhere = update(tracks).where(tracks.c.id == track_id, tracks.c.object_id.is_distinct_from(object_id))
    if connection.execute(elsewhere.values(object_id=object_id)).rowcount:
        withdraw_fits(connection, [track_id], f"track {track_id} was taken from the object by hand")
