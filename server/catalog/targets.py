"""What the catalog knows that matters to an observer."""

from datetime import datetime, timedelta

import msgspec
from sqlalchemy import Connection, func, select, true

from ...schemas.api.pointing import TargetRequest
from .measurements import StoredMeasurements, load_measurements
from .orbit_rows import any_of
from .statements import plain, statement
from .tables.identification import candidates, identifications
from .tables.observations import observations, tracks


class TargetFacts(msgspec.Struct, frozen=True):
    label: str
    name: str | None
    last_seen: datetime | None
    discovered: datetime | None  # the first track of an object that is known from measurements alone
    waiting_for: str | None = None  # what a candidate needs for a permanent number
    # Its most pressing dangerous event that comes after it is first visible.
    event_id: int | None = None
    other: str | None = None
    tca: datetime | None = None
    miss_km: float | None = None
    probability: float | None = None
    protected: bool | None = None


class Candidate(msgspec.Struct, frozen=True):
    id: int
    epoch: datetime
    state: list[float]
    covariance: list[list[float]]
    area_to_mass_m2_kg: float
    semi_major_axis_km: float
    waiting_for: str | None
    first_seen: datetime
    last_seen: datetime


def open_candidates(connection: Connection, candidate_id: int | None = None) -> list[Candidate]:
    """Those that have tracks and no permanent number."""
    query = (
        select(
            *candidates.c[Candidate.__struct_fields__[:-2]],
            func.min(tracks.c.stop).label("first_seen"),
            func.max(tracks.c.stop).label("last_seen"),
        )
        .join_from(candidates, identifications, identifications.c.candidate_id == candidates.c.id)
        .join(tracks, tracks.c.id == identifications.c.track_id)
        .where(candidates.c.object_id.is_(None), ~tracks.c.retracted)
        .where(true() if candidate_id is None else candidates.c.id == candidate_id)
        .group_by(candidates.c.id)
    )
    return [msgspec.convert(plain(row), Candidate) for row in connection.execute(query).mappings()]


def target_facts(
    connection: Connection, visible_from: dict[int, datetime], start: datetime, stop: datetime, wanted: TargetRequest
) -> dict[int, TargetFacts]:
    """By id, for the objects of `visible_from`."""
    arguments = {
        "ids": list(visible_from),
        "visible_from": list(visible_from.values()),
        "start": start,
        "stop": stop,
        "horizon": start + timedelta(days=wanted.event_days),
        "max_miss_km": wanted.max_miss_km,
        "min_probability": wanted.min_probability,
    }
    rows = connection.execute(statement("target_facts"), arguments).mappings()
    return {row["id"]: msgspec.convert(plain(row), TargetFacts) for row in rows}


def recent_magnitudes(connection: Connection, object_ids: list[int], at: datetime) -> StoredMeasurements:
    ids = connection.scalars(statement("recent_magnitudes"), {"ids": object_ids, "at": at})
    return load_measurements(connection, observations.c.id == any_of(list(ids)))


def magnitudes_and_sizes(
    connection: Connection, object_ids: list[int], at: datetime
) -> list[tuple[float | None, float | None]]:
    """Each object's recorded magnitude, and its diameter in metres, from the radar cross-section if need be."""
    rows = connection.execute(statement("brightness_attributes"), {"ids": object_ids, "at": at})
    return [(row[0], row[1]) for row in rows]


def element_histories(connection: Connection, orbit_ids: list[int]) -> dict[int, list[int]]:
    """For those of the orbits that are element sets, their ids and those of the sets before them."""
    return {row[0]: row[1] for row in connection.execute(statement("element_histories"), {"ids": orbit_ids})}
