"""The monthly tables. They are functions of the `analytics` schema; this only calls them."""

from sqlalchemy import Connection, text

from ...schemas.api.output import Row
from ...schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from ..errors import NotFoundError


def statistics_table(connection: Connection, table: str, wanted: StatisticsQuery) -> tuple[list[str], list[Row]]:
    """Its column names and its rows."""
    if table not in STATISTICS_TABLES:
        raise NotFoundError(f"there is no table {table[:40]!r}; use one of {', '.join(STATISTICS_TABLES)}")
    names = StatisticsQuery.__struct_fields__
    call = text(f"SELECT * FROM analytics.{table}({', '.join(f'{name} => :{name}' for name in names)})")
    result = connection.execute(call, {name: getattr(wanted, name) for name in names})
    return list(result.keys()), [dict(row) for row in result.mappings()]
