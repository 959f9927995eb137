"""Finds a table in delimited text or JSON, whatever its delimiter and the spelling and order of its columns."""

import csv
import json
import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from .. import limits
from ..records import UnreadableFileError
from .packed import PackedColumn, split_tidy
from .source import Source, require_at_most
from .tables import Table

_JSON_START = re.compile(r'\s*+(?:(?://|#).*\s*)*+(?:\[\s*(?=\{)|\{[^\[{]{0,2000}"\s*:\s*\[\s*(?=\{)|(?=\{))')
_JSON_GAP = re.compile(r"[\s,]*(?:\]\s*\[\s*)?")
_JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    columns: Mapping[str, Sequence[str]]  # each name, and the other names that it goes by
    required: Sequence[str]  # `a|b` asks for either

    def matches(self, source: Source) -> bool:
        return self.missing(source) == []

    def missing(self, source: Source) -> list[str]:
        """The required columns that the likeliest header lacks."""
        return min(
            (self._missing(names) for _, _, names in _possible_headers(source)), key=len, default=[*self.required]
        )

    def read(self, source: Source, by_column: bool = False) -> Table:
        """`by_column` is for `Columns`, to which it gives a faster start."""
        if _JSON_START.match(source.text):
            return self._read_json(source)
        line, delimiter, header = next(found for found in _possible_headers(source) if not self._missing(found[2]))
        source.refuse_long_lines()
        cell_count = max(source.line_count * len(header), source.text.count(delimiter))
        require_at_most(cell_count, limits.MAX_TABLE_CELLS, "cells")
        places = self._places(header, source)
        if by_column and (packed := _packed_columns(source, line, delimiter, len(header))):
            numbers = range(line + 1, line + 1 + len(packed[0]))
            return Table(source, numbers, {name: packed[place] for name, place in places.items()}, delimiter)
        lines, cells = _read_cells(source, line, delimiter, header)
        columns: dict[str, Sequence[str]] = {
            name: list(map(str.strip, cells[place :: len(header)])) for name, place in places.items()
        }
        return Table(source, lines, columns, delimiter)

    @cached_property
    def _names(self) -> dict[str, str]:
        return {_key(alias): name for name, aliases in self.columns.items() for alias in (name, *aliases)}

    def _missing(self, header: Sequence[str]) -> list[str]:
        found = {self._names.get(_key(name)) for name in header}
        return [names for names in self.required if found.isdisjoint(names.split("|"))]

    def _places(self, header: Sequence[str], source: Source) -> dict[str, int]:
        """Where a column comes under two of its names, the one listed first wins."""
        keys = [_key(title) for title in header]
        places: dict[str, int] = {}
        for key, name in self._names.items():
            if keys.count(key) > 1:
                raise UnreadableFileError(f"the column {name} comes twice")
            if key in keys:
                places.setdefault(name, keys.index(key))
        if unused := [repr(title[:40]) for place, title in enumerate(header) if title and place not in places.values()]:
            source.warn(f"columns not used: {', '.join(unused[:40])}")
        return places

    def _read_json(self, source: Source) -> Table:
        lines, items = [], []
        for line, item in _json_items(source.text):
            if isinstance(item, dict):
                lines.append(line)
                items.append(item)
            else:
                source.reject(line, "expected a JSON object")
        titles = list(dict.fromkeys(title for item in items for title in item))
        if len(titles) > limits.MAX_COLUMNS:
            raise UnreadableFileError(f"the records have over {limits.MAX_COLUMNS} different keys")
        places = self._places(titles, source)
        require_at_most(len(items) * len(places), limits.MAX_TABLE_CELLS, "cells")
        columns: dict[str, Sequence[str]] = {
            name: [_json_text(item.get(titles[place])) for item in items] for name, place in places.items()
        }
        return Table(source, lines, columns, delimiter=None)


def _key(title: str) -> str:
    """`Miss (km)`, `MISS_KM` and `missKm` are one name."""
    return re.sub(r"[\W_]+", "", title.casefold().replace("²", "2").replace("°", "deg"))


def _possible_headers(source: Source) -> list[tuple[int, str, list[str]]]:
    """The line, delimiter and titles of each."""
    if source.headers is None:
        source.headers = list(_find_headers(source))
    return source.headers


