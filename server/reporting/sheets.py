"""A report for spreadsheets: a workbook with a sheet per table, or CSV with the tables one under another."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from ...schemas.api.output import csv_chunks, spreadsheet_safe
from ...schemas.api.reports import Language, Report, ReportTable
from .contents import MonthState, caveats, month_states, tables_of
from .wording import Wording

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NUMBER_FORMATS = {"screened_share": "0.0%", "miss_km": "0.000", "closest_km": "0.000", "median_orbit_age_days": "0.0"}
_FILLS = {"partial": PatternFill("solid", "FFF6DD"), "unscreened": PatternFill("solid", "E4E4E4")}
_BOLD = Font(bold=True)


def report_csv(report: Report, language: Language | None) -> bytes:
    if language is None and len(report.tables) == 1:
        (table,) = report.tables.values()
        return "".join(csv_chunks(table.columns, table.rows)).encode()
    text = io.StringIO()
    lines = _csv_lines(report, Wording(language or "en"))
    csv.writer(text, lineterminator="\n").writerows(map(spreadsheet_safe, line) for line in lines)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads Cyrillic


def report_xlsx(report: Report, words: Wording) -> bytes:
    book, states = Workbook(), month_states(report)
    book.properties.title, book.properties.creator = words.title(report), "highwatch"
    _write_summary(book.worksheets[0], report, words)
    for name, table in tables_of(report).items():
        _write_table(book.create_sheet(words.word("tables", name)), table, states, words)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _csv_lines(report: Report, words: Wording) -> Iterator[list[Any]]:
    tables = tables_of(report)
    if len(report.tables) == 1:
        yield from _table_lines(tables[next(iter(report.tables))], words)
        return
    yield from _summary_lines(report, words)
    for name, table in tables.items():
        yield from ([], [words.word("tables", name)], *_table_lines(table, words))


def _summary_lines(report: Report, words: Wording) -> list[list[Any]]:
    texts = [words.title(report), words.word("scopes", report.scope), words.text("times"), *caveats(report, words)]
    totals = [[words.flat_heading(column), count] for column, count in report.totals.items()]
    return [*([text] for text in texts), [], [words.word("tables", "counts"), words.text("total")], *totals]


def _table_lines(table: ReportTable, words: Wording) -> Iterator[list[Any]]:
    yield [words.flat_heading(column) for column in table.columns]
    for row in table.rows:
        yield [row[column] for column in table.columns]


def _write_summary(sheet: Worksheet, report: Report, words: Wording) -> None:
    sheet.title = words.word("tables", "summary")
    for line in _summary_lines(report, words):
        sheet.append(line)
    sheet.append([])
    for state, fill in _FILLS.items():
        sheet.append([words.text(state)])
        sheet.cell(sheet.max_row, 1).fill = fill
    sheet["A1"].font = Font(bold=True, size=14)
    sheet.column_dimensions["A"].width = 30


def _write_table(sheet: Worksheet, table: ReportTable, states: dict[str, MonthState], words: Wording) -> None:
    for place, column in enumerate(table.columns, 1):
        heading = sheet.cell(1, place, words.flat_heading(column))
        heading.font, heading.alignment = _BOLD, Alignment(wrap_text=True, vertical="top")
        longest = max((len(str(row[column])[:40]) for row in table.rows), default=0)
        sheet.column_dimensions[get_column_letter(place)].width = max(longest + 2, 14)
        for line, row in enumerate(table.rows, 2):
            cell = sheet.cell(line, place)
            assert isinstance(cell, Cell)
            _set_value(cell, row[column], _NUMBER_FORMATS.get(column))
            if fill := _FILLS.get(states.get(row.get("month", ""), "")):
                cell.fill = fill
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions


def _set_value(cell: Cell, value: Any, number_format: str | None) -> None:
    if isinstance(value, str):
        cell.value = _NOT_IN_XML.sub("\ufffd", value)
        cell.data_type, cell.number_format = "s", "@"  # or else "=…" would be a formula, at once or when edited
    elif isinstance(value, datetime):
        cell.value, cell.number_format = value.astimezone(UTC).replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"
    else:
        cell.value, cell.number_format = value, "yyyy-mm-dd" if isinstance(value, date) else number_format or "General"
