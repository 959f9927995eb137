"""Finds a table in delimited text or JSON, whatever its delimiter and the spelling and order of its columns."""

import csv
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, repeat
from typing import Any

from .. import limits
from ..records import UnreadableFileError
from .source import Source
from .tables import Table

_JSON_START = re.compile(r'\s*(?:\[\s*(?=\{)|\{[^\[{]{0,2000}"\s*:\s*\[\s*(?=\{)|(?=\{))')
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

    def read(self, source: Source) -> Table:
        if _JSON_START.match(source.text):
            return self._read_json(source)
        line, delimiter, header = next(found for found in _possible_headers(source) if not self._missing(found[2]))
        places = self._places(header, source)
        lines, cells = _read_cells(source, line, delimiter, header)
        columns = {name: list(map(str.strip, cells[place :: len(header)])) for name, place in places.items()}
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
        columns = {name: [_json_text(item.get(titles[place])) for item in items] for name, place in places.items()}
        return Table(source, lines, columns, delimiter=None)


def _key(title: str) -> str:
    """`Miss (km)`, `MISS_KM` and `missKm` are one name."""
    return re.sub(r"[\W_]+", "", title.casefold().replace("²", "2").replace("°", "deg"))


def _possible_headers(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    if _JSON_START.match(source.text):
        yield from ((line, "", list(item)) for line, item in islice(_json_items(source.text), 5) if type(item) is dict)
        return
    for number, line in enumerate(source.head[: limits.MAX_TITLE_LINES + 1], 1):
        for delimiter in ",;\t|":
            if 0 < line.count(delimiter) < limits.MAX_COLUMNS:
                yield number, delimiter, [title.strip() for title in _split([line], delimiter)]


def _split(lines: Sequence[str], delimiter: str) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _read_cells(source: Source, header_line: int, delimiter: str, header: list[str]) -> tuple[list[int], list[str]]:
    """The line of each row, and all rows' cells in one list."""
    body = source.lines[header_line:]
    while body and not body[-1].strip():
        body.pop()
    width, joined = len(header), delimiter.join(body)
    # A tidy file is split in one call, several times as fast as the csv module reads it.
    if '"' not in joined and "#" not in joined and set(map(str.count, body, repeat(delimiter))) == {width - 1}:
        tidy = source.lines[header_line - 1] not in body and all(map(str.strip, body, repeat(f"{delimiter} \t")))
        if tidy:
            return list(range(header_line + 1, header_line + 1 + len(body))), joined.split(delimiter)
    lines, cells = [], []
    for line, row in _rows(source, body, header_line + 1, delimiter):
        if not "".join(row).strip() or row[0].startswith("#") or (row[0].strip() == header[0] and row == header):
            continue
        if len(row) > width and "".join(row[width:]).strip():
            source.reject(
                line, f"the row has {len(row)} fields and the header {width}; quote values that hold {delimiter!r}"
            )
            continue
        lines.append(line)
        cells += row[:width] + [""] * (width - len(row))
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
    if "[" in start[0] and position >= len(text):
        raise UnreadableFileError(f"line {line}: the JSON array is cut short")
    if "{" not in start[0] and text[position + 1 :].strip():
        raise UnreadableFileError(f"line {line}: text follows the end of the JSON array")


def _json_text(value: Any) -> str:
    return "" if value is None else "(nested JSON)" if isinstance(value, list | dict) else str(value).strip()
