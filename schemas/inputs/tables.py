"""A table's cells, read by column or by row, with what the file as a whole says about dates and decimal marks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from ..designations import Designation
from ..records import UnreadableFileError
from .dates import DateOrder, Label, evident_date_order, parse_label
from .source import Result, Source
from .values import parse_flag, parse_number, parse_object, parse_text, within

ABSENT = frozenset(["", "-", "--", "–", "—", "?", "n/a", "N/A", "NA", "#N/A", "null", "NULL", "None", "\\N"])
_UNITS = {"_km_s": "km/s", "_km": "km", "_m2_kg": "m2/kg", "_m": "m", "_s": "s", "_arcsec": "arcsec", "_deg": "deg"}
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")


@dataclass(eq=False)
class Table:
    source: Source
    lines: Sequence[int]
    columns: dict[str, Sequence[str]]  # only those that the file has
    delimiter: str | None  # None for JSON

    def collect(self, parse: "Callable[[Row], Result | None]") -> list[Result]:
        """What `parse` makes of each row; a ValueError rejects the row."""

        def parse_row(line: int, index: int) -> Result | None:
            try:
                return parse(Row(self, index, line))
            except ValueError as error:
                if self.delimiter is None and not isinstance(error, UnreadableFileError):  # JSON is often one line
                    raise ValueError(f"record {index + 1}: {error}") from None
                raise

        return self.source.collect(zip(self.lines, range(len(self.lines)), strict=True), parse_row)

    @cached_property
    def date_order(self) -> DateOrder | None:
        return self.source.options.date_order or evident_date_order(self._cells())

    def number(self, text: str, name: str) -> float:
        """`1,234` and `1.234` are read by the decimal mark of the file's other numbers."""
        if (doubtful := _MAYBE_THOUSANDS.fullmatch(text)) and doubtful[1] != self.decimal_mark:
            if self.source.options.decimal_mark is None:
                raise UnreadableFileError(
                    f"{name} {text} is ambiguous: say which is the decimal mark, with --decimal-mark point or comma "
                    "(decimal_mark over HTTP)"
                )
            text = text.replace(doubtful[1], "")
        return parse_number(text, name)

    @cached_property
    def decimal_mark(self) -> str:
        if stated := self.source.options.decimal_mark:
            return "," if stated == "comma" else "."
        marks = set()
        for match in filter(None, map(_DECIMAL.fullmatch, self._cells())):
            if not _MAYBE_THOUSANDS.fullmatch(match[0]):
                return match[1]
            marks.add(match[1])
        return "," if marks == {","} and self.delimiter == ";" else "."

    def _cells(self) -> Iterator[str]:
        return chain.from_iterable(zip(*self.columns.values(), strict=True))


@dataclass(slots=True)
class Row:
    """An absent column reads as an empty cell. The `optional_` methods give None for one."""

    table: Table
    index: int
    line: int

    def cell(self, name: str) -> str:
        column = self.table.columns.get(name)
        return "" if column is None or column[self.index] in ABSENT else column[self.index]

    def optional_text(self, name: str) -> str | None:
        return parse_text(self.cell(name), name) or None

    def number(self, name: str, unit: str = "") -> float:
        """The cell may repeat the column's unit, which by default is the one that ends the column's name."""
        text = self.cell(name)
        if text and not text[-1].isdigit():
            unit = unit or next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")
            text = text.removesuffix(unit).rstrip()
        return self.table.number(text, name)

    def optional_number(self, name: str, unit: str = "") -> float | None:
        return self.number(name, unit) if self.cell(name) else None

    def optional_within(self, name: str, low: float, high: float) -> float | None:
        return within(self.number(name), low, high, name) if self.cell(name) else None

    def optional_flag(self, name: str) -> bool | None:
        return parse_flag(self.cell(name), name) if self.cell(name) else None

    def designation(self, name: str) -> Designation:
        return parse_object(self.cell(name), name)

    def label(self, name: str) -> Label:
        text = self.cell(name)
        return parse_label(text, name, None if text[:4].isdigit() else self.table.date_order)

    def optional_label(self, name: str) -> Label | None:
        return self.label(name) if self.cell(name) else None
