"""ISON telegrams (.spe), as described by Levkina 2016, section 1.4."""

import re
from math import nan

from ..designations import Designation
from ..inputs.angles import from_parts, hours_to_degrees
from ..inputs.dates import Label, calendar_day, seconds_of_day
from ..inputs.source import Source
from ..inputs.values import full_year, shown
from ..measurements import MeasurementKind, MeasurementTable
from .assembly import Measurement, tabulate, utc_microseconds

# Any word will do for СИСТ, which loses its letters when a file passes through the wrong code page.
_HEADER = re.compile(r"[^\s0-9]{4,8}\s+([0-9]{3,6})\s+([0-9]{1,9})")
_TRIPLE = r"([0-9]{2})([0-9]{2})([0-9]{4})"
_POINT = re.compile(
    rf"([0-9]{{2}})([0-9]{{2}})([0-9]{{2}})\s+{_TRIPLE}\s+{_TRIPLE}\s*([+\s-]){_TRIPLE}(?:\s+([0-9]{{6}}))?"
)


def recognises(source: Source) -> bool:
    return any(_POINT.fullmatch(line.strip()) for line in source.head)


def read(source: Source) -> list[MeasurementTable]:
    station: str | None = None
    designation: Designation | None = None
    header_is_damaged = started = False

    def parse(number: int, line: str) -> Measurement | None:
        nonlocal station, designation, header_is_damaged, started
        line = line.strip()
        if header := _HEADER.fullmatch(line):
            station, header_is_damaged, started = header[1], False, True
            designation = Designation("KIAM", str(int(header[2]))) if int(header[2]) else None
            return None
        if not line[0].isdigit():
            if not line.upper().startswith("СИСТ") and (not started or line.startswith("#")):
                return None  # a title or a comment
            header_is_damaged = True  # what follows must not go to the object before
            raise ValueError(f"expected a header like 'СИСТ 10012 090073', not {shown(line)}")
        started = True
        if header_is_damaged:
            raise ValueError("the header of this measurement is damaged")
        return _measurement(number, line, station, designation)

    return tabulate(source.collect(source.filled_lines(), parse), source)


def _measurement(number: int, line: str, station: str | None, designation: Designation | None) -> Measurement:
    if not (match := _POINT.fullmatch(line)):
        raise ValueError(f"expected DDMMYY hhmmssss hhmmssss sddmmssss eeemmm, not {shown(line)}")
    day, month, year, hour, minute, centiseconds, *ra = map(int, match.groups()[:9])
    sign, dec, brightness = match[10], [int(part) for part in match.groups()[10:13]], match[14] or "000000"
    label = Label(calendar_day(full_year(year), month, day), seconds_of_day(hour, minute, centiseconds / 100), 0.01)
    ra_deg = hours_to_degrees(from_parts("+", ra[0], ra[1], ra[2] / 100, "the right ascension"), "the right ascension")
    magnitude = int(brightness[3:]) / 10 or nan
    return Measurement(
        number,
        MeasurementKind.RA_DEC,
        utc_microseconds(label),
        (ra_deg, from_parts(sign, dec[0], dec[1], dec[2] / 100, "the declination")),
        station=station,
        object=designation,
        magnitude=magnitude,
        magnitude_sigma=(int(brightness[:3]) / 10 or nan) if int(brightness[3:]) else nan,
    )
