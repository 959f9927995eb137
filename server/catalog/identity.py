"""Which object a designation means, and creating the objects that are new."""

from collections.abc import Iterable, Sequence

from sqlalchemy import ARRAY, BigInteger, Connection, any_, delete, insert, literal, select, text

from ...schemas.designations import COSPAR, NORAD, Designation, parse_designation
from ..errors import ConflictError, InvalidRequestError, NotFoundError
from .locks import Lock, take_lock
from .statements import copy_rows, refresh_planner_statistics, reserve_ids, statement
from .tables.objects import designations, objects


def checked_designation(name: str) -> Designation:
    try:
        return parse_designation(name)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def find_object(connection: Connection, name: str) -> int:
    """The id of the object that a user names."""
    designation = checked_designation(name)
    if (object_id := known_objects(connection, [designation]).get(designation)) is None:
        raise NotFoundError(f"the catalog has no object {designation}; import it first")
    return object_id


def object_label(connection: Connection, object_id: int) -> str:
    return str(connection.scalar(select(objects.c.label).where(objects.c.id == object_id)))


def object_labels(connection: Connection, object_ids: Sequence[int]) -> dict[int, str]:
    wanted = objects.c.id == any_(literal(list(object_ids), ARRAY(BigInteger)))
    return {row.id: row.label for row in connection.execute(select(objects.c.id, objects.c.label).where(wanted))}


def known_objects(connection: Connection, wanted: Iterable[Designation]) -> dict[Designation, int]:
    distinct = set(wanted)
    arguments = {"catalogs": [one.catalog for one in distinct], "numbers": [one.number for one in distinct]}
    rows = connection.execute(statement("known_objects"), arguments)
    return {Designation(catalog, number): object_id for catalog, number, object_id in rows}


def resolve_objects(
    connection: Connection, groups: Sequence[tuple[Designation, ...]], warnings: list[str] | None = None
) -> list[int]:
    """The id for each group of designations of one object, which is created if it is new.

    The first designation decides. The others only attach to it, or find an object that has no number in the first
    one's catalog yet: files do reuse a COSPAR designator, and two objects must never become one by accident.
    """
    wanted = {designation for group in groups for designation in group}
    known = known_objects(connection, wanted)
    if len(known) < len(wanted):
        take_lock(connection, Lock.CATALOG)
        known = known_objects(connection, wanted)
        known |= _add_missing(connection, list(dict.fromkeys(groups)), known)
    if warnings is not None:
        clashes = [(group[0], other) for group in groups for other in group[1:] if known.get(other) != known[group[0]]]
        if clashes:
            examples = ", ".join(f"{other} for {first}" for first, other in list(dict.fromkeys(clashes))[:5])
            warnings.append(
                f"{len(set(clashes))} designations conflict with the catalog and were not added: {examples}"
            )
    return [known[group[0]] for group in groups]


def add_designation(connection: Connection, object_id: int, designation: Designation) -> None:
    take_lock(connection, Lock.CATALOG)
    holder = known_objects(connection, [designation]).get(designation)
    if holder == object_id:
        return
    if holder is not None:
        raise ConflictError(f"{designation} already names object {object_label(connection, holder)}")
    if designation.catalog == NORAD and (object_id, NORAD) in _catalogs_of(connection, [object_id]):
        raise ConflictError(f"object {object_label(connection, object_id)} already has a NORAD number")
    if designation.catalog == COSPAR:  # an object has one, so a new one corrects the old
        own = designations.c.object_id == object_id
        connection.execute(delete(designations).where(own, designations.c.catalog == COSPAR))
    row = {"catalog": designation.catalog, "number": designation.number, "object_id": object_id}
    connection.execute(insert(designations), row)


def record_names(connection: Connection, names: Iterable[tuple[int, str | None]], *, replace: bool) -> set[int]:
    """Remember names for searching. An object shows its last one if `replace`, or if it had none; returns those."""
    named = [(object_id, name) for object_id, name in names if name]
    arguments = {"ids": [pair[0] for pair in named], "names": [pair[1] for pair in named], "replace": replace}
    return set(connection.scalars(statement("record_names"), arguments))


def _add_missing(
    connection: Connection, groups: list[tuple[Designation, ...]], known: dict[Designation, int]
) -> dict[Designation, int]:
    taken = _catalogs_of(connection, list(known.values()))
    ids, new_count = dict(known), 0  # new objects have negative ids until the count is known
    for first, *others in groups:
        if first not in ids:
            free = (ids[other] for other in others if other in ids and (ids[other], first.catalog) not in taken)
            ids[first] = next(free, -new_count - 1)
            new_count = max(new_count, -ids[first])
            taken.add((ids[first], first.catalog))
        for other in others:
            if other not in ids and (other.catalog not in (NORAD, COSPAR) or (ids[first], other.catalog) not in taken):
                ids[other] = ids[first]
                taken.add((ids[first], other.catalog))
    new_ids = reserve_ids(connection, objects, new_count)
    added = {one: new_ids[-id_ - 1] if id_ < 0 else id_ for one, id_ in ids.items() if one not in known}
    copy_rows(connection, objects, ["id"], zip(new_ids))
    refresh_planner_statistics(connection, new_count, objects)
    rows = ((one.catalog, one.number, object_id) for one, object_id in added.items())
    copy_rows(connection, designations, ["catalog", "number", "object_id"], rows)
    refresh_planner_statistics(connection, len(added), designations)
    return added


def _catalogs_of(connection: Connection, object_ids: list[int]) -> set[tuple[int, str]]:
    query = text("SELECT object_id, catalog FROM designation WHERE object_id = ANY(CAST(:ids AS bigint[]))")
    return {(object_id, catalog) for object_id, catalog in connection.execute(query, {"ids": object_ids})}
