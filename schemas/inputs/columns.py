"""Whole columns of a table as arrays, for files too long to read cell by cell.

Runs of tidy cells are converted by NumPy at once. The others go through the same code as a single row does.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...compute.arrays import Flags, Floats, Integers
from .. import limits
from ..records import UnreadableFileError
from .packed import PackedColumn, as_bytes
from .tables import ABSENT, Row, Table

Value = TypeVar("Value", bound=Hashable)

_RUN = 2000
_THOUSANDS = re.compile(rb"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9])")
_ISO_TIMES = re.compile(rb"(?: *\d\d\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?Z?\0+)*+")
_YEARS_US = np.array([str(limits.FIRST_YEAR), str(limits.LAST_YEAR + 1)], dtype="datetime64[us]").astype(np.int64)


class Columns:
    """A bad cell rejects its row, once; `good` tells which rows are left."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.count = len(table.lines)
        self.good: Flags = np.ones(self.count, dtype=bool)

    def __contains__(self, name: str) -> bool:
        return name in self.table.columns

    def reject(self, index: int, reason: str) -> None:
        if self.good[index]:
            self.good[index] = False
            place = f"record {index + 1}: " if self.table.delimiter is None else ""
            self.table.source.reject(self.table.lines[index], place + reason)

    def numbers(self, name: str, parse: Callable[[Row], float] | None = None) -> Floats:
        """NaN where the cell or the column is absent. `parse` reads what is not a plain number."""
        values = np.full(self.count, np.nan)
        for rows, cells in self._runs(name):
            if (tidy := self._plain_numbers(cells)) is not None:
                values[rows.start : rows.stop] = tidy
            else:
                filled = (index for index, cell in zip(rows, cells, strict=True) if cell not in ABSENT)
                self._fill(values, filled, parse or (lambda row: row.number(name)))
        return values

    def microseconds(self, name: str, parse: Callable[[Row], int]) -> Integers:
        """Since 1970. `parse` reads what is not a plain ISO 8601 time with seconds."""
        values = np.zeros(self.count, dtype=np.int64)
        for rows, cells in self._runs(name):
            if (tidy := _iso_times_us(cells)) is not None:
                values[rows.start : rows.stop] = tidy
            else:
                self._fill(values, iter(rows), parse)
        return values

    def names(self, name: str, parse: Callable[[str, str], Value]) -> tuple[Integers, list[Value]]:
        """The distinct values of a column and each row's place among them, -1 where it has none."""
        if name not in self:
            return np.full(self.count, -1), []
        cell_index, cells = _distinct(self.table.columns[name])
        places: dict[Value, int] = {}
        cell_places, reasons = np.full(len(cells), -1), {}
        for number, cell in enumerate(cells):
            try:
                if cell not in ABSENT:
                    cell_places[number] = places.setdefault(parse(cell, name), len(places))
            except ValueError as error:
                reasons[number] = str(error)
        for index in np.flatnonzero(np.isin(cell_index, list(reasons))).tolist():
            self.reject(index, reasons[cell_index[index]])
        return cell_places[cell_index], list(places)

    def _runs(self, name: str) -> Iterator[tuple[range, Sequence[str]]]:
        cells = self.table.columns.get(name, [])
        for start in range(0, len(cells), _RUN):
            yield range(start, min(start + _RUN, len(cells))), cells[start : start + _RUN]

    def _plain_numbers(self, cells: Sequence[str]) -> Floats | None:
        if (texts := as_bytes(cells)) is None:
            return None
        data = texts.tobytes()
        if self.table.decimal_mark == ",":
            if b"." in data and _THOUSANDS.search(data):
                return None
            data = data.replace(b",", b".")
        if data.translate(None, b"0123456789eE.+- \0"):
            return None
        texts, values = np.frombuffer(data, dtype=texts.dtype), np.full(len(texts), np.nan)
        filled = texts != b""
        try:
            values[filled] = list(map(float, texts[filled].tolist()))
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    def _fill(self, values: NDArray[np.generic], indexes: Iterator[int], parse: Callable[[Row], float]) -> None:
        for index in indexes:
            try:
                values[index] = parse(Row(self.table, index, self.table.lines[index]))
            except UnreadableFileError as error:
                raise UnreadableFileError(f"line {self.table.lines[index]}: {error}") from None
            except ValueError as error:
                self.reject(index, str(error))


def _distinct(cells: Sequence[str]) -> tuple[Integers, list[str]]:
    """Each cell's place among the different cells. Only those that differ from the one above are looked at."""
    if not isinstance(cells, PackedColumn) or (texts := as_bytes(cells)) is None:
        return indexed(cells)
    firsts = np.flatnonzero(np.concatenate([[True], texts[1:] != texts[:-1]]))
    places, different = indexed(texts[firsts].tolist())
    return np.repeat(places, np.diff(firsts, append=len(texts))), [text.decode().strip() for text in different]


def indexed(names: Iterable[Value | None]) -> tuple[Integers, list[Value]]:
    """Each name's place among the different names, and those; None has -1."""
    places: dict[Value, int] = {}
    indexes = [-1 if name is None else places.setdefault(name, len(places)) for name in names]
    return np.array(indexes, dtype=np.int64), list(places)


def _iso_times_us(cells: Sequence[str]) -> Integers | None:
    if (texts := as_bytes(cells)) is None or (texts == b"").any() or not _ISO_TIMES.fullmatch(data := texts.tobytes()):
        return None
    try:
        times_us = np.frombuffer(data.replace(b"Z", b"\0"), dtype=texts.dtype).astype("datetime64[us]").view(np.int64)
    except ValueError:
        return None
    return times_us if _YEARS_US[0] <= times_us.min() and times_us.max() < _YEARS_US[1] else None
