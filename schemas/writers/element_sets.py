"""Element sets as TLE, and as OMM in KVN, XML, JSON or CSV."""

import csv
import io
import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal

from ..api.output import spreadsheet_safe
from ..designations import COSPAR, NORAD, alpha_5
from ..formats.tle import checksum
from ..records import ElementSet
from .ccsds import Block, Value, header, one_line, write_messages

_EPOCH_STEP = timedelta(microseconds=864)  # the last digit of a TLE's epoch
_MEAN_ELEMENTS = {
    "MEAN_MOTION": ("mean_motion_rev_day", "rev/day"),
    "ECCENTRICITY": ("eccentricity", ""),
    "INCLINATION": ("inclination_deg", "deg"),
    "RA_OF_ASC_NODE": ("node_deg", "deg"),
    "ARG_OF_PERICENTER": ("argument_of_perigee_deg", "deg"),
    "MEAN_ANOMALY": ("mean_anomaly_deg", "deg"),
}


def write_tle(element_sets: Iterable[ElementSet], names: bool = True) -> str:
    """Raises ValueError for a set that the columns cannot hold, such as one with a number over 339999."""
    lines = []
    for elements in element_sets:
        if names and elements.name:
            name = one_line(elements.name)
            lines.append(f"0 {name}" if name[:2] in ("0", "0 ", "1 ", "2 ") or name.startswith("#") else name)
        lines += [line + str(checksum(line)) for line in _tle_lines(elements)]
    return "".join(f"{line}\n" for line in lines)


def write_omm(
    element_sets: Iterable[ElementSet],
    notation: Literal["kvn", "xml", "json", "csv"] = "kvn",
    created: datetime | None = None,
) -> str:
    """Version 3.0; JSON and CSV have CelesTrak's keys."""
    if notation == "kvn" or notation == "xml":
        messages = ([header(None, created), _omm_body(elements)] for elements in element_sets)
        return write_messages("OMM", "3.0", messages, notation)
    rows = [
        {value.keyword: value.value for value in _names(one) + _mean_elements(one) + _tle_parameters(one)}
        for one in element_sets
    ]
    if notation == "json":
        return "[\n" + ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows) + "\n]\n"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(rows[:1])
    writer.writerows(map(spreadsheet_safe, row.values()) for row in rows)
    return text.getvalue()


def _number(elements: ElementSet, catalog: str) -> str | None:
    return next((one.number for one in elements.designations if one.catalog == catalog), None)


def _names(elements: ElementSet) -> list[Value]:
    other = next((str(one) for one in elements.designations if one.catalog != NORAD), "UNKNOWN")
    return [
        Value("OBJECT_NAME", one_line(elements.name or "UNKNOWN")),
        Value("OBJECT_ID", _number(elements, COSPAR) or other),
    ]


def _mean_elements(elements: ElementSet) -> list[Value]:
    epoch = elements.epoch.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds")
    values = [Value(keyword, getattr(elements, name), unit) for keyword, (name, unit) in _MEAN_ELEMENTS.items()]
    return [Value("EPOCH", epoch), *values]


def _tle_parameters(elements: ElementSet) -> list[Value]:
    norad = _number(elements, NORAD)
    return [
        Value("EPHEMERIS_TYPE", 0),
        Value("CLASSIFICATION_TYPE", elements.classification),
        Value("NORAD_CAT_ID", int(norad) if norad else None),
        Value("ELEMENT_SET_NO", elements.element_set_number),
        Value("REV_AT_EPOCH", elements.revolution_number),
        Value("BSTAR", elements.bstar_per_earth_radius, "1/ER"),
        Value("MEAN_MOTION_DOT", elements.mean_motion_dot, "rev/day**2"),
        Value("MEAN_MOTION_DDOT", elements.mean_motion_ddot, "rev/day**3"),
    ]


def _omm_body(elements: ElementSet) -> Block:
    fixed = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC", "MEAN_ELEMENT_THEORY": "SGP4"}
    metadata = Block("metadata", [*_names(elements), *map(Value, fixed, fixed.values())])
    data = [Block("meanElements", _mean_elements(elements)), Block("tleParameters", _tle_parameters(elements))]
    return Block("body", [Block("segment", [metadata, Block("data", data)])])


def _tle_lines(elements: ElementSet) -> tuple[str, str]:
    if (norad := _number(elements, NORAD)) is None:
        raise ValueError(f"{elements.designations[0]} has no NORAD number, which a TLE needs; use OMM")
    number, cospar = alpha_5(int(norad)), _number(elements, COSPAR) or ""
    rate = f"{elements.mean_motion_dot: .8f}".replace("0.", ".", 1).replace("-.00000000", " .00000000")
    node, perigee, anomaly = (
        f"{round(angle_deg % 360, 4) % 360:8.4f}"
        for angle_deg in (elements.node_deg, elements.argument_of_perigee_deg, elements.mean_anomaly_deg)
    )
    first = (
        f"1 {number}{elements.classification} {cospar[2:4] + cospar[5:]:8} {_epoch(elements.epoch)} {rate} "
        f"{_exponential(elements.mean_motion_ddot)} {_exponential(elements.bstar_per_earth_radius)} 0 "
        f"{_count(elements.element_set_number, 4)}"
    )
    second = (
        f"2 {number} {elements.inclination_deg:8.4f} {node} {round(elements.eccentricity * 1e7):07d} {perigee} "
        f"{anomaly} {elements.mean_motion_rev_day:11.8f}{_count(elements.revolution_number, 5)}"
    )
    if len(first) != 68 or len(second) != 68:
        raise ValueError(f"a value of the element set of {norad} does not fit a TLE's columns; use OMM")
    return first, second


def _epoch(epoch: datetime) -> str:
    start = datetime(1957, 1, 1, tzinfo=UTC)
    days, steps = divmod((epoch - start + _EPOCH_STEP / 2) // _EPOCH_STEP, 10**8)
    day = start + timedelta(days=days)
    if not 1957 <= day.year <= 2056:
        raise ValueError(f"a TLE holds the years 1957 to 2056, not {day.year}; use OMM")
    return f"{day:%y%j}.{steps:08d}"


def _exponential(value: float) -> str:
    digits, exponent = f"{abs(value):.4e}".replace(".", "").split("e")
    if abs(value) < 1e-10:  # the exponent has one digit, so the mantissa gives up its own
        digits, exponent = f"{round(abs(value) * 1e14):05d}", "-10"
    return " 00000+0" if digits == "00000" else f"{'-' if value < 0 else ' '}{digits}{int(exponent) + 1:+d}"


def _count(value: int | None, width: int) -> str:
    return " " * width if value is None else f"{value % 10**width:{width}d}"
