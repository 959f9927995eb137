"""What every form of a report shows: its tables in order, and how far each month can be trusted."""

from datetime import date, datetime
from typing import Any, Literal

import msgspec

from ...schemas.api.reports import Coverage, Report, ReportTable
from .wording import WORDS, Wording

MonthState = Literal["screened", "partial", "unscreened", "absent"]
_DAY_S = 86400


def month_states(report: Report) -> dict[str, MonthState]:
    """Every month of the period, in order."""
    states: dict[str, MonthState] = dict.fromkeys(report.missing_months, "absent")
    for month in report.months:
        share = month.coverage.screened_share
        states[month.month] = "screened" if share >= 1 else "partial" if share > 0 else "unscreened"
    return dict(sorted(states.items()))


def caveats(report: Report, words: Wording) -> list[str]:
    found = []
    if any(month.coverage.screened_share < 1 for month in report.months):
        found.append(words.text("incomplete"))
    if report.missing_months:
        found.append(f"{words.text('missing')} {', '.join(map(words.month, report.missing_months))}.")
    return found


def tables_of(report: Report) -> dict[str, ReportTable]:
    """With real times, and with the coverage as one more table."""
    events = report.tables["events"].rows if "events" in report.tables else []
    day_only = {row["event_id"] for row in events if (row.get("tca_precision_s") or 0) >= _DAY_S}
    order = [name for name in [*WORDS["tables"], *report.tables] if name in report.tables]
    tables = {
        name: ReportTable(report.tables[name].columns, [_timed(row, day_only) for row in report.tables[name].rows])
        for name in dict.fromkeys(order)
    }
    return {**tables, "coverage": _coverage(report)}


def _timed(row: dict[str, Any], day_only: set[int]) -> dict[str, Any]:
    if not row.get("tca"):
        return row
    tca = datetime.fromisoformat(row["tca"])
    shown: date = tca.date() if row["event_id"] in day_only else tca
    return {**row, "tca": shown}


def _coverage(report: Report) -> ReportTable:
    columns = ["month", "revision", "frozen_at", "software_version", "runs", "uploads", *Coverage.__struct_fields__]
    rows = [
        msgspec.structs.asdict(month)
        | msgspec.structs.asdict(month.coverage)
        | {"runs": len(month.inputs.run_ids), "uploads": len(month.inputs.upload_ids)}
        for month in report.months
    ]
    return ReportTable(columns, rows)
