"""How a kind of analysis appears on the pages. `pages/analyses.py` gathers the kinds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ...schemas.api.analyses import Analysis, TableQuery
from ...schemas.api.output import Row
from ..catalog.analyses import read_table
from .blocks import Block, Panel, Table
from .cells import object_column, prose_column
from .visits import PAGE_ROWS, Visit


@dataclass(frozen=True)
class AnalysisView:
    kind: str  # as in TABLE_ROWS
    title: str
    results: Callable[[Visit, Analysis], Iterable[Block]]  # below the request and its warnings
    form: Callable[[Visit], Iterable[Block]] | None = None  # with which an analyst starts one


def table_rows(visit: Visit, stored: Analysis, table: str) -> list[Row]:
    return read_table(visit.connection, stored.analysis_id, TableQuery(table=table))[1]


def left_out_panels(visit: Visit, stored: Analysis) -> list[Panel]:
    rows = table_rows(visit, stored, "left-out")[:PAGE_ROWS]
    return [Panel("Left out", [Table([object_column("Object"), prose_column("Why", "reason")], rows)])] if rows else []
