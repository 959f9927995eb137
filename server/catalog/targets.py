"""What the catalog knows that matters to an observer."""

from datetime import datetime, timedelta

import msgspec
from sqlalchemy import Connection

from ...schemas.api.pointing import TargetRequest
from .measurements import StoredMeasurements, load_measurements
from .orbit_rows import any_of
from .statements import plain, statement
from .tables.observations import observations


class TargetFacts(msgspec.Struct, frozen=True):
    label: str
    name: str | None
    last_seen: datetime | None
    discovered: datetime | None  # the first track of an object that is known from measurements alone
    # Its most pressing dangerous event that comes after it is first visible.
    event_id: int | None
    other: str | None
    tca: datetime | None
    miss_km: float | None
    probability: float | None
    protected: bool | None


def target_facts(
    connection: Connection, visible_from: dict[int, datetime], start: datetime, stop: datetime, wanted: TargetRequest
) -> list[TargetFacts]:
    """For each object, in the order of `visible_from`."""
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
    return [msgspec.convert(plain(row), TargetFacts) for row in rows]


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
