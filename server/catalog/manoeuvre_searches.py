"""The element sets that wait to be searched for manoeuvres."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete

from ...compute.element_sets import ElementSets
from .element_sets import load_element_sets
from .statements import statement
from .tables.manoeuvres import manoeuvre_searches


class Search(NamedTuple):
    object_id: int
    sets: int = 0
    earliest: datetime = datetime(1900, 1, 1, tzinfo=UTC)
    latest: datetime = datetime(3000, 1, 1, tzinfo=UTC)


def note_new_element_sets(
    connection: Connection, object_ids: Sequence[int], epochs: Sequence[datetime], fewest: int
) -> bool:
    """Whether any of the objects has a history of `fewest` sets."""
    arguments = {"ids": list(object_ids), "epochs": list(epochs), "fewest": fewest}
    return bool(connection.execute(statement("note_new_element_sets"), arguments).rowcount)


def due_searches(connection: Connection) -> list[Search]:
    return [Search(*row) for row in connection.execute(statement("due_manoeuvre_searches"))]


def load_history(connection: Connection, search: Search, more: int) -> ElementSets:
    """In order of time, with `more` sets on either side of the search's period."""
    ids = connection.scalars(statement("element_sets_about"), {**search._asdict(), "more": more})
    return load_element_sets(connection, list(ids))


def end_search(connection: Connection, search: Search) -> None:
    """It goes on waiting if more sets have come meanwhile."""
    connection.execute(delete(manoeuvre_searches).filter_by(object_id=search.object_id, sets=search.sets))
