"""Linking the codes of SP3 files, such as SP3-G16, to objects. A code passes from one satellite to another."""

from collections.abc import Iterable

from sqlalchemy import Connection, delete, select

from ...schemas.designations import Designation
from .identity import add_designation, known_objects, object_label
from .locks import Lock, take_lock
from .merges import merge_objects
from .tables.objects import designations

SP3 = "SP3"


def unlinked_codes(connection: Connection, given: Iterable[Designation]) -> list[Designation]:
    """Those that are their object's only designation."""
    return [one for one in given if one.catalog == SP3 and _stands_alone(connection, one)]


def designate_object(connection: Connection, object_id: int, designation: Designation) -> None:
    """A code is taken from the object that has it. One known by nothing else is this object, and is merged into it."""
    take_lock(connection, Lock.CATALOG)
    holder_id = known_objects(connection, [designation]).get(designation)
    if designation.catalog == SP3 and holder_id not in (None, object_id):
        if _stands_alone(connection, designation):
            merge_objects(connection, object_label(connection, object_id), str(designation))
        else:
            connection.execute(delete(designations).filter_by(catalog=SP3, number=designation.number))
    add_designation(connection, object_id, designation)


def _stands_alone(connection: Connection, code: Designation) -> bool:
    holder = select(designations.c.object_id).filter_by(catalog=code.catalog, number=code.number).correlate(None)
    others = select(designations.c.number).where(designations.c.object_id == holder.scalar_subquery())
    return len(connection.scalars(others).all()) == 1
