"""Candidates: linked tracks with a temporary number and a preliminary orbit, until they earn a permanent one."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Text, cast, func, insert, literal, select, update

from ...schemas.api.fits import FitReport
from ...schemas.api.identification import CandidateQuery
from ...schemas.designations import CANDIDATE, DISCOVERED, Designation
from ..errors import NotFoundError
from .identity import checked_designation, known_objects, resolve_objects
from .listing import Listing
from .locks import Lock, take_lock
from .observations import label_of
from .orbit_rows import any_of
from .statements import statement
from .tables.identification import SHAPE_COLUMNS, candidates, identifications
from .tables.observations import tracks

LINK_REACH = timedelta(days=15)
_IS_LEFT_OVER = identifications.c.status.in_(("unmatched", "linked"))


class Leftover(NamedTuple):
    track_id: int
    candidate_id: int | None
    unsearched: bool


def candidate_name(candidate_id: ColumnElement[Any]) -> ColumnElement[str]:
    return literal(f"{CANDIDATE}-") + cast(candidate_id, Text)


def find_candidate(connection: Connection, name: str) -> int:
    given = checked_designation(name)
    number = int(given.number) if given.catalog == CANDIDATE and given.number.isdigit() else 0
    if not 0 < number < 2**63 or connection.scalar(select(candidates.c.id).filter_by(id=number)) is None:
        raise NotFoundError(f"there is no candidate {given}; 'highwatch candidates' lists them")
    return number


def leftover_tracks(connection: Connection) -> list[Leftover]:
    return [Leftover(*row) for row in connection.execute(statement("leftover_tracks"), {"reach": LINK_REACH})]


def fitted_tracks(connection: Connection, candidate_ids: Collection[int]) -> dict[frozenset[int], int]:
    """Each of these candidates, by the tracks that its orbit rests on."""
    query = select(*candidates.c["track_ids", "id"]).where(candidates.c.id == any_of(list(candidate_ids)))
    return {frozenset(row.track_ids): row.id for row in connection.execute(query)}


def still_left_over(connection: Connection, track_ids: list[int]) -> bool:
    """Holds the lock that keeps the answer true."""
    take_lock(connection, Lock.CATALOG)
    query = select(func.count()).join_from(identifications, tracks, tracks.c.id == identifications.c.track_id)
    query = query.where(tracks.c.id == any_of(track_ids), _IS_LEFT_OVER, ~tracks.c.retracted)
    return connection.scalar(query) == len(track_ids)


def store_candidate(
    connection: Connection, candidate_id: int | None, track_ids: list[int], fit: FitReport, **facts: Any
) -> int:
    """A new candidate, or a known one with other tracks."""
    values = {name: getattr(fit, name) for name in ("epoch", "covariance", "area_to_mass_m2_kg", "rms_arcsec")}
    values |= {name: getattr(fit.elements, name) for name in SHAPE_COLUMNS}
    values |= {"state": fit.state_km, "track_ids": track_ids, **facts}
    change = insert(candidates) if candidate_id is None else update(candidates).filter_by(id=candidate_id)
    stored_id: int = connection.execute(change.values(values).returning(candidates.c.id)).scalar_one()
    _mark(connection, identifications.c.candidate_id == stored_id, status="unmatched", candidate_id=None)
    _mark(connection, identifications.c.track_id == any_of(track_ids), status="linked", candidate_id=stored_id)
    return stored_id


def promote(connection: Connection, candidate_id: int, track_ids: list[int]) -> int:
    """Returns the new object. The temporary number goes on naming it."""
    while True:
        number = Designation(DISCOVERED, str(connection.scalar(select(func.nextval("permanent_number")))))
        if not known_objects(connection, [number]):  # a file from another catalog like ours may have brought it
            break
    (object_id,) = resolve_objects(connection, [(number,)])
    resolve_objects(connection, [(number, Designation(CANDIDATE, str(candidate_id)))])
    connection.execute(update(candidates).filter_by(id=candidate_id).values(object_id=object_id))
    connection.execute(update(tracks).where(tracks.c.id == any_of(track_ids)).values(object_id=object_id))
    _mark(connection, identifications.c.candidate_id == candidate_id, status="discovered")
    return object_id


def end_search(connection: Connection, searched: list[int], unlinked: list[int]) -> None:
    take_lock(connection, Lock.CATALOG)
    _mark(connection, identifications.c.track_id == any_of(searched), searched=True)
    _mark(connection, identifications.c.track_id == any_of(unlinked), status="unmatched", candidate_id=None)


def list_candidates(connection: Connection, wanted: CandidateQuery) -> Listing:
    members = select(func.count()).join_from(identifications, tracks, tracks.c.id == identifications.c.track_id)
    count = members.where(identifications.c.candidate_id == candidates.c.id, ~tracks.c.retracted).scalar_subquery()
    columns: list[ColumnElement[Any]] = [
        candidate_name(candidates.c.id).label("candidate"),
        label_of(candidates.c.object_id).label("object"),
        count.label("tracks"),
        *candidates.c[("nights", "epoch", *SHAPE_COLUMNS, "area_to_mass_m2_kg", "rms_arcsec", "waiting_for")],
        candidates.c.state.label("state_km"),
    ]
    query = select(*columns)
    if wanted.candidate is not None:
        query = query.where(candidates.c.id == find_candidate(connection, wanted.candidate))
    elif not wanted.with_closed:
        query = query.where(candidates.c.object_id.is_(None), count > 0)
    return Listing(query, (candidates.c.id,))


def _mark(connection: Connection, which: ColumnElement[bool], **values: Any) -> None:
    connection.execute(update(identifications).where(which, _IS_LEFT_OVER).values(**values))
