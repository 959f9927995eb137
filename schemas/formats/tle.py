"""Two-line element sets, with or without name lines."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

from ..designations import NORAD, Designation, parse_designation
from ..inputs.dates import day_of_year
from ..inputs.source import LineError, Source
from ..inputs.values import cospar_designator, full_year, parse_count, parse_text, shown
from ..plausibility import checked_element_set
from ..records import ElementSet

_ELEMENT_LINE = re.compile(r"\s*[12]\s+[0-9A-Za-z]?[0-9]{1,8}[A-Za-z]?\s.{30}")
_EPOCH = re.compile(r"\s*1\s.{5,20}[0-9 ]{5}\.[0-9]{4}")
_DECIMAL = re.compile(r" *[+-]?[0-9]*\.[0-9]+ *")
_EXPONENTIAL = re.compile(r"([ +-])([ 0-9]{5})([ +-][0-9])|([ +-])([0-9]{4,5})(-[0-9]{2})")
_BLANK_COLUMNS = {"1": (2, 9, 18, 33, 44, 53, 62, 64), "2": (2, 8, 17, 26, 34, 43, 52)}
_CHECKSUM_VALUES = bytes(int(chr(code)) if chr(code) in "0123456789" else chr(code) == "-" for code in range(256))

_Lines = tuple[str, str, int, str]  # the name, line 1, the number of line 2 in the file, line 2


def recognises(source: Source) -> bool:
    return any(_ELEMENT_LINE.match(line) and _EPOCH.match(line) for line in source.head)


def read(source: Source) -> list[ElementSet]:
    return source.collect(_sets(source), _element_set)


def checksum(line: str) -> int:
    return sum(line[:68].encode("ascii", "replace").translate(_CHECKSUM_VALUES)) % 10


def require_sgp4_type(ephemeris_type: str) -> None:
    """Published sets say 0; old ones number the near-Earth and deep-space branches 1 to 3."""
    if (number := _count(ephemeris_type, "the ephemeris type") or 0) > 3:
        theory = "SGP4-XP" if number == 4 else "another theory"
        raise ValueError(f"ephemeris type {number} marks elements of {theory}, which SGP4 would misread")


def _sets(source: Source) -> Iterator[tuple[int, _Lines]]:
    name, first, first_number = "", "", 0
    for number, line in source.filled_lines():
        line = line.strip()
        if line.startswith("#"):
            continue
        kind = line[0] if _ELEMENT_LINE.match(line) or re.match("[12] [0-9A-Z ][0-9 ]{3}[0-9][A-Z ]", line) else "name"
        if first and kind == "2":
            yield first_number, (name, first, number, line)
            name = first = ""
            continue
        if first:
            source.reject(first_number, "line 1 of an element set is not followed by its line 2")
            name = first = ""
        if kind == "1":
            first, first_number = line, number
        elif kind == "2":
            source.reject(number, "line 2 of an element set has no line 1 before it")
            name = ""
        elif len(line) > 60 and sum(map(str.isdigit, line)) > 35:
            source.reject(number, "the line looks like part of an element set, but does not start with '1 ' or '2 '")
            name = ""
        else:
            name = line.removeprefix("0 ") if line != "0" else ""
    if first:
        source.reject(first_number, "line 1 of an element set is not followed by its line 2")


def _element_set(number: int, lines: _Lines) -> ElementSet:
    name, first, second_number, second = lines
    _check_frame(first)
    norad = _catalog_number(first)
    require_sgp4_type(first[62])
    try:
        _check_frame(second)
        if _catalog_number(second) != norad:
            raise ValueError(f"line 2 is of object {_catalog_number(second)}, but line 1 of {norad}")
        if not re.fullmatch(" *[0-9]+", second[26:33]):
            raise ValueError(f"the eccentricity in columns 27-33 is {shown(second[26:33])}, not seven digits")
        angles_deg = [_decimal(second, start, start + 7, "an angle") for start in (9, 18, 35, 44)]
        mean_motion_rev_day = _decimal(second, 53, 63, "the mean motion")
        revolution_number = _count(second[63:68], "the revolution number")
    except ValueError as error:
        raise LineError(second_number, str(error)) from None
    cospar = cospar_designator(first[9:11] + first[11:14].replace(" ", "0") + first[14:17].strip())
    elements = ElementSet(
        line=number,
        designations=(norad, cospar) if cospar else (norad,),
        name=parse_text(name, "the name") or None,
        epoch=_epoch(first[18:32]),
        mean_motion_rev_day=mean_motion_rev_day,
        eccentricity=float("0." + second[26:33].replace(" ", "0")),
        inclination_deg=angles_deg[0],
        node_deg=angles_deg[1],
        argument_of_perigee_deg=angles_deg[2],
        mean_anomaly_deg=angles_deg[3],
        bstar_per_earth_radius=_exponential(first[53:61], "BSTAR"),
        mean_motion_dot=_decimal(first, 34, 43, "the mean motion's derivative"),
        mean_motion_ddot=_exponential(first[44:52], "the mean motion's second derivative"),
        classification=parse_text(first[7], "the classification").upper() or "U",
        element_set_number=_count(first[64:68], "the element set number"),
        revolution_number=revolution_number,
    )
    return checked_element_set(elements)


def _check_frame(line: str) -> None:
    if len(line) != 69:
        raise ValueError(f"line {line[0]} of the element set has {len(line)} characters, not 69")
    for column in _BLANK_COLUMNS[line[0]]:
        if line[column - 1] != " ":
            raise ValueError(f"the fields are shifted: column {column} holds {line[column - 1]!r} and should be blank")
    if line[68] != str(checksum(line)):
        raise ValueError(f"the checksum is {line[68]!r}, but the line sums to {checksum(line)}")


def _catalog_number(line: str) -> Designation:
    if not re.fullmatch(" *0*[1-9][0-9]*|[A-HJ-NP-Z][0-9]{4}", line[2:7]):
        raise ValueError(f"the catalog number {shown(line[2:7])} is neither a number from 1 nor Alpha-5 (no I or O)")
    return Designation(NORAD, parse_designation(line[2:7]).number)


def _epoch(text: str) -> datetime:
    if not re.fullmatch(r"[ 0-9][0-9][ 0-9]{2}[0-9]\.[0-9]{8}", text):
        raise ValueError(f"the epoch in columns 19-32 is {shown(text)}, not YYDDD.DDDDDDDD")
    day = day_of_year(full_year(int(text[:2])), int(text[2:5].replace(" ", "0")))
    return datetime.combine(day, time(), UTC) + timedelta(microseconds=864 * int(text[6:]))


def _decimal(line: str, first_column: int, last_column: int, name: str) -> float:
    text = line[first_column - 1 : last_column]
    if not _DECIMAL.fullmatch(text):
        raise ValueError(f"{name} in columns {first_column}-{last_column} is {shown(text)}, not a decimal number")
    return float(text) + 0.0  # no negative zero


def _exponential(text: str, name: str) -> float:
    """`-36145-3` is -0.36145e-3."""
    if not text.strip(" 0+-"):
        return 0.0
    if not (match := _EXPONENTIAL.fullmatch(text)):
        raise ValueError(f"{name} is {shown(text)}, not like -12345-6")
    sign, digits, exponent = filter(None, match.groups())
    return float(f"{sign}0.{digits.replace(' ', '0')}e{exponent.strip()}") + 0.0


def _count(text: str, name: str) -> int | None:
    return parse_count(text, name) if text.strip() else None
