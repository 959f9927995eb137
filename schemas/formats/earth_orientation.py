"""Earth orientation: the IERS's finals2000A and C04 (series 14 and 20), and CelesTrak's CSV and text."""

import re
import statistics

from msgspec.structs import replace

from ..environment import MJD_ZERO, EarthOrientationDay
from ..inputs.dates import calendar_day
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.values import parse_count, parse_number, within

LAYOUT = Layout(
    {name: [] for name in ("MJD", "X", "Y", "UT1-UTC", "DX", "DY", "DATA_TYPE", "DATE", "LOD", "DPSI", "DEPS", "DAT")},
    required=["MJD", "X", "Y", "UT1-UTC"],
)
_FINALS = re.compile(r"[ 0-9]{6} [0-9]{5}\.00(?: [IP] |$)")
_SERIES = re.compile(r"\s*[0-9]{4}(?:\s+[0-9]{1,2}){2,3}\s+[0-9]{5}(?:\.[0-9]+)?(?:\s+[+-]?[0-9]*\.[0-9]+){5}")
# By the number of fields in a line: the places of MJD, x, y, UT1 - UTC, dX and dY.
_PLACES = {13: (3, 4, 5, 6, 10, 11), 16: (3, 4, 5, 6, 8, 9), 21: (4, 5, 6, 7, 8, 9)}


def recognises(source: Source) -> bool:
    is_text = any((_FINALS.match(line) and len(line) > 60) or _SERIES.match(line) for line in source.head)
    return is_text or LAYOUT.matches(source)


def read(source: Source) -> list[EarthOrientationDay]:
    days = LAYOUT.read(source).collect(_table_day) if LAYOUT.matches(source) else _text_days(source)
    # Files for the IAU 1980 nutation have the same layout, with far larger offsets that are not dX and dY.
    if days and statistics.fmean(abs(day.offset_x_arcsec) for day in days) > 0.005:
        source.warn("the celestial pole offsets are those of IAU 1980 and are left out; finals2000A has the right ones")
        days = [replace(day, offset_x_arcsec=0.0, offset_y_arcsec=0.0) for day in days]
    return sorted({day.mjd: day for day in days}.values(), key=lambda day: day.mjd)


def _text_days(source: Source) -> list[EarthOrientationDay]:
    is_finals = any(map(_FINALS.match, source.head))
    predicted = started = False

    def parse(number: int, line: str) -> EarthOrientationDay | None:
        nonlocal predicted, started
        predicted |= line.startswith("BEGIN PREDICTED")
        started |= bool(_FINALS.match(line) or _SERIES.match(line))
        if not started or not line.lstrip()[0].isdigit():
            return None
        return _finals_day(number, line) if is_finals else _series_day(number, line.split(), predicted)

    return source.collect(source.filled_lines(), parse)


def _finals_day(number: int, line: str) -> EarthOrientationDay | None:
    if _FINALS.fullmatch(line):
        return None  # the file ends with dates that have no values yet
    if not _FINALS.match(line) or len(line) < 68 or line[20] + line[39] + line[60] != "...":
        raise ValueError("the line is cut short or its columns are shifted")
    values = [parse_number(line[a:b], "a value") for a, b in ((7, 15), (18, 27), (37, 46), (58, 68))]
    offsets_mas = [parse_number(line[a:b].strip() or "0", "a pole offset") for a, b in ((97, 106), (116, 125))]
    return _day(number, values + [offset / 1000 for offset in offsets_mas], "P" in (line[16], line[57]))


def _series_day(number: int, fields: list[str], predicted: bool) -> EarthOrientationDay:
    if len(fields) not in _PLACES:
        raise ValueError(f"the line has {len(fields)} fields; C04 has 16 or 21, and CelesTrak's table 13")
    values = [parse_number(fields[place], "a value") for place in _PLACES[len(fields)]]
    day = calendar_day(*(parse_count(text, "the date") for text in fields[:3]))
    if (day - MJD_ZERO).days != int(values[0]):
        raise ValueError(f"MJD {values[0]:g} is not {day}")
    return _day(number, values, predicted)


def _table_day(row: Row) -> EarthOrientationDay:
    values = [row.number(name) for name in LAYOUT.required] + [row.optional_number(n) or 0.0 for n in ("DX", "DY")]
    return _day(row.line, values, row.cell("DATA_TYPE").upper() == "P")


def _day(line: int, values: list[float], predicted: bool) -> EarthOrientationDay:
    return EarthOrientationDay(
        line=line,
        mjd=within(values[0], 36934, 88069, "the MJD"),
        pole_x_arcsec=within(values[1], -2, 2, "the pole's x in arcseconds"),
        pole_y_arcsec=within(values[2], -2, 2, "the pole's y in arcseconds"),
        ut1_minus_utc_s=within(values[3], -100, 100, "UT1 - UTC in seconds"),
        offset_x_arcsec=within(values[4], -1, 1, "dX in arcseconds"),
        offset_y_arcsec=within(values[5], -1, 1, "dY in arcseconds"),
        predicted=predicted,
    )
