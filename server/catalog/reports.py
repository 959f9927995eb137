"""Storing the revisions of monthly reports, and reading them back."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import msgspec
from sqlalchemy import Connection, func, insert, select

from ... import __version__
from ...schemas.api.reports import (
    Coverage,
    FrozenMonth,
    Inputs,
    Region,
    ReportQuery,
    ReportRequest,
    ReportRow,
    ReportTable,
    Scope,
)
from .listing import Listing
from .locks import Lock, take_lock
from .statements import statement
from .tables.reports import reports

Tables = dict[str, ReportTable]


@dataclass(frozen=True)
class Draft:
    """A month's tables as the catalog gave them at `read_at`."""

    month: str
    region: Region
    scope: Scope
    read_at: datetime
    tables: Tables

    @property
    def digest(self) -> bytes:
        return hashlib.sha256(msgspec.json.encode(self.tables)).digest()


def database_time(connection: Connection) -> datetime:
    """The start of the transaction, by the one clock that all workers share."""
    now: datetime = connection.execute(select(func.now())).scalar_one()
    return now


def month_span(month: str) -> tuple[datetime, datetime]:
    start = datetime.strptime(month, "%Y-%m").replace(tzinfo=UTC)
    return start, (start + timedelta(days=31)).replace(day=1)


def frozen_months(connection: Connection) -> set[str]:
    return set(connection.scalars(select(reports.c.month).distinct()))


def next_revision(connection: Connection, draft: Draft) -> int | None:
    """None if the latest revision says the same, or has read the catalog later."""
    query = select(*reports.c["revision", "digest", "frozen_at"])
    query = query.filter_by(month=draft.month, region=draft.region, scope=draft.scope)
    if (latest := connection.execute(query.order_by(reports.c.revision.desc()).limit(1)).first()) is None:
        return 1
    return None if latest.digest == draft.digest or latest.frozen_at > draft.read_at else int(latest.revision) + 1


def month_sources(connection: Connection, month: str, region: Region) -> tuple[Coverage, Inputs]:
    """The screened share, which depends on the scope, is left at zero."""
    start, stop = month_span(month)
    found = connection.execute(statement("report_sources"), {"start": start, "stop": stop, "region": region}).one()
    age_days = None if found.median_orbit_age_days is None else round(found.median_orbit_age_days, 2)
    coverage = Coverage(0.0, found.objects_screened, found.objects_left_out, age_days)
    return coverage, Inputs(found.run_ids, found.upload_ids)


def store_revisions(connection: Connection, drafts: Sequence[tuple[Draft, Coverage, Inputs]]) -> list[ReportRow]:
    """Those that still bring something new."""
    take_lock(connection, Lock.REPORTS)
    written = []
    for draft, coverage, inputs in drafts:
        if (revision := next_revision(connection, draft)) is not None:
            row = ReportRow(draft.month, draft.region, draft.scope, revision, draft.read_at, __version__)
            content = msgspec.to_builtins({"tables": draft.tables, "coverage": coverage, "inputs": inputs})
            connection.execute(insert(reports).values(**msgspec.structs.asdict(row), **content, digest=draft.digest))
            written.append(row)
    return written


def list_reports(connection: Connection, wanted: ReportQuery) -> Listing:
    query = select(*reports.c[ReportRow.__struct_fields__])
    if wanted.year is not None:
        query = query.where(reports.c.month.between(f"{wanted.year}-01", f"{wanted.year}-12"))
    if wanted.region is not None:
        query = query.where(reports.c.region == wanted.region)
    if wanted.scope is not None:
        query = query.where(reports.c.scope == wanted.scope)
    return Listing(query, tuple(reports.c["month", "region", "scope", "revision"]))


def read_months(connection: Connection, wanted: ReportRequest) -> list[tuple[FrozenMonth, Tables]]:
    """One revision of each frozen month of the period, in order."""
    query = select(reports).filter_by(region=wanted.region, scope=wanted.scope)
    query = query.where(reports.c.month.in_(wanted.months)).order_by(reports.c.month, reports.c.revision)
    if wanted.revision is not None:
        query = query.where(reports.c.revision == wanted.revision)
    if wanted.as_of is not None:
        query = query.where(reports.c.frozen_at <= wanted.as_of)
    ids = {row.month: row.id for row in connection.execute(query.with_only_columns(*reports.c["month", "id"]))}
    rows: Any = connection.execute(query.where(reports.c.id.in_(ids.values()))).mappings()
    return [(msgspec.convert(row, FrozenMonth), msgspec.convert(row["tables"], Tables)) for row in rows]
