"""Whole columns of a table as arrays, for files too long to read cell by cell.

Runs of tidy cells are converted by NumPy at once. The others go through the same code as a single row does.
"""

import re
from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...compute.arrays import Flags, Floats, Integers
from .. import limits
from ..records import UnreadableFileError
from .tables import ABSENT, Row, Table

Value = TypeVar("Value", bound=Hashable)

_RUN = 2000
_PLAIN_NUMBERS = re.compile(r"[0-9eE.+\n-]*")
_THOUSANDS = re.compile(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)
_ISO_TIMES = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,6})?Z?\n)*+")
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
        cells = self.table.columns[name]
        places: dict[Value, int] = {}
        cell_places, reasons = dict.fromkeys(cells, -1), {}
        for cell in cell_places:
            try:
                if cell not in ABSENT:
                    cell_places[cell] = places.setdefault(parse(cell, name), len(places))
            except ValueError as error:
                reasons[cell] = str(error)
        if reasons:
            for index, cell in enumerate(cells):
                if cell in reasons:
                    self.reject(index, reasons[cell])
        return np.fromiter(map(cell_places.__getitem__, cells), np.int64, self.count), list(places)

    def _runs(self, name: str) -> Iterator[tuple[range, list[str]]]:
        cells = self.table.columns.get(name, [])
        for start in range(0, len(cells), _RUN):
            yield range(start, min(start + _RUN, len(cells))), cells[start : start + _RUN]

    def _plain_numbers(self, cells: list[str]) -> Floats | None:
        text = "\n".join(cells)
        if self.table.decimal_mark == ",":
            if _THOUSANDS.search(text):
                return None
            text = text.replace(",", ".")
            cells = text.split("\n") if text.count("\n") == len(cells) - 1 else cells
        if not _PLAIN_NUMBERS.fullmatch(text):
            return None
        try:
            values = np.fromiter(map(float, [cell or "nan" for cell in cells] if "" in cells else cells), np.float64)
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


def _iso_times_us(cells: list[str]) -> Integers | None:
    text = "\n".join(cells) + "\n"
    if not _ISO_TIMES.fullmatch(text) or text.count("\n") != len(cells):
        return None
    try:
        bare = text.replace("Z", "").split("\n")[:-1] if "Z" in text else cells
        times_us = np.array(bare, dtype="datetime64[us]").astype(np.int64)
    except ValueError:
        return None
    return times_us if _YEARS_US[0] <= times_us.min() and times_us.max() < _YEARS_US[1] else None
