"""One block of a message, by keyword: values with their units, and errors with their lines."""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from ..inputs.dates import Label, parse_standard_label
from ..inputs.source import LineError, Source
from ..inputs.values import parse_number, parse_text, shown
from ..records import UnreadableFileError
from .messages import Entry
from .units import conversion_factor


def keywords(text: str) -> frozenset[str]:
    return frozenset(text.split())


HEADER = keywords("CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID")
OBJECT_METADATA = keywords("OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM")
SPACECRAFT = keywords("MASS SOLAR_RAD_AREA SOLAR_RAD_COEFF DRAG_AREA DRAG_COEFF")
STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
STATE_UNITS = ("km",) * 3 + ("km/s",) * 3
# The lower triangle, row by row.
COVARIANCE_UNITS = {
    f"C{STATE[row]}_{STATE[column]}": ("km**2", "km**2/s", "km**2/s**2")[row // 3 + column // 3]
    for row in range(6)
    for column in range(row + 1)
}
_XML_MARKERS = keywords("META_START META_STOP DATA_START DATA_STOP")


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Gives a ValueError its line, unless it has one."""
    try:
        yield
    except (LineError, UnreadableFileError):
        raise
    except ValueError as error:
        raise LineError(line, str(error)) from None


def unexpected(entry: Entry, place: str = "") -> LineError:
    what = f"the keyword {entry.keyword[:60]}" if entry.keyword else f"the text {shown(entry.value)}"
    return LineError(entry.line, f"{what} is unknown or out of place{place and ' '}{place}")


class Fields:
    """Refuses unknown and repeated keywords. An empty value counts as absent."""

    def __init__(self, entries: Iterable[Entry], legal: Collection[str], line: int) -> None:
        self.line = line
        self.entries: dict[str, Entry] = {}
        self._used: set[str] = set(HEADER | _XML_MARKERS)
        for entry in entries:
            if entry.keyword == "COMMENT":
                continue
            if not (
                entry.keyword in legal or entry.keyword in _XML_MARKERS or entry.keyword.startswith("USER_DEFINED_")
            ):
                raise unexpected(entry)
            if entry.keyword in self.entries:
                what = "a metadata block" if entry.keyword == "META_START" else entry.keyword[:60]
                raise LineError(entry.line, f"{what} comes twice, first at line {self.entries[entry.keyword].line}")
            self.entries[entry.keyword] = entry

    def cell(self, keyword: str) -> str:
        self._used.add(keyword)
        return self.entries[keyword].value if keyword in self.entries else ""

    def line_of(self, keyword: str) -> int:
        return self.entries[keyword].line if keyword in self.entries else self.line

    def text(self, keyword: str) -> str:
        if (text := self.optional_text(keyword)) is None:
            raise LineError(self.line_of(keyword), f"{keyword} is missing")
        return text

    def optional_text(self, keyword: str) -> str | None:
        with at_line(self.line_of(keyword)):
            return parse_text(self.cell(keyword), keyword) or None

    def choice(self, keyword: str, allowed: Collection[str], default: str | None = None) -> str:
        value = (self.text(keyword) if default is None else self.optional_text(keyword) or default).upper()
        if value not in allowed and value != default:
            raise LineError(
                self.line_of(keyword), f"{keyword} is {shown(value)}; only {', '.join(allowed)} can be used"
            )
        return value

    def number(self, keyword: str, unit: str = "") -> float:
        """The value in `unit`, which is also the unit of a value that names none."""
        with at_line(self.line_of(keyword)):
            value = parse_number(self.cell(keyword), keyword)
            try:
                value *= conversion_factor(self.entries[keyword].unit, unit)
            except ValueError as error:
                raise ValueError(f"{keyword}: {error}") from None
            if not math.isfinite(value):
                raise ValueError(f"{keyword} is too large")
            return value

    def optional_number(self, keyword: str, unit: str = "") -> float | None:
        return self.number(keyword, unit) if self.cell(keyword) else None

    def dispensable_number(self, keyword: str, unit: str, source: Source) -> float | None:
        """For a value that nothing depends on: a wrong unit or NaN is a warning, and the value is unknown."""
        try:
            return self.optional_number(keyword, unit)
        except LineError as error:
            source.warn(f"line {error.line}: {error}; the value is left out")
            return None

    def label(self, keyword: str) -> Label:
        with at_line(self.line_of(keyword)):
            return parse_standard_label(self.cell(keyword), keyword)

    def unused(self) -> list[str]:
        return [keyword for keyword, entry in self.entries.items() if entry.value and keyword not in self._used]


def warn_of_skipped(source: Source, skipped: Collection[str]) -> None:
    """One warning for all the legal keywords of a file that nothing here uses."""
    if skipped:
        names = sorted({keyword[:40] for keyword in skipped})
        source.warn(f"skipped {len(skipped)} values that are not used: {', '.join(names[:40])}")
