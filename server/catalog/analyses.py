"""Stored analyses: a request, and the named tables that came of it."""

from collections.abc import Mapping, Sequence

import msgspec
from sqlalchemy import Connection, Text, cast, insert, literal, select
from sqlalchemy.dialects.postgresql import JSON

from ...schemas.api.analyses import TABLE_ROWS, Analysis, AnalysisQuery, TableQuery
from ...schemas.api.output import Row
from ...schemas.api.requests import Request
from ..errors import InvalidRequestError, NotFoundError
from .identity import find_object, object_label
from .listing import Listing
from .tables.analyses import analyses, analysis_tables


def store_analysis(
    connection: Connection,
    kind: str,
    request: Request,
    warnings: Sequence[str],
    tables: Mapping[str, Sequence[msgspec.Struct]],
) -> Analysis:
    values = {"kind": kind, "request": msgspec.to_builtins(request), "warnings": list(warnings)}
    analysis_id = connection.execute(insert(analyses).values(values).returning(analyses.c.id)).scalar_one()
    for name, rows in tables.items():
        content = cast(literal(msgspec.json.encode(rows).decode(), Text), JSON)  # msgspec writes NaN as null
        connection.execute(insert(analysis_tables).values(analysis_id=analysis_id, name=name, content=content))
    return read_analysis(connection, analysis_id)


def list_analyses(connection: Connection, wanted: AnalysisQuery) -> Listing:
    query = select(analyses.c.id.label("analysis_id"), *analyses.c[Analysis.__struct_fields__[1:]])
    return Listing(query.where(analyses.c.kind == wanted.kind) if wanted.kind else query, (analyses.c.id,))


def read_analysis(connection: Connection, analysis_id: int) -> Analysis:
    query = list_analyses(connection, AnalysisQuery()).query.where(analyses.c.id == analysis_id)
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError(f"there is no analysis {analysis_id}")
    return msgspec.convert(row, Analysis)


def read_table(connection: Connection, analysis_id: int, wanted: TableQuery) -> tuple[Sequence[str], list[Row]]:
    """The columns and the rows."""
    kind = read_analysis(connection, analysis_id).kind
    name = wanted.table or next(iter(TABLE_ROWS[kind]))
    if name not in TABLE_ROWS[kind]:
        raise InvalidRequestError(f"table: analysis {analysis_id} has {', '.join(TABLE_ROWS[kind])}")
    row_type = TABLE_ROWS[kind][name]
    label = object_label(connection, find_object(connection, wanted.object)) if wanted.object else None
    given = {"object": label, "year": wanted.year, "region": wanted.region}
    filters = {column: value for column, value in given.items() if value is not None}
    # An object may be either of a pair.
    columns = {key: {key, f"{key}_1", f"{key}_2"} & set(row_type.__struct_fields__) for key in filters}
    if lacking := [key for key in filters if not columns[key]]:
        raise InvalidRequestError(f"{min(lacking)}: the table {name} has no such column")
    query = select(analysis_tables.c.content).filter_by(analysis_id=analysis_id, name=name)
    stored = connection.execute(query).scalar_one()
    chosen = (row for row in stored if all(value in map(row.get, columns[key]) for key, value in filters.items()))
    return row_type.__struct_fields__, [msgspec.structs.asdict(msgspec.convert(row, row_type)) for row in chosen]
