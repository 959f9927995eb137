"""The IAU's Astrometry Data Exchange Standard, in its pipe-separated form."""

import math
import re

from ..inputs.dates import parse_standard_label
from ..inputs.source import Source
from ..inputs.values import parse_number, parse_object, parse_text, shown
from ..measurements import MeasurementKind, MeasurementTable
from .assembly import ARCSEC_DEG, Measurement, tabulate, utc_microseconds
from .observers import AU_KM, from_geodetic, from_itrf

_HEADER = re.compile(r"(?:.*\|)?\s*obsTime\s*(?:\||$)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return any(_HEADER.match(line) and "|" in line for line in source.head)


def read(source: Source) -> list[MeasurementTable]:
    header: list[str] = []

    def parse(number: int, line: str) -> Measurement | None:
        nonlocal header
        cells = [cell.strip() for cell in line.split("|")]
        if line.lstrip().startswith(("#", "!")) or not any(cells):
            return None
        if _HEADER.match(line):
            header = [cell.lower() for cell in cells]
            return None
        if not header:
            return None  # a title
        if len(cells) != len(header):
            raise ValueError(f"the row has {len(cells)} fields and its header {len(header)}")
        return _measurement(number, _Fields(zip(header, cells, strict=True)), source)

    return tabulate(source.collect(source.filled_lines(), parse), source)


class _Fields(dict[str, str]):
    def cell(self, name: str) -> str:
        return self.get(name.lower(), "")

    def number(self, name: str) -> float:
        return parse_number(self.cell(name), name)

    def number_or_nan(self, name: str) -> float:
        return self.number(name) if self.cell(name) else math.nan


def _measurement(number: int, fields: _Fields, source: Source) -> Measurement:
    if fields.cell("deprecated"):
        raise ValueError("the observation is marked as deprecated")
    label = parse_standard_label(fields.cell("obsTime"), "obsTime")
    if label.precision_s > 1:
        raise ValueError(f"obsTime {shown(fields.cell('obsTime'))} has no seconds")
    utc_us = utc_microseconds(label)
    time_errors_s = [fields.number(name) for name in ("rmsTime", "uncTime") if fields.cell(name)]
    track = fields.cell("trkSub") or fields.cell("provID") or fields.cell("permID")
    return Measurement(
        number,
        MeasurementKind.RA_DEC,
        utc_us,
        (fields.number("ra"), fields.number("dec")),
        [fields.number_or_nan(name) * ARCSEC_DEG for name in ("rmsRA", "rmsDec")],
        station=parse_text(fields.cell("stn"), "stn") or None,
        object=parse_object(fields.cell("artSat"), "artSat") if fields.cell("artSat") else None,
        track=parse_text(track, "trkSub") or None,
        time_sigma_s=math.hypot(*time_errors_s) if time_errors_s else math.nan,
        magnitude=fields.number_or_nan("mag"),
        magnitude_sigma=fields.number_or_nan("rmsMag"),
        observer_gcrf_km=_observer_km(fields, utc_us, source) if fields.cell("sys") else (math.nan,) * 3,
    )


def _observer_km(fields: _Fields, utc_us: int, source: Source) -> list[float]:
    if fields.cell("ctr") not in ("", "399"):
        raise ValueError(f"ctr is {shown(fields.cell('ctr'))}; the observer must be given from the Earth, 399")
    system, (first, second, third) = fields.cell("sys").upper(), map(fields.number, ("pos1", "pos2", "pos3"))
    if system == "WGS84":
        return from_geodetic(first, second, third, utc_us, source)
    if system == "ITRF":
        longitude_rad = math.radians(first)
        return from_itrf([second * math.cos(longitude_rad), second * math.sin(longitude_rad), third], utc_us, source)
    if system in ("ICRF_KM", "ICRF_AU"):
        return [value * (AU_KM if system == "ICRF_AU" else 1.0) for value in (first, second, third)]
    raise ValueError(f"sys is {shown(system)}; expected WGS84, ITRF, ICRF_KM or ICRF_AU")
