"""Break-up families, and the planes of fragments."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import BigInteger, Connection, Row, Text, column, delete, exists, func, insert, literal, select, table

from ...schemas.api.families import Family, FamilyEntry, MemberQuery, MemberRow
from ..errors import NotFoundError
from .identity import find_object, object_label
from .listing import Listing
from .locks import Lock, take_lock
from .orbits import orbit_for
from .statements import plain, statement
from .tables.characterization import family_members
from .tables.orbits import orbits

_members = table(
    "family_members",
    *(column(name, Text) for name in ("family", "object", "name", "source")),
    column("object_id", BigInteger),
    column("fragment"),
    schema="analytics",
)
_ELEMENTS = ("epoch", "semi_major_axis_km", "eccentricity", "inclination_deg", "node_deg")


def define_family(connection: Connection, entry: FamilyEntry) -> Family:
    take_lock(connection, Lock.CATALOG)
    ids = dict.fromkeys(find_object(connection, name) for name in entry.objects)
    removed = connection.execute(delete(family_members).filter_by(family=entry.family)).rowcount
    if entry.clear and not removed:
        raise NotFoundError(f"no analyst has defined a family {entry.family!r}")
    if ids:
        connection.execute(insert(family_members), [{"family": entry.family, "object_id": one} for one in ids])
    return Family(entry.family, [object_label(connection, one) for one in ids])


def list_members(connection: Connection, wanted: MemberQuery) -> Listing:
    query = select(*_members.c[MemberRow.__struct_fields__])
    if wanted.family is not None:
        query = query.filter_by(family=wanted.family)
        if connection.execute(query.limit(1)).first() is None:
            raise NotFoundError(f"there is no family {wanted.family[:100]!r}; a launch is written as 1968-081")
    if wanted.object is not None:
        query = query.where(_members.c.object_id == find_object(connection, wanted.object))
    return Listing(query, tuple(_members.c["family", "object", "source"]))


def families_of(connection: Connection, object_id: int) -> list[str]:
    query = select(_members.c.family).distinct().where(_members.c.object_id == object_id, _members.c.fragment)
    return sorted(connection.scalars(query))


def family_sizes(connection: Connection, most: int) -> list[dict[str, Any]]:
    """By their fragments that have an orbit, the largest first."""
    count = func.count(_members.c.object_id.distinct()).label("fragments")
    query = select(_members.c.family, func.mode().within_group(_members.c.name).label("name"), count)
    query = query.where(_members.c.fragment, exists().where(orbits.c.object_id == _members.c.object_id))
    query = query.group_by(_members.c.family).order_by(count.desc(), _members.c.family).limit(most)
    return [plain(row) for row in connection.execute(query).mappings()]


def own_plane(connection: Connection, object_id: int, at: datetime | None) -> Row[Any] | None:
    orbit = orbit_for(literal(object_id, BigInteger), at or datetime.now(UTC), later_too=True)
    return connection.execute(select(*orbit.c[_ELEMENTS])).first()


def member_planes(connection: Connection, object_id: int, at: datetime, axis_km: float) -> Sequence[Row[Any]]:
    return connection.execute(statement("family_planes"), {"object_id": object_id, "at": at, "axis_km": axis_km}).all()


def fragment_planes(connection: Connection, at: datetime) -> Sequence[Row[Any]]:
    return connection.execute(statement("fragment_planes"), {"at": at}).all()


def catalog_span(connection: Connection, at: datetime) -> Row[Any]:
    """Of the orbits up to a time: `beginning`, `present` and `newest`, which are None if there are none."""
    return connection.execute(statement("catalog_span"), {"at": at}).one()
