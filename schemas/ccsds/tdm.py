"""Tracking data messages (CCSDS 503.0), KVN and XML. Broken syntax anywhere refuses the whole message."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ...compute.arrays import Floats
from ...compute.earth.time import tt_from_unix, unix_from_tt
from ..inputs.dates import Label
from ..inputs.source import Source
from ..measurements import MeasurementKind as Kind
from ..measurements import MeasurementTable
from ..observations.assembly import Measurement, tabulate, utc_microseconds
from ..reference_systems import icrf_angles_deg, rotations, tt_from_labels
from . import tdm_radio
from .fields import warn_of_skipped
from .messages import Message, message_kind, read_messages
from .segments import Segment, split_segments
from .tdm_keywords import METADATA, Datum, parse_data
from .tdm_link import Link, check_metadata
from .tdm_radio import LIGHT_KM_S, Reading

_Data = dict[str, list[Datum]]
_RECEIVED = tuple(f"RECEIVE_FREQ{suffix}" for suffix in ("", "_1", "_2", "_3", "_4", "_5"))
_MEASURED = {"ANGLE_1", "ANGLE_2", "MAG", "RANGE", "DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED", *_RECEIVED}


def recognises(source: Source) -> bool:
    return message_kind(source) == "TDM"


def read(source: Source) -> list[MeasurementTable]:
    messages = source.collect(read_messages(source, "TDM", keep_comments=True), lambda _, message: _written(message))
    segments = [segment for segments in messages for segment in segments]
    skipped = []
    for _, data in segments:
        has_frequencies = not data.keys().isdisjoint(_RECEIVED)
        unused = (key for key in data.keys() - _MEASURED if not (has_frequencies and key.startswith("TRANSMIT_FREQ")))
        skipped += [keyword for keyword in unused for _ in data[keyword]]
    warn_of_skipped(source, skipped)
    useful = ((segment.metadata.line, (segment, data)) for segment, data in segments if data.keys() & _MEASURED)
    parts = source.collect(useful, lambda _, item: _measurements(Link(item[0], source), item[1]))
    return tabulate([measurement for part in parts for measurement in part], source)


def _written(message: Message) -> list[tuple[Segment, _Data]]:
    message.require_version(1, 2)
    segments = split_segments(message, METADATA)[1]
    for segment in segments:
        check_metadata(segment)
    return [(segment, parse_data(segment.data, message.is_xml)) for segment in segments]


def _measurements(link: Link, data: _Data) -> list[Measurement]:
    readings = _readings(link, data)
    light_time_s = _light_times_s(readings, link)
    magnitude_correction, aberration = link.correction("MAG"), link.annual_aberration
    magnitudes = {datum.label: datum for datum in data.get("MAG", [])}
    angle_times = {reading.datum.label for reading in readings if reading.kind <= Kind.AZ_EL}
    readings += [Reading(datum, Kind.MAGNITUDE, ()) for at, datum in magnitudes.items() if at not in angle_times]

    def measurement(line: int, reading: Reading) -> Measurement:
        label, kind = reading.datum.label, reading.kind
        shift_s = reading.shift_s + (0.0 if kind == Kind.MAGNITUDE else light_time_s(label))
        row = Measurement(line, kind, _utc_us(label, link) + round(shift_s * 1e6), reading.values)
        row.station, row.object, row.track = link.station, link.object, link.track
        row.annual_aberration, row.transponder_delay_s = aberration, reading.transponder_delay_s
        if label in magnitudes and kind in (Kind.RA_DEC, Kind.AZ_EL, Kind.MAGNITUDE):
            row.magnitude = magnitudes[label].value + magnitude_correction
        return row

    rows = link.source.collect(((reading.datum.line, reading) for reading in readings), measurement)
    _turn_to_icrf([row for row in rows if row.kind == Kind.RA_DEC], link)
    return rows


def _readings(link: Link, data: _Data) -> list[Reading]:
    """A type of data that cannot be used is rejected at its first line, and the other types are kept."""
    converters: dict[str, Callable[[list[Datum]], Iterable[Reading]]] = {
        "ANGLE_1" if "ANGLE_1" in data else "ANGLE_2": lambda _: _angles(data, link),
        "RANGE": partial(tdm_radio.ranges, link=link),
        "DOPPLER_INSTANTANEOUS": partial(tdm_radio.range_rates, link=link, integrated=False),
        "DOPPLER_INTEGRATED": partial(tdm_radio.range_rates, link=link, integrated=True),
        **dict.fromkeys(_RECEIVED, partial(tdm_radio.frequency_range_rates, data=data, link=link)),
    }
    readings: list[Reading] = []
    for keyword in filter(data.__contains__, converters):
        try:
            readings += list(converters[keyword](data[keyword]))
        except ValueError as error:
            link.source.reject(data[keyword][0].line, f"{error} (all {len(data[keyword])} of {keyword} are refused)")
    return readings


def _angles(data: _Data, link: Link) -> Iterator[Reading]:
    angle_type = link.fields.choice("ANGLE_TYPE", ["RADEC", "AZEL", "XEYN", "XSYE"])
    corrections_deg = link.correction("ANGLE_1", "deg"), link.correction("ANGLE_2", "deg")
    if link.correction("RECEIVE", "Hz"):
        link.source.warn("CORRECTION_RECEIVE corrects frequencies, and is not applied to angles or their times")
    waiting: dict[Label, list[Datum]] = {}
    for datum in data.get("ANGLE_2", []):
        waiting.setdefault(datum.label, []).append(datum)
    for first in data.get("ANGLE_1", []):
        if not waiting.get(first.label):
            link.source.reject(first.line, "ANGLE_1 has no ANGLE_2 at the same time")
            continue
        angles_deg = first.value + corrections_deg[0], waiting[first.label].pop(0).value + corrections_deg[1]
        if angle_type in ("XEYN", "XSYE"):
            angles_deg = _mount_to_horizon_deg(angles_deg, angle_type)
        yield Reading(first, Kind.RA_DEC if angle_type == "RADEC" else Kind.AZ_EL, angles_deg)
    for datum in (datum for left in waiting.values() for datum in left):
        link.source.reject(datum.line, "ANGLE_2 has no ANGLE_1 at the same time")


def _mount_to_horizon_deg(angles_deg: tuple[float, float], angle_type: str) -> tuple[float, float]:
    """The angles of an X-Y mount: X tilts from the zenith to the east or south, and Y to the north or east."""
    x_rad, y_rad = np.radians(angles_deg)
    along_x, along_y, up = np.cos(y_rad) * np.sin(x_rad), np.sin(y_rad), np.cos(y_rad) * np.cos(x_rad)
    east, north = (along_x, along_y) if angle_type == "XEYN" else (along_y, -along_x)
    return float(np.degrees(np.arctan2(east, north)) % 360), float(np.degrees(np.arctan2(up, np.hypot(east, north))))


def _light_times_s(readings: list[Reading], link: Link) -> Callable[[Label], float]:
    """What turns a time tag into the time of reception. Tags of transmission need the segment's ranges."""
    if link.fields.choice("TIMETAG_REF", ["RECEIVE", "TRANSMIT"], default="RECEIVE") == "RECEIVE":
        return lambda _: 0.0
    ranges = sorted((_seconds(one.datum.label), one.values[0]) for one in readings if one.kind == Kind.RANGE)
    table: Floats = np.array(ranges).reshape(-1, 2).T.copy()

    def light_time_s(label: Label) -> float:
        if not ranges or not table[0, 0] - 60 <= _seconds(label) <= table[0, -1] + 60:
            raise ValueError("TIMETAG_REF is TRANSMIT, and no range near this time gives the time of reception")
        range_km = min(abs(float(np.interp(_seconds(label), table[0], table[1]))), 1e9)
        return (1 + link.is_two_way) * range_km / LIGHT_KM_S

    return light_time_s


def _seconds(label: Label) -> float:
    return (label.day.toordinal() - 730120) * 86400 + label.seconds


def _utc_us(label: Label, link: Link) -> int:
    if link.time_system == "UTC":
        return utc_microseconds(label)
    tt_s = tt_from_labels([label], link.time_system, link.source)[0]
    unix_s = float(unix_from_tt(tt_s))
    if abs(tt_from_unix(unix_s) - tt_s) > 2e-6:
        raise ValueError("the time is inside a leap second of UTC, which cannot be stored")
    return round(unix_s * 1e6)


def _turn_to_icrf(rows: list[Measurement], link: Link) -> None:
    if not rows:
        return
    if not (frame := link.fields.optional_text("REFERENCE_FRAME")):
        link.source.warn("REFERENCE_FRAME is missing; right ascension and declination are taken to be in the ICRF")
    elif frame.upper() not in ("ICRF", "GCRF"):
        tt_s = tt_from_unix(np.array([row.utc_us for row in rows]) / 1e6)
        turned = icrf_angles_deg(rotations(frame, tt_s, link.source), np.array([row.values for row in rows]))
        for row, angles_deg in zip(rows, turned.tolist(), strict=True):
            row.values = angles_deg
