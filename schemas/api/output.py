"""Rows as CSV and JSON."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any, Generic, TypeVar

import msgspec

Row = Mapping[str, Any]
Item = TypeVar("Item")
_ROWS_PER_CHUNK = 1000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Page(msgspec.Struct, Generic[Item]):
    """`next` is the path of the following page, with the same filters; it is null on the last one."""

    items: list[Item]
    next: str | None


def time_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return time_text(value)
    if isinstance(value, str | int | float | date):
        return str(value)
    if isinstance(value, list | tuple) and all(isinstance(item, str | int | float) for item in value):
        return " ".join(map(str, value))
    return msgspec.json.encode(value).decode()


def csv_chunks(columns: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    """The header and the rows, in pieces of bounded size."""
    lines = itertools.chain([columns], ([spreadsheet_safe(row[column]) for column in columns] for row in rows))
    while chunk := list(itertools.islice(lines, _ROWS_PER_CHUNK)):
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(chunk)
        yield buffer.getvalue()


def json_array_chunks(rows: Iterable[Row]) -> Iterator[str]:
    separator = "[\n"
    for row in rows:
        yield separator + msgspec.json.encode(dict(row)).decode()
        separator = ",\n"
    yield "[]\n" if separator == "[\n" else "\n]\n"


def spreadsheet_safe(value: Any) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    text = cell_text(value).replace("\r", " ")
    return f"'{text}" if isinstance(value, str | list) and text.lstrip().startswith(_FORMULA_STARTS) else text
