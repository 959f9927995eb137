"""Frozen monthly reports, the yearly report that joins them, and screening the past."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, get_args

from msgspec import Meta, Struct

from ..limits import FIRST_YEAR, LAST_YEAR
from .requests import Request, RequestError
from .screening import Threshold
from .statistics import StatisticsTable

Region = Literal["GEO", "MEO"]
Scope = Literal["protected", "active", "all"]
Language = Literal["en", "ru"]
REGIONS: tuple[Region, ...] = get_args(Region)
SCOPES: tuple[Scope, ...] = get_args(Scope)
Year = Annotated[int, Meta(ge=FIRST_YEAR, le=LAST_YEAR)]
Month = Annotated[int, Meta(ge=1, le=12)]


class Period(Request):
    year: Annotated[Year, Meta(description="The calendar year.")]
    month: Annotated[Month | None, Meta(description="Only this month, from 1 to 12.")] = None

    @property
    def months(self) -> list[str]:
        return [f"{self.year}-{month:02}" for month in ([self.month] if self.month else range(1, 13))]

    @property
    def label(self) -> str:
        return self.months[0] if self.month else str(self.year)


class ReportRequest(Period, kw_only=True):
    region: Annotated[Region, Meta(description="The region.")]
    scope: Annotated[Scope, Meta(description="Events in which at least one object is such.")] = "all"
    revision: Annotated[
        Annotated[int, Meta(ge=1, lt=2**31)] | None, Meta(description="Of a month; by default the latest.")
    ] = None
    as_of: Annotated[datetime | None, Meta(description="The report as it stood at this time.")] = None
    table: Annotated[StatisticsTable | None, Meta(description="Only this table.")] = None

    def __post_init__(self) -> None:
        if self.revision is not None and self.month is None:
            raise RequestError("revision", "belongs to a month; give one, or ask for the year as of a time")


class ReportForm(Request):
    format: Annotated[Literal["json", "html", "xlsx", "csv"], Meta(description="HTML is one file, to print.")] = "json"
    language: Annotated[Language | None, Meta(description="Of the headings of HTML, XLSX and CSV.")] = None


class ReportQuery(Request):
    year: Annotated[Year | None, Meta(description="Only this year.")] = None
    region: Annotated[Region | None, Meta(description="Only this region.")] = None
    scope: Annotated[Scope | None, Meta(description="Only this scope.")] = None


class ReportRow(Struct):
    month: str
    region: Region
    scope: Scope
    revision: int
    frozen_at: datetime
    software_version: str


class Coverage(Struct):
    screened_share: float
    objects_screened: int  # of the region, in any run
    objects_left_out: int  # of the region, from all or a part of any run
    median_orbit_age_days: float | None  # between an orbit's epoch and the start of the run that used it


class Inputs(Struct):
    run_ids: list[int]
    upload_ids: list[int]  # of the orbits that those runs used, of imported events and of attributes


class FrozenMonth(ReportRow):
    coverage: Coverage
    inputs: Inputs


class ReportTable(Struct):
    columns: list[str]
    rows: list[dict[str, Any]]


class Report(Struct):
    period: str  # such as 2018 or 2018-03
    region: Region
    scope: Scope
    months: list[FrozenMonth]
    missing_months: list[str]  # not frozen, and so in none of the tables
    totals: dict[str, int]  # the columns of `counts`, summed
    tables: dict[str, ReportTable]


class FrozenReports(Struct):
    written: list[ReportRow]
    unchanged: int


class BackfillRequest(Period):
    threshold_km: Annotated[Threshold, Meta(description="Keep minima of range under this.")] = 100.0
    region: Annotated[Literal["geo", "meo", "high", "all"], Meta(description="The objects, as for a screening.")] = (
        "high"
    )
    max_orbit_age_days: Annotated[
        float, Meta(gt=0, le=365, description="Skip a day if most objects have no orbit this near to it.")
    ] = 30.0
    threads: Annotated[Annotated[int, Meta(ge=1, le=1024)] | None, Meta(description="By default, all cores.")] = None
    device: Annotated[Literal["auto", "cpu", "gpu"], Meta(description="Where to compute.")] = "auto"


class BackfillReport(Struct):
    period: str
    days_screened: int
    days_already_done: int
    days_without_orbits: list[date]
    events: int  # found on the days screened now
    reports_written: int
    warnings: list[str]
