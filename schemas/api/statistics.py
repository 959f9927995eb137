"""Which monthly table is wanted."""

from typing import Annotated, Literal, get_args

from msgspec import Meta

from ..limits import FIRST_YEAR, LAST_YEAR
from .requests import EstimateSource, Request

StatisticsTable = Literal["population", "counts", "closest", "categories", "events", "partners", "pairs", "risk"]
STATISTICS_TABLES: tuple[StatisticsTable, ...] = get_args(StatisticsTable)


class StatisticsQuery(Request):
    region: Annotated[Literal["GEO", "MEO"], Meta(description="The region.")]
    year: Annotated[int, Meta(ge=FIRST_YEAR, le=LAST_YEAR, description="The calendar year.")]
    scope: Annotated[
        Literal["protected", "active", "all"], Meta(description="Count events in which at least one object is such.")
    ] = "all"
    source: Annotated[EstimateSource | None, Meta(description="Use only the estimates of this source.")] = None
    without_colocated: Annotated[bool, Meta(description="Leave out co-located active satellites.")] = False
