"""Stored analyses: a request, and the named tables that came of it."""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta, Struct

from .conflict_tables import CONFLICT_TABLES
from .evolution import EVOLUTION_TABLES, LUNAR_TABLES
from .population import POPULATION_TABLES, OrbitClass
from .requests import ObjectFilter, Request, RequestError

# The type of each table's rows, by the name of the job that makes the analysis. The first table is the default.
TABLE_ROWS: dict[str, dict[str, type[Struct]]] = {
    "population": POPULATION_TABLES,
    **CONFLICT_TABLES,
    "evolution": EVOLUTION_TABLES,
    "lunar-evolution": LUNAR_TABLES,
}
_TABLE_NAMES = "; ".join(f"{kind}: {', '.join(tables)}" for kind, tables in TABLE_ROWS.items())


class AnalysisQuery(Request):
    kind: Annotated[str | None, Meta(description=f"Only this kind: {', '.join(TABLE_ROWS)}.")] = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in TABLE_ROWS:
            raise RequestError("kind", f"must be one of {', '.join(TABLE_ROWS)}, not {self.kind[:40]!r}")


class TableQuery(Request):
    table: Annotated[str | None, Meta(description=f"By default the first of its kind. {_TABLE_NAMES}.")] = None
    object: ObjectFilter = None
    year: Annotated[
        Annotated[int, Meta(ge=0)] | None, Meta(description="Only the snapshot so many years after the start.")
    ] = None
    region: Annotated[OrbitClass | None, Meta(description="Only this class of orbits.")] = None


class Analysis(Struct):
    analysis_id: int
    kind: str
    created_at: datetime
    request: dict[str, Any]
    warnings: list[str]
