"""Linking the codes of SP3 files, such as SP3-G16, to objects. A code passes from one satellite to another."""

from collections.abc import Iterable

from sqlalchemy import Connection, delete, insert, select, update

from ...schemas.designations import Designation
from .locks import Lock, take_lock
from .tables.objects import designations
from .tables.orbits import orbits

SP3 = "SP3"


def unlinked_codes(connection: Connection, given: Iterable[Designation]) -> list[Designation]:
    """Those that are their object's only designation."""
    return [one for one in given if one.catalog == SP3 and _stands_alone(connection, one)]


def release_code(connection: Connection, code: Designation, heir_id: int) -> None:
    """Take a code from the object that has it. One known by nothing else is the heir itself, which gets its orbits."""
    take_lock(connection, Lock.CATALOG)
    named = {"catalog": code.catalog, "number": code.number}
    holder_id = connection.scalar(select(designations.c.object_id).filter_by(**named))
    if holder_id in (None, heir_id):
        return
    if _stands_alone(connection, code):
        known = select(orbits.c.digest).filter_by(object_id=heir_id)
        own = update(orbits).filter_by(object_id=holder_id)
        connection.execute(own.where(orbits.c.digest.not_in(known)).values(object_id=heir_id))
        connection.execute(own.values(usable=False))
        # Past runs refer to the emptied object, so it stays, under a name that no file uses.
        retired = {"catalog": SP3, "number": f"{code.number}.{holder_id}", "object_id": holder_id}
        connection.execute(insert(designations), retired)
    connection.execute(delete(designations).filter_by(**named))


def _stands_alone(connection: Connection, code: Designation) -> bool:
    holder = select(designations.c.object_id).filter_by(catalog=code.catalog, number=code.number).correlate(None)
    others = select(designations.c.number).where(designations.c.object_id == holder.scalar_subquery())
    return len(connection.scalars(others).all()) == 1