def _find_headers(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    if _JSON_START.match(source.text):
        require_at_most(sum(map(source.text.count, ",{[")), limits.MAX_VALUES, "values")
        yield from ((line, "", list(item)) for line, item in islice(_json_items(source.text), 5) if type(item) is dict)
        return
    for number, line in enumerate(source.head[: limits.MAX_TITLE_LINES + 1], 1):
        for delimiter in ",;\t|":
            if 0 < line.count(delimiter) < limits.MAX_COLUMNS:
                yield number, delimiter, [title.strip() for title in _split([line], delimiter)]


def _split(lines: Sequence[str], delimiter: str) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _packed_columns(source: Source, header_line: int, delimiter: str, width: int) -> list[PackedColumn] | None:
    body = source.text.split("\n", header_line)[header_line:]
    return split_tidy(body[0], delimiter, width) if body and source.head[header_line - 1] not in body[0] else None


def _read_cells(source: Source, header_line: int, delimiter: str, header: list[str]) -> tuple[list[int], list[str]]:
    """The line of each row, and all rows' cells in one list."""
    body, width = source.lines[header_line:], len(header)
    rows = [(line, row) for line, row in _rows(source, body, header_line + 1, delimiter) if _holds_data(row, header)]
    return _fitted(source, rows, width, delimiter)


def _holds_data(row: list[str], header: list[str]) -> bool:
    return bool("".join(row).strip()) and not row[0].startswith("#") and row != header


def _fitted(
    source: Source, rows: list[tuple[int, list[str]]], width: int, delimiter: str
) -> tuple[list[int], list[str]]:
    """Rows may lack empty last fields, or all have spare ones; but one too many is how an unquoted 3,6 shows."""
    usual_width = max(width, statistics.mode(len(row) for _, row in rows)) if rows else width
    lines, cells = [], []
    for line, row in rows:
        if len(row) > width and ("".join(row[width:]).strip() or (delimiter == "," and len(row) > usual_width)):
            source.reject(
                line, f"the row has {len(row)} fields and the header {width}; quote values with {delimiter!r}"
            )
        elif len(row) < width and line == len(source.lines) and len(rows[0][1]) >= width:
            source.reject(line, f"the file ends in the middle of a row, after {len(row)} of {width} fields")
        else:
            lines.append(line)
            cells += row if len(row) == width else row[:width] + [""] * (width - len(row))
    return lines, cells


def _rows(source: Source, body: list[str], first_line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A quoted value may run over a few lines, but a stray quote costs only its own row."""
    index = 0
    while index < len(body):
        line, count = body[index], 1
        if '"' not in line:
            yield first_line + index, line.split(delimiter)
        else:
            ends = (n for n in range(1, 11) if _is_whole_row(body[index : index + n], delimiter))
            if count := next(ends, 0):
                yield first_line + index, _split([" ".join(body[index : index + count])], delimiter)
            else:
                source.reject(first_line + index, "a quotation mark is not closed")
        index += count or 1


def _is_whole_row(lines: list[str], delimiter: str) -> bool:
    text = re.sub(f'" +(?=[{delimiter}]|$)', '"', " ".join(lines)) if '" ' in lines[-1] else " ".join(lines)
    try:
        next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _json_items(text: str) -> Iterator[tuple[int, Any]]:
    """The items of an array, of the array in a wrapping object, or of JSON Lines, each with its line."""
    start = _JSON_START.match(text)
    assert start
    position, counted, line = start.end(), 0, 1
    while position < len(text) and text[position] != "]":
        line += text.count("\n", counted, position)
        counted = position
        try:
            item, position = _JSON.raw_decode(text, position)
        except json.JSONDecodeError as error:
            raise UnreadableFileError(f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}") from None
        except RecursionError:
            raise UnreadableFileError(f"line {line}: the JSON is nested too deeply") from None
        yield line, item
        gap = _JSON_GAP.match(text, position)
        position = gap.end() if gap else position
    opening = re.sub("(?m)^\\s*(?://|#).*", "", start[0])
    if "[" in opening and position >= len(text):
        raise UnreadableFileError(f"line {line}: the JSON array is cut short")
    if "{" not in opening and text[position + 1 :].strip():
        raise UnreadableFileError(f"line {line}: text follows the end of the JSON array")


def _json_text(value: Any) -> str:
    return "" if value is None else "(nested JSON)" if isinstance(value, list | dict) else str(value).strip()
