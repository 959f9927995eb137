"""Reading element sets and names back as records, for writing files."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, FromClause, func, select, true

from ...schemas.api.ephemerides import ElementSetsRequest
from ...schemas.designations import COSPAR, NORAD, Designation
from ...schemas.records import ElementSet
from .identity import find_object
from .orbits import orbit_for
from .tables.objects import designations, objects
from .tables.orbits import element_sets, orbits

_END_OF_TIME = datetime(9000, 1, 1, tzinfo=UTC)


def message_names(connection: Connection, object_id: int) -> tuple[Designation, str | None]:
    """The designation for a CCSDS message, which prefers COSPAR's, and the object's name."""
    pairs, name = connection.execute(select(_designations(), objects.c.name).where(objects.c.id == object_id)).one()
    return _preferring(pairs, (COSPAR, NORAD))[0], name


def standing_orbit(
    connection: Connection, object_id: int, at: datetime, sources: Sequence[str]
) -> tuple[int, datetime, datetime] | None:
    """The id, epoch and `data_until` of the orbit nearest to a time."""
    orbit = orbit_for(objects.c.id, at, later_too=True, sources=sources)
    query = select(*orbit.c["id", "epoch", "data_until"]).select_from(objects.join(orbit, true()))
    row = connection.execute(query.where(objects.c.id == object_id)).first()
    return (row.id, row.epoch, row.data_until) if row else None


def element_set_records(connection: Connection, wanted: ElementSetsRequest) -> list[ElementSet]:
    until = wanted.as_of or _END_OF_TIME
    orbit: FromClause = orbits
    if not wanted.history:
        orbit = orbit_for(objects.c.id, until, later_too=False, sources=["elements"])
    query = (
        select(
            _designations(),
            objects.c.name,
            *orbit.c["epoch", "eccentricity", "inclination_deg", "node_deg"],
            *(part for part in element_sets.c if part.name != "orbit_id"),
        )
        .select_from(objects.join(orbit, orbit.c.object_id == objects.c.id))
        .join(element_sets, element_sets.c.orbit_id == orbit.c.id)
        .where(orbit.c.epoch <= until)
        .order_by(objects.c.norad_number, objects.c.id, orbit.c.epoch, orbit.c.id)
    )
    if wanted.object is not None:
        query = query.where(objects.c.id == find_object(connection, wanted.object))
    rows = ({str(name): value for name, value in row.items()} for row in connection.execute(query).mappings())
    return [ElementSet(line=0, designations=_preferring(row.pop("pairs"), (NORAD, COSPAR)), **row) for row in rows]


def _designations() -> Any:
    pairs = func.json_agg(func.json_build_array(designations.c.catalog, designations.c.number))
    return select(pairs).where(designations.c.object_id == objects.c.id).scalar_subquery().label("pairs")


def _preferring(pairs: list[list[str]], catalogs: tuple[str, str]) -> tuple[Designation, ...]:
    known = sorted(Designation(*pair) for pair in pairs)
    return tuple(sorted(known, key=lambda one: (*catalogs, one.catalog).index(one.catalog)))
