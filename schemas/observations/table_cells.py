"""The times and angles of a table of measurements, which have more than one spelling."""

import re

import numpy as np

from ...compute.arrays import Flags, Floats, Integers
from ..inputs.angles import hours_to_degrees, is_sexagesimal, parse_sexagesimal
from ..inputs.columns import Columns
from ..inputs.dates import parse_label
from ..inputs.tables import Row
from ..inputs.values import shown
from ..records import UnreadableFileError
from .assembly import utc_microseconds

_DAY_US = 86400e6
_DAYS_AT_1970 = {"mjd": 40587.0, "jd": 2440587.5}
_HAS_SECONDS = re.compile(r"[0-9]:[0-9]{2}:[0-9]{2}|[0-9]{8}T?[0-9]{6}")


def times_us(columns: Columns) -> Integers:
    cells = columns.table.columns
    if "time" not in columns and "date" not in columns:
        return _julian_times_us(columns, "mjd" if "mjd" in columns else "jd")
    if "date" in columns:
        pairs = zip(cells["date"], cells.get("time", cells["date"]), strict=True)
        cells["time"] = [f"{day} {time}" if re.match("[0-9]{1,2}:", time) else time for day, time in pairs]
    # Some times may be typed without their :00, but not all.
    has_seconds = any(map(_HAS_SECONDS.search, cells["time"]))

    def parse(row: Row) -> int:
        text = row.cell("time")
        label = parse_label(text, "time", None if text[:4].isdigit() else row.table.date_order)
        if label.precision_s > (60 if has_seconds else 1):
            raise ValueError(f"time {shown(text)} has lost its seconds, as when a spreadsheet saves it")
        return utc_microseconds(label)

    return columns.microseconds("time", parse)


def _julian_times_us(columns: Columns, name: str) -> Integers:
    days = columns.numbers(name) - _DAYS_AT_1970[name]
    for index in np.flatnonzero(~((days > -4748) & (days < 47482))).tolist():
        columns.reject(index, f"{name} is missing or outside the years 1957 to 2099")
    return np.asarray(np.round(np.where(columns.good, days, 0) * _DAY_US), dtype=np.int64)


def degrees(columns: Columns, name: str) -> Floats:
    """Decimal or sexagesimal."""
    return columns.numbers(name, lambda row: _angle(row, name))


def right_ascensions_deg(columns: Columns) -> Floats:
    """Under the bare title `ra`, sexagesimal is hours, and decimal is degrees only if the values prove it."""
    if "ra_deg" in columns or ("ra" not in columns and "ra_h" not in columns):
        return degrees(columns, "ra_deg")
    name = "ra_h" if "ra_h" in columns else "ra"
    values = degrees(columns, name)
    unit = "hours" if name == "ra_h" else columns.table.source.options.ra_unit
    in_hours = np.full(columns.count, unit == "hours") if unit else _evidently_in_hours(columns, values)
    for index in np.flatnonzero(in_hours & ((values < 0) | (values > 24))).tolist():
        try:
            hours_to_degrees(values[index], name)
        except ValueError as error:
            columns.reject(index, str(error))
    return np.where(in_hours, np.clip(values, 0, 24) * 15, values)


def _evidently_in_hours(columns: Columns, values: Floats) -> Flags:
    cells = columns.table.columns["ra"]
    marked_degrees = np.array([bool(re.search("[°ºd]", cell)) for cell in cells], dtype=bool)
    marked_hours = np.array(["h" in cell.lower() for cell in cells], dtype=bool)
    sexagesimal = np.array([":" in cell or " " in cell for cell in cells], dtype=bool)
    unmarked = ~marked_degrees & ~marked_hours & np.isfinite(values)
    decimal, spaced = values[unmarked & ~sexagesimal], values[unmarked & sexagesimal]
    # One value over 24 may be a slip; a tenth of them is not.
    if (len(decimal) and np.mean(decimal > 24) <= 0.1) or np.sum(spaced > 24) > max(1, 0.1 * len(spaced)):
        raise UnreadableFileError(
            "the column ra is ambiguous: it may be in hours or in degrees; name it ra_deg or ra_h, or give "
            "--ra-unit hours or degrees (ra_unit over HTTP)"
        )
    return np.asarray(marked_hours | (sexagesimal & ~marked_degrees))


def _angle(row: Row, name: str) -> float:
    text = row.cell(name)
    if not is_sexagesimal(text):
        return row.table.number(text.rstrip("°ºh "), name)
    if "h" in text.lower() and name not in ("ra", "ra_h"):
        raise ValueError(f"{name} is {shown(text)}, which is in hours, not degrees")
    return parse_sexagesimal(text, name)
