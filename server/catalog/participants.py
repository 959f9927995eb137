"""What the catalog knows of an object at the time of an encounter."""

from collections.abc import Sequence
from datetime import datetime

import msgspec
from sqlalchemy import Connection

from ...schemas.api.requests import OrbitSource
from ...schemas.designations import Designation
from ...schemas.records import ObjectType
from .statements import statement


class Participant(msgspec.Struct, frozen=True, kw_only=True):
    label: str
    designations: tuple[Designation, ...]
    name: str | None = None
    type: ObjectType | None = None
    active: bool | None = None
    size_m: float | None = None
    radar_cross_section_m2: float | None = None
    orbit_id: int | None = None
    source: OrbitSource | None = None
    epoch: datetime | None = None
    history: tuple[int, ...] = ()  # of an element set: its orbit and the earlier ones


def describe_participants(
    connection: Connection, wanted: Sequence[tuple[int, int | None, datetime]], *, with_history: bool
) -> list[Participant]:
    """One for each (object, orbit, time)."""
    arguments = {name: [one[place] for one in wanted] for place, name in enumerate(("objects", "orbits", "times"))}
    orbit_ids = list({orbit_id for _, orbit_id, _ in wanted if orbit_id is not None and with_history})
    histories = {
        row[0]: tuple(row[1]) for row in connection.execute(statement("element_histories"), {"ids": orbit_ids})
    }
    return [
        Participant(
            **{**row, "designations": tuple(Designation(*parts) for parts in row["designations"])},
            orbit_id=orbit_id,
            history=histories.get(orbit_id, ()),
        )
        for row, (_, orbit_id, _) in zip(
            connection.execute(statement("participants"), arguments).mappings(), wanted, strict=True
        )
    ]
