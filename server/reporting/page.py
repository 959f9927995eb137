"""A report as one HTML file that asks for nothing else."""

import itertools
from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib.resources import files
from typing import Any

import jinja2

from ...schemas.api.reports import Report, ReportTable
from . import figures
from .contents import MonthState, caveats, month_states, tables_of
from .wording import Wording

CONTENT_SECURITY_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# The axis title, and the columns that are drawn.
_BARS = {
    "population": ("objects_axis", ["objects", "active", "protected"]),
    "counts": ("events_axis", ["under_5km", "under_1km", "no_tle_under_5km", "no_tle_under_1km"]),
    "categories": (
        "events_axis",
        ["faint_under_5km", "high_area_to_mass_under_5km", "eccentric_under_5km", "faint_eccentric_under_5km"],
    ),
    "partners": ("events_axis", ["active", "dead_payload", "rocket_body", "debris", "unknown_kind"]),
    "risk": ("events_axis", ["under_1e_5", "from_1e_5_to_1e_3", "over_1e_3"]),
}
_EVENT_COUNTS = {"counts", "categories", "partners", "risk"}
_EVENT_COLUMNS = ["tca", "object_1", "name_1", "object_2", "name_2", "miss_km"]
_PRINTED_COLUMNS = {
    "events": ["event_id", *_EVENT_COLUMNS, "both_protected", "colocated"],
    "closest": ["month", *_EVENT_COLUMNS, "colocated", "screened_share"],
    "pairs": [*_EVENT_COLUMNS[1:5], "under_5km", "closest_km"],
}
_TEMPLATE = jinja2.Environment(
    autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
).from_string((files(__package__) / "report.html").read_text("utf-8"))


@dataclass(frozen=True)
class _Section:
    name: str
    columns: list[str]
    groups: list[tuple[str, list[str]]]  # the headings, under the group that they share
    rows: list[tuple[str, list[str]]]  # the month's state, and the cells
    totals: list[str]
    figure: figures.Figure | None


def report_html(report: Report, words: Wording) -> str:
    states = month_states(report)
    return _TEMPLATE.render(
        report=report,
        words=words,
        policy=CONTENT_SECURITY_POLICY,
        caveats=caveats(report, words),
        states=set(states.values()),
        sections=[_section(name, table, states, words) for name, table in tables_of(report).items()],
        frame=figures,
    )


def _section(name: str, table: ReportTable, states: dict[str, MonthState], words: Wording) -> _Section:
    columns = [column for column in _PRINTED_COLUMNS.get(name, table.columns) if column in table.columns]
    headings = itertools.groupby(map(words.heading, columns), key=lambda heading: heading[0])
    groups = [(group, [own for _, own in members]) for group, members in headings]
    rows: list[tuple[str, list[str]]] = []
    for row in table.rows:
        state = states[row["month"]] if "month" in columns else ""
        unlooked = state == "unscreened" and name in _EVENT_COUNTS
        rows.append((state, [_cell(column, row[column], unlooked, words) for column in columns]))
    totals = _totals(table, columns, states, words) if name in _EVENT_COUNTS and len(states) > 1 else []
    return _Section(name, columns, groups, rows, totals, _figure(name, table, states, words))


def _totals(table: ReportTable, columns: list[str], states: dict[str, MonthState], words: Wording) -> list[str]:
    unlooked = not {"screened", "partial"} & set(states.values())
    cells = [words.text("total")]
    for column in columns[1:]:
        values = [row[column] for row in table.rows]
        adds_up = not column.startswith(("top_pair", "screened")) and all(type(value) is int for value in values)
        cells.append(_cell(column, sum(values), unlooked, words) if adds_up else "")
    return cells


def _figure(name: str, table: ReportTable, states: dict[str, MonthState], words: Wording) -> figures.Figure | None:
    if name == "events":
        return figures.event_dots(table.rows, states, words)
    if len(states) > 1 and name == "closest":
        return figures.monthly_bars(table.rows, ["miss_km"], words.flat_heading("miss_km"), states, words)
    if len(states) > 1 and name in _BARS:
        return figures.monthly_bars(table.rows, _BARS[name][1], words.text(_BARS[name][0]), states, words)
    return None


def _cell(column: str, value: Any, unlooked: bool, words: Wording) -> str:
    if value is None:
        return ""
    if column == "month":
        return words.month(value).capitalize()
    if column == "screened_share":
        # Rounding must not turn a part into all or nothing.
        percent = 100 * value if value in (0, 1) else min(max(100 * value, 0.1), 99.9)
        return f"{words.number(percent, '.3g')}\u00a0%"
    if isinstance(value, bool):
        return words.text("yes") if value else ""
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, str | date):
        return str(value)
    if column.endswith("_km") or isinstance(value, float):
        return words.number(value, ".3f" if column.endswith("_km") else ".1f")
    return "—" if unlooked and value == 0 else str(value)
