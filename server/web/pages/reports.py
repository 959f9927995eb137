"""The frozen reports: which there are, what they say, and their files."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import msgspec

from ....schemas.api.output import Row
from ....schemas.api.reports import Period, ReportQuery, ReportRequest
from ....schemas.api.requests import parse_time
from ...catalog.reports import list_reports
from ...pipelines.reports import read_report
from ..blocks import Block, Cell, Column, Form, Heading, Link, Note, Panel, Table
from ..cells import address, csv_link, number_column, text_column, time_column
from ..visits import Visit, page_route, request_form
from .monthly import monthly_blocks
from .statistics import latest_year

_SCOPES = {"protected": "protected objects", "active": "active objects", "all": "all objects"}
_COVERAGE_COLUMNS = (
    text_column("Month", "month"),
    number_column("Revision", "revision"),
    time_column("Frozen", "frozen_at"),
    number_column("Objects screened", "objects_screened"),
    number_column("Left out", "objects_left_out"),
    number_column("Median orbit age (days)", "median_orbit_age_days", 1),
)


def report_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Reports", "Each month's statistics, frozen once it has ended. Late data makes a new revision.")
    years: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    for row in list_reports(visit.connection, visit.read(ReportQuery)).rows(visit.connection):
        years[row["month"][:4], row["region"], row["scope"]].add(row["month"][5:])
    rows: list[Row] = [
        {"key": {"year": year, "region": region, "scope": scope}, "months": sorted(months)}
        for (year, region, scope), months in sorted(years.items(), key=lambda item: (-int(item[0][0]), item[0]))
    ]
    columns = [
        Column("Year", _year_link),
        Column(
            "Months", lambda row: [Link(one, address("/report", **row["key"], month=int(one))) for one in row["months"]]
        ),
        Column("Download the year", lambda row: _downloads(row["key"])),
    ]
    advice = (
        "No month is frozen yet. The schedule freezes each as it ends; `highwatch freeze-reports --year Y` does it now."
    )
    yield Panel("Frozen reports", [Table(columns, rows, Note(advice, "empty"))])
    if visit.is_analyst:
        fields = request_form(Period, {"year": latest_year(visit)}, year="Year", month=("Month", "all that ended"))
        yield Panel("Freeze now", [Form("/reports", "Freeze", fields, post=True)])


def report_page(visit: Visit) -> Iterator[Block]:
    wanted = msgspec.structs.replace(visit.read(ReportRequest), table=None)
    report, key = read_report(visit.connection, wanted), visit.without("table")
    yield Heading(f"{report.region} report of {report.period}", f"Events of {_SCOPES[report.scope]}", _downloads(key))
    if report.missing_months:
        yield Note(f"Not frozen, and so in no table: {', '.join(report.missing_months)}.", "warning")
    tables = {name: list(map(_with_time, table.rows)) for name, table in report.tables.items()}
    yield from monthly_blocks(tables, lambda name: csv_link("/report", **key, table=name))
    months = [msgspec.structs.asdict(one) | msgspec.structs.asdict(one.coverage) for one in report.months]
    yield Panel("Revisions and coverage", [Table(_COVERAGE_COLUMNS, months)])


def _year_link(row: Row) -> Cell:
    key = row["key"]
    return Link(f"{key['year']} {key['region']}, {_SCOPES[key['scope']]}", address("/report", **key))


def _downloads(key: dict[str, Any]) -> list[Link]:
    return [
        Link(f"{form.upper()}{mark}", address("/api/v1/report", **key, format=form, language=language))
        for language, mark in (("en", ""), ("ru", " (рус.)"))
        for form in ("html", "xlsx", "csv")
    ]


def _with_time(row: dict[str, Any]) -> Row:
    return {**row, "tca": parse_time(row["tca"])} if row.get("tca") else row


ROUTES = [page_route("/reports", report_list), page_route("/report", report_page)]
