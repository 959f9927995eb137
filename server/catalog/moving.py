"""Giving every row that names one object to another, and back.

The database is asked which columns name objects, so that a table added later is carried too.
"""

from contextlib import suppress
from typing import Any

import psycopg
from msgspec import Struct
from psycopg import sql
from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from .statements import driver_connection, statement

_MOVE = """UPDATE {table} t SET {column} = %(heir)s FROM jsonb_populate_recordset(NULL::{table}, %(keys)s) k
WHERE t.{column} = %(holder)s AND {same_key}"""


class Moved(Struct):
    table: str
    column: str
    key: list[str]  # the table's primary key, less the column itself
    rows: list[dict[str, Any]]


def move_rows(connection: Connection, holder_id: int, heir_id: int, *, but_events: list[int]) -> list[Moved]:
    """A row that the heir has already, or that would pair it with itself, stays behind."""
    driver, moved = driver_connection(connection), []
    for table, column, key in connection.execute(statement("columns_naming_objects")).all():
        pairs = sql.SQL(", ").join(sql.SQL("{}, {}").format(name, sql.Identifier(name)) for name in key)
        query = sql.SQL("SELECT jsonb_build_object({}) FROM {} WHERE {} = %s")
        found = driver.execute(query.format(pairs, sql.Identifier(table), sql.Identifier(column)), [holder_id])
        rows = [row for (row,) in found if not (table == "event" and row["id"] in but_events)]
        if rows := _move(driver, Moved(table, column, key, rows), holder_id, heir_id):
            moved.append(Moved(table, column, key, rows))
    return moved


def move_back(connection: Connection, moved: list[Moved], holder_id: int, heir_id: int) -> None:
    """Those of the rows that the heir still has."""
    for part in reversed(moved):
        _move(driver_connection(connection), part, heir_id, holder_id)


def _move(driver: psycopg.Connection, part: Moved, holder_id: int, heir_id: int) -> list[dict[str, Any]]:
    """Returns the rows that could go: all at once if no constraint objects, and else by halves."""
    if not part.rows:
        return []
    same = [sql.SQL("t.{0} = k.{0}").format(sql.Identifier(name)) for name in part.key] or [sql.SQL("true").format()]
    names = {"table": sql.Identifier(part.table), "column": sql.Identifier(part.column)}
    command = sql.SQL(_MOVE).format(**names, same_key=sql.SQL(" AND ").join(same))
    with suppress(psycopg.IntegrityError), driver.transaction():
        driver.execute(command, {"holder": holder_id, "heir": heir_id, "keys": Jsonb(part.rows)})
        return part.rows
    middle = len(part.rows) // 2
    halves = [Moved(part.table, part.column, part.key, rows) for rows in (part.rows[:middle], part.rows[middle:])]
    return [row for half in halves for row in _move(driver, half, holder_id, heir_id)] if middle else []
