"""Binary COPY straight from NumPy arrays, with no Python object for each row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg import sql
from sqlalchemy import Connection, Table

from .statements import driver_connection

_HEADER, _TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_WIRE_TYPES = {"BigInteger": ">i8", "Integer": ">i4", "Double": ">f8", "Boolean": "u1", "DateTime": ">i8"}
_POSTGRES_EPOCH_US = 946_684_800_000_000
_ROWS_PER_WRITE = 20_000

Array = NDArray[Any]


def copy_arrays(connection: Connection, table: Table, columns: Mapping[str, Array]) -> None:
    """Times are microseconds since 1970, and text is UTF-8 bytes. NaN, a negative integer and empty text are NULL.

    Rows whose fields have the same sizes are written together, so their order is not kept.
    """
    types = {name: type(table.c[name].type).__name__ for name in columns}
    sizes = {name: _sizes(types[name], values) for name, values in columns.items()}
    if not (sizes := {name: size for name, size in sizes.items() if (size >= 0).any()}):
        return
    command = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, sizes))
    )
    with driver_connection(connection).cursor() as cursor, cursor.copy(command) as copy:
        copy.write(_HEADER)
        for alike in _rows_alike(list(sizes.values())):
            for first in range(0, len(alike), _ROWS_PER_WRITE):
                rows = alike[first : first + _ROWS_PER_WRITE]
                copy.write(_packed([(types[name], int(sizes[name][rows[0]]), columns[name][rows]) for name in sizes]))
        copy.write(_TRAILER)


def _sizes(type_name: str, values: Array) -> Array:
    """Of each field in bytes, or -1 for NULL."""
    if type_name == "Text":
        lengths = np.char.str_len(values)
        return np.where(lengths > 0, lengths, -1).astype(np.int16)
    absent = np.isnan(values) if type_name in ("Double", "DateTime") else values < 0
    return np.where(absent, np.int16(-1), np.int16(np.dtype(_WIRE_TYPES[type_name]).itemsize))


def _rows_alike(sizes: list[Array]) -> list[Array]:
    if not (varying := [size for size in sizes if (size != size[0]).any()]):
        return [np.arange(len(sizes[0]))]
    order = np.lexsort(varying)
    changes = np.any([np.diff(size[order]) != 0 for size in varying], axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _packed(fields: list[tuple[str, int, Array]]) -> bytes:
    parts: list[tuple[str, Any]] = [(">i2", len(fields))]
    for type_name, size, values in fields:
        parts.append((">i4", size))
        if size >= 0:
            wire_values = values - _POSTGRES_EPOCH_US if type_name == "DateTime" else values
            parts.append((_WIRE_TYPES.get(type_name, f"S{size}"), wire_values))
    rows = np.empty(len(fields[0][2]), dtype=[(f"f{place}", wire) for place, (wire, _) in enumerate(parts)])
    for place, (_, content) in enumerate(parts):
        rows[f"f{place}"] = content
    return rows.tobytes()
