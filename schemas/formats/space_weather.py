"""CelesTrak's space weather, as CSV and as text."""

import re
from datetime import date

from ..environment import SpaceWeatherDay
from ..inputs.dates import calendar_day
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.values import parse_count, parse_number, within

_AP_COLUMNS = [f"AP{number}" for number in range(1, 9)]
_REQUIRED = ["DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG"]
LAYOUT = Layout({name: [] for name in (*_REQUIRED, *_AP_COLUMNS, "F10.7_DATA_TYPE")}, required=_REQUIRED)
_DAY_LINE = re.compile(r"[0-9]{4} [ 0-9]{2} [ 0-9]{2} [0-9]{4} [ 0-9]{2}[ 0-9]{64}")


def recognises(source: Source) -> bool:
    return any(map(_DAY_LINE.match, source.head)) or LAYOUT.matches(source)


def read(source: Source) -> list[SpaceWeatherDay]:
    if LAYOUT.matches(source):
        return LAYOUT.read(source).collect(_table_day)
    predicted = False

    def parse(number: int, line: str) -> SpaceWeatherDay | None:
        nonlocal predicted
        predicted |= line.startswith("BEGIN") and "PREDICTED" in line
        return _text_day(number, line, predicted) if line.lstrip()[0].isdigit() else None

    return source.collect(source.filled_lines(), parse)


def _table_day(row: Row) -> SpaceWeatherDay:
    fluxes_sfu = row.number("F10.7_OBS"), row.number("F10.7_OBS_CENTER81")
    ap = [row.optional_number(name) for name in (*_AP_COLUMNS, "AP_AVG")]
    return _day(row.line, row.label("DATE").day, fluxes_sfu, ap, row.cell("F10.7_DATA_TYPE").upper().startswith("PR"))


def _text_day(number: int, line: str, predicted: bool) -> SpaceWeatherDay:
    """In Fortran's terms I4, I3, I3, I5, I3, 8I3, I4, 8I4, I4, F4.1, I2, I4, F6.1, I2, 5F6.1."""
    if not _DAY_LINE.match(line) or line[116:123:6] != ".." or len(line) < 124:
        raise ValueError("the line is cut short or its columns are shifted")
    day = calendar_day(*(parse_count(line[a:b], "the date") for a, b in ((0, 4), (4, 7), (7, 10))))
    fluxes_sfu = parse_number(line[112:118], "F10.7"), parse_number(line[118:124], "the mean of F10.7")
    ap = [parse_number(text, "Ap") if (text := line[start : start + 4].strip()) else None for start in range(46, 82, 4)]
    return _day(number, day, fluxes_sfu, ap, predicted)


def _day(
    line: int, day: date, fluxes_sfu: tuple[float, float], ap: list[float | None], predicted: bool
) -> SpaceWeatherDay:
    three_hourly = tuple(within(value, 0, 400, "Ap") for value in ap[:8] if value is not None)
    return SpaceWeatherDay(
        line=line,
        day=day,
        f107_sfu=within(fluxes_sfu[0], 30, 2000, "F10.7"),
        f107_mean_sfu=within(fluxes_sfu[1], 30, 1000, "the mean of F10.7"),
        ap=None if ap[8] is None else within(ap[8], 0, 400, "Ap"),
        ap_3_hourly=three_hourly if len(three_hourly) == 8 else None,
        predicted=predicted,
    )
