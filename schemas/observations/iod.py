"""The IOD format of amateur observers (G. Lewis, 1998). Trailing digits of any number may be blank."""

import re
from math import isnan, nan

from ..designations import NORAD, Designation
from ..inputs.angles import from_parts, hours_to_degrees
from ..inputs.dates import Label, calendar_day, seconds_of_day
from ..inputs.source import Source
from ..inputs.values import cospar_designator, parse_object, parse_text, shown
from ..measurements import MeasurementKind as Kind
from ..measurements import MeasurementTable
from .assembly import ARCSEC_DEG, Measurement, tabulate, utc_microseconds
from .equinoxes import to_icrf_deg

_FRAME = re.compile(r"[0-9A-Z ][0-9 ]{4} .{9} [0-9A-Z]{4} [A-Za-z ] (?:19|20)[0-9]{6}")
# Each format's kind, its two angles (a lower-case letter is a decimal), and the unit of its uncertainty.
_FORMATS = {
    "1": (Kind.RA_DEC, "HHMMSSs", "DDMMSS", ARCSEC_DEG),
    "2": (Kind.RA_DEC, "HHMMmmm", "DDMMmm", 1 / 60),
    "3": (Kind.RA_DEC, "HHMMmmm", "DDdddd", 1.0),
    "4": (Kind.AZ_EL, "DDDMMSS", "DDMMSS", ARCSEC_DEG),
    "5": (Kind.AZ_EL, "DDDMMmm", "DDMMmm", 1 / 60),
    "6": (Kind.AZ_EL, "DDDdddd", "DDdddd", 1.0),
    "7": (Kind.RA_DEC, "HHMMSSs", "DDdddd", 1.0),
}
_EQUINOXES = {" ": None, "0": None, "1": 1855, "2": 1875, "3": 1900, "4": 1950, "5": 2000, "6": 2050}
_UNIDENTIFIED = Designation(NORAD, "99999")


def recognises(source: Source) -> bool:
    return any(map(_FRAME.match, source.head))


def read(source: Source) -> list[MeasurementTable]:
    return tabulate(source.collect(source.record_lines(_FRAME), lambda n, line: _measurement(n, line, source)), source)


def _measurement(number: int, line: str, source: Source) -> Measurement:
    line = line.ljust(80)
    if not _FRAME.match(line) or (line[40] + line[43] + line[46] + line[61]).strip():
        raise ValueError("the fields are not in IOD's columns: the station belongs in 17-20 and the date in 24-31")
    if line[21].upper() in "CO":
        raise ValueError("the line reports clouds or an absent observer, and holds no measurement")
    if not re.fullmatch("[0-9]{4,9} *", line[31:40]):
        raise ValueError(f"the time in columns 32-40 is {shown(line[31:40])}, not HHMMSSsss")
    clock = line[31:40].replace(" ", "0")
    day = calendar_day(int(line[23:27]), int(line[27:29]), int(line[29:31]))
    utc_us = utc_microseconds(Label(day, seconds_of_day(int(clock[:2]), int(clock[2:4]), int(clock[4:]) / 1000), 0.0))
    measurement = Measurement(
        number, Kind.MAGNITUDE, utc_us, station=line[16:20], time_sigma_s=_uncertainty(line[41:43])
    )
    _identify(measurement, line)
    _add_magnitude(measurement, line, source)
    if line[47:61].strip():
        _add_angles(measurement, line)
    elif isnan(measurement.magnitude):
        raise ValueError("the line holds neither angles nor a magnitude")
    return measurement


def _identify(measurement: Measurement, line: str) -> None:
    designator = line[6:8] + line[9:15].strip()
    if not line[:5].strip("0 "):
        measurement.object = cospar_designator(designator)
    elif (designation := parse_object(line[:5], "the catalog number")) != _UNIDENTIFIED:
        measurement.object = designation
    if measurement.object is None:
        measurement.track = parse_text(designator, "the designator") or None


def _add_angles(measurement: Measurement, line: str) -> None:
    if line[44] not in _FORMATS:
        raise ValueError(f"the angle format in column 45 is {line[44]!r}, not 1 to 7")
    if line[54] not in "+-":
        raise ValueError(f"column 55 holds {line[54]!r}, not the sign of the second angle")
    measurement.kind, first_pattern, second_pattern, unit_deg = _FORMATS[line[44]]
    first, second = _angle("+", line[47:54], first_pattern), _angle(line[54], line[55:61], second_pattern)
    measurement.values = (first, second)
    measurement.sigmas = (_uncertainty(line[62:64]) * unit_deg,) * 2
    if measurement.kind == Kind.RA_DEC:
        if line[45] not in _EQUINOXES:
            raise ValueError(f"the epoch code in column 46 is {line[45]!r}, not 0 to 6")
        angles_deg = (hours_to_degrees(first, "the right ascension"), second)
        measurement.values = to_icrf_deg(angles_deg, _EQUINOXES[line[45]], measurement.utc_us)


def _angle(sign: str, text: str, pattern: str) -> float:
    if not re.fullmatch("[0-9]{2,} *", text):
        raise ValueError(f"the angle {shown(text)} is not {pattern}")
    digits, parts = text.replace(" ", "0"), []
    for field in re.finditer("([A-Z])\\1*([a-z]*)", pattern):
        parts.append(int(digits[field.start() : field.end()]) / 10 ** len(field[2]))
    whole, minutes, seconds = (*parts, 0.0, 0.0)[:3]
    return from_parts(sign, whole, minutes, seconds, f"the angle {shown(text)}")


def _uncertainty(code: str) -> float:
    """MX stands for M times ten to the power X - 8."""
    return float(f"{code[0]}e{int(code[1]) - 8}") if re.fullmatch("[1-9][0-9]", code) else nan


def _add_magnitude(measurement: Measurement, line: str, source: Source) -> None:
    if re.fullmatch("[+-][0-9]{2}[0-9 ]", line[66:70]) and abs(tenths := int(line[66:70].replace(" ", "0"))) <= 300:
        measurement.magnitude = tenths / 10
        if re.fullmatch("[0-9][0-9 ]", line[71:73]):
            measurement.magnitude_sigma = int(line[71:73].replace(" ", "0")) / 10 or nan
    elif line[66:70].strip():
        source.warn("some magnitudes in columns 67-70 are not like +070, and are left out")
