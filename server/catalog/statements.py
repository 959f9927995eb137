"""Named SQL files, and writing many rows at once."""

import functools
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, RowMapping, Table, TextClause, text


@functools.cache
def statement(name: str) -> TextClause:
    """The statement in sql/NAME.sql, with :named parameters."""
    return text((files(__package__) / "sql" / f"{name}.sql").read_text(encoding="utf-8"))


def plain(row: RowMapping) -> dict[str, Any]:
    """A row that msgspec takes: SQLAlchemy's column names are a subclass of str, which it refuses."""
    return {str(name): value for name, value in row.items()}


def driver_connection(connection: Connection) -> psycopg.Connection:
    """The psycopg connection underneath, in the same transaction."""
    return cast(psycopg.Connection, connection.connection.driver_connection)


def reserve_ids(connection: Connection, table: Table, count: int) -> list[int]:
    """Ids for rows that refer to each other before they are written."""
    query = text(
        "SELECT array_agg(nextval(sequence)) FROM CAST(pg_get_serial_sequence(:table, 'id') AS regclass) sequence, "
        "generate_series(1, :count)"
    )
    return sorted(connection.scalar(query, {"table": table.name, "count": count}) or ())


def copy_rows(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    command = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with driver_connection(connection).cursor() as cursor, cursor.copy(command) as copy:
        for row in rows:
            copy.write_row(row)


def refresh_planner_statistics(connection: Connection, rows_added: int, *tables: Table) -> None:
    """After a load that is large for its tables: the next query would otherwise be planned for their old size."""
    for table in tables:
        known = connection.scalar(text("SELECT reltuples FROM pg_class WHERE oid = to_regclass(:t)"), {"t": table.name})
        if rows_added > max(200, known / 4):
            driver_connection(connection).execute(
                sql.SQL("ANALYZE (SKIP_LOCKED) {}").format(sql.Identifier(table.name))
            )
