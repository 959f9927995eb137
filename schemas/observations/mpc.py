"""The Minor Planet Center's 80-column format, with Find_Orb's conventions for artificial satellites."""

import re
from collections.abc import Iterator
from decimal import Decimal
from math import nan

from ..inputs.angles import from_parts, hours_to_degrees, parse_sexagesimal
from ..inputs.dates import Label, calendar_day, seconds_of_day
from ..inputs.source import LineError, Source
from ..inputs.values import cospar_designator, parse_number, parse_text, shown
from ..measurements import MeasurementKind, MeasurementTable
from .assembly import Measurement, tabulate, utc_microseconds
from .observers import AU_KM, from_geodetic

_FRAME = re.compile(r".{15}(?:[0-9]{4} [0-9]{2} [0-9]{2}\.|24[0-9]{5}\.|[JKM][0-9]{6}[.:]).{51,54}(?<=.{77})\w{3}\s*$")
_HEADER = re.compile(r"(?:COD|CON|OBS|MEA|TEL|NET|BND|COM|NUM|ACK|AC2) ")
_CALENDAR = re.compile(r"([0-9]{4}) ([0-9]{2}) ([0-9]{2})(\.[0-9]+)|([JK][0-9]{2})([0-9]{2})([0-9]{2})([.:][0-9]+)")
_JULIAN = re.compile(r"(M[0-9]{6}|[0-9]{7})\.[0-9]+")
_NOT_USED = {**dict.fromkeys("Rr", "a radar line"), **dict.fromkeys("Xx", "marked as deleted"), "O": "an offset"}
_DAY_US = 86400 * 10**6


def recognises(source: Source) -> bool:
    return any(map(_FRAME.match, source.head))


def read(source: Source) -> list[MeasurementTable]:
    return tabulate(source.collect(_records(source), lambda n, lines: _measurement(n, *lines, source)), source)


def _records(source: Source) -> Iterator[tuple[int, tuple[str, tuple[int, str] | None]]]:
    """Each line, with the next one if that gives its observer."""
    lines = [(number, line) for number, line in source.record_lines(_FRAME) if not _HEADER.match(line)]
    index = 0
    while index < len(lines):
        number, line = lines[index]
        following = lines[index + 1] if index + 1 < len(lines) else (0, "")
        is_pair = line[14:15] + following[1][14:15] in ("Ss", "Vv")
        yield number, (line, following if is_pair else None)
        index += 1 + is_pair


def _measurement(number: int, line: str, second: tuple[int, str] | None, source: Source) -> Measurement:
    if len(line) != 80 or "\t" in line:
        raise ValueError(f"the line has {len(line)} characters; it must have 80, and no tabs")
    if line[14] in _NOT_USED:
        raise ValueError(f"the line is {_NOT_USED[line[14]]}, which is not read")
    if line[14] in "SsVv" and second is None:
        raise ValueError("a roving or space-based observation needs both of its lines")
    designator = re.search("[0-9]{4}-[0-9]{3}[A-Z]{1,3}", line[:12])
    designation = cospar_designator(designator[0]) if designator else None
    measurement = Measurement(
        number,
        MeasurementKind.RA_DEC,
        _time_us(line[15:32].rstrip()),
        (_right_ascension_deg(line[32:44].strip()), _declination_deg(line[44:56].strip())),
        station=parse_text(line[77:80], "the observatory code"),
        object=designation,
        track=None if designation else parse_text(line[:12], "the designation") or None,
        magnitude=parse_number(line[65:70], "the magnitude") if line[65:70].strip() else nan,
    )
    if second:
        try:
            measurement.observer_gcrf_km = _observer_km(line, second[1], measurement.utc_us, source)
        except ValueError as error:
            raise LineError(second[0], str(error)) from None
    return measurement


def _time_us(text: str) -> int:
    if _JULIAN.fullmatch(text):
        days = Decimal(text[1:]) - 40587 if text[0] == "M" else Decimal(text) - Decimal("2440587.5")
        if not -4748 < days < 47482:
            raise ValueError(f"the time {text} is outside the years 1957 to 2099")
        return round(days * _DAY_US)
    if not (match := _CALENDAR.fullmatch(text)):
        raise ValueError(f"the time in columns 16-32 is {shown(text)}, not YYYY MM DD.dddddd")
    year, month, day, rest = filter(None, match.groups())
    date = calendar_day(int(year.replace("J", "19").replace("K", "20")), int(month), int(day))
    if rest[0] == ".":
        return utc_microseconds(Label(date, 0.0, 0.0)) + round(Decimal(rest) * _DAY_US)
    clock = rest[1:].ljust(9, "0")
    return utc_microseconds(Label(date, seconds_of_day(int(clock[:2]), int(clock[2:4]), int(clock[4:]) / 1000), 0.0))


def _right_ascension_deg(text: str) -> float:
    name = "the right ascension"
    if re.fullmatch(r"[0-9]{3}\.[0-9]+", text):
        return float(text)
    if re.fullmatch(r"[0-9]{2}\.[0-9]+", text):
        return hours_to_degrees(float(text), name)
    return hours_to_degrees(_packed("+", text, name) if text.isdecimal() else parse_sexagesimal(text, name), name)


def _declination_deg(text: str) -> float:
    name = "the declination"
    if not text.startswith(("+", "-")):
        raise ValueError(f"{name} in columns 45-56 is {shown(text)}, which has no sign")
    if re.fullmatch(r"[+-][0-9]{2}\.[0-9]+", text):
        return float(text)
    return _packed(text[0], text[1:], name) if text[1:].isdecimal() else parse_sexagesimal(text, name)


def _packed(sign: str, digits: str, name: str) -> float:
    digits = digits.ljust(7, "0")
    return from_parts(sign, int(digits[:2]), int(digits[2:4]), float(f"{digits[4:6]}.{digits[6:]}"), name)


def _observer_km(first: str, line: str, utc_us: int, source: Source) -> list[float]:
    if len(line) != 80 or line[15:32] != first[15:32]:
        raise ValueError("the observer's line must have 80 characters and the time of the line before")
    if line[14] == "v":
        place = [parse_number(line[a:b], "the observer's place") for a, b in ((34, 44), (45, 55), (56, 61))]
        return from_geodetic(place[0], place[1], place[2], utc_us, source)
    if line[32] not in "12":
        raise ValueError(f"column 33 holds {line[32]!r}; expected 1 for km or 2 for au")
    unit_km = 1.0 if line[32] == "1" else AU_KM
    return [parse_number(line[a : a + 12].replace(" ", ""), "the observer's position") * unit_km for a in (34, 46, 58)]
