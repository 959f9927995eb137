"""Freezing each month's statistics, and joining the frozen months into a year."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, Engine

from ...schemas.api.reports import (
    REGIONS,
    SCOPES,
    FrozenReports,
    Period,
    Region,
    Report,
    ReportRequest,
    ReportTable,
    Scope,
)
from ...schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from ..catalog import reports
from ..catalog.reports import Draft, Tables
from ..catalog.statistics import statistics_table
from ..errors import InvalidRequestError, NotFoundError
from ..jobs import JobKind, Progress, publish

_PAIR_COLUMNS = ["object_1", "object_2", "name_1", "name_2", "under_5km", "closest_km"]


def freeze_reports(engine: Engine, period: Period, progress: Progress | None = None) -> FrozenReports:
    """Every region and scope of the period's months that have ended. A month that has not changed is left alone."""
    if not (months := ended_months(period, datetime.now(UTC))):
        raise InvalidRequestError(f"no month of {period.label} has ended; 'highwatch stats' gives the figures so far")
    return freeze_months(engine, months, progress)


FREEZE_REPORTS = JobKind("reports", Period, freeze_reports, FrozenReports)


def ended_months(period: Period, now: datetime) -> list[str]:
    return [month for month in period.months if reports.month_span(month)[1] <= now]


def freeze_months(engine: Engine, months: Sequence[str], progress: Progress | None = None) -> FrozenReports:
    """All are read from one snapshot and written in one transaction."""
    series = list(itertools.product(sorted({int(month[:4]) for month in months}), REGIONS, SCOPES))
    changed = []
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        sources = functools.cache(functools.partial(reports.month_sources, connection))
        for done, (year, region, scope) in enumerate(series, 1):
            for draft in _drafts(connection, year, region, scope):
                if draft.month in months and reports.next_revision(connection, draft) is not None:
                    coverage, inputs = sources(draft.month, region)
                    share = draft.tables["counts"].rows[0]["screened_share"]
                    changed.append((draft, msgspec.structs.replace(coverage, screened_share=share), inputs))
            if progress:
                progress(done / len(series))

    def write(connection: Connection) -> FrozenReports:
        written = reports.store_revisions(connection, changed)
        return FrozenReports(written, len(months) * len(REGIONS) * len(SCOPES) - len(written))

    return publish(engine, write)


def read_report(connection: Connection, wanted: ReportRequest) -> Report:
    """A month, or the year that its frozen months make. Nothing is taken from the live statistics."""
    if not (found := reports.read_months(connection, wanted)):
        which = f"revision {wanted.revision} of the" if wanted.revision else "frozen"
        raise NotFoundError(
            f"there is no {which} {wanted.region} report of {wanted.label}{' as of then' if wanted.as_of else ''}; "
            "'highwatch reports' lists them, and 'highwatch freeze-reports' makes them"
        )
    months, tables = [month for month, _ in found], _joined(tables for _, tables in found)
    counts = tables["counts"]
    totals = {name: sum(row[name] for row in counts.rows) for name in counts.columns if "under" in name}
    missing = sorted(set(wanted.months) - {one.month for one in months})
    if wanted.table is not None:
        if wanted.table not in tables:
            raise NotFoundError(f"this report was frozen without the table {wanted.table}")
        tables = {wanted.table: tables[wanted.table]}
    return Report(wanted.label, wanted.region, wanted.scope, months, missing, totals, tables)


def _drafts(connection: Connection, year: int, region: Region, scope: Scope) -> Iterator[Draft]:
    wanted, read_at = StatisticsQuery(region=region, year=year, scope=scope), reports.database_time(connection)
    whole_year = {name: statistics_table(connection, name, wanted) for name in STATISTICS_TABLES if name != "pairs"}
    for month in Period(year=year).months:
        tables: Tables = {
            name: ReportTable(list(map(str, columns)), msgspec.to_builtins([r for r in rows if r["month"] == month]))
            for name, (columns, rows) in whole_year.items()
        }
        yield Draft(month, region, scope, read_at, {**tables, "pairs": _pairs(tables["events"])})


def _joined(months: Iterable[Tables]) -> Tables:
    """Months frozen by different versions may differ in their columns; a missing value is null."""
    joined: Tables = defaultdict(lambda: ReportTable([], []))
    for name, table in itertools.chain.from_iterable(tables.items() for tables in months):
        joined[name].columns += [column for column in table.columns if column not in joined[name].columns]
        joined[name].rows += table.rows
    for table in joined.values():
        table.rows = [{column: row.get(column) for column in table.columns} for row in table.rows]
    return {**joined, "pairs": _pairs(joined["events"])}


def _pairs(events: ReportTable) -> ReportTable:
    """What analytics.pairs gives for a live year, for any frozen period."""
    by_pair: dict[frozenset[str], list[dict[str, Any]]] = defaultdict(list)
    for event in events.rows:
        by_pair[frozenset((event["object_1"], event["object_2"]))].append(event)
    rows = []
    for met in by_pair.values():
        closest = min(met, key=lambda event: (event["miss_km"], event["event_id"]))
        names = {column: closest[column] for column in _PAIR_COLUMNS[:4]}
        rows.append({**names, "under_5km": len(met), "closest_km": closest["miss_km"]})
    rows.sort(key=lambda row: (-row["under_5km"], row["closest_km"], row["object_1"], row["object_2"]))
    return ReportTable(list(_PAIR_COLUMNS), rows)
