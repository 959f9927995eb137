"""The views of what was observed."""

from typing import Any

from sqlalchemy import ColumnClause, Connection, column, literal_column, select, table

from ...schemas.api.observing import OBSERVING_TABLES, ObservingQuery
from ...schemas.api.output import Row
from ..errors import InvalidRequestError, NotFoundError
from .identity import find_object
from .statements import plain
from .stations import check_station_filter


def observing_table(connection: Connection, name: str, wanted: ObservingQuery) -> tuple[list[str], list[Row]]:
    if name not in OBSERVING_TABLES:
        raise NotFoundError(f"there is no table {name[:60]!r}; the tables are {', '.join(OBSERVING_TABLES)}")
    view = table(f"observing_{name}", schema="analytics")
    every = connection.execute(select(literal_column("*")).select_from(view).limit(0)).keys()
    columns = [str(one) for one in every if one != "object_id"]
    for key in ("object", "station"):
        if getattr(wanted, key) is not None and key not in columns:
            raise InvalidRequestError(f"{key}: the table {name} has no such column to choose by")
    shown: list[ColumnClause[Any]] = [column(one) for one in columns]
    query = select(*shown).select_from(view).order_by(*shown[:3])
    if wanted.object is not None:
        query = query.where(column("object_id") == find_object(connection, wanted.object))
    if wanted.station is not None:
        check_station_filter(connection, wanted.station)
        query = query.where(column("station") == wanted.station)
    return columns, [plain(row) for row in connection.execute(query).mappings()]
