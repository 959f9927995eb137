"""Builds a file's table of measurements: the checks and the sender's options apply here, once for all formats."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import compress
from math import nan
from typing import Any, TypeVar

import numpy as np
from msgspec.structs import asdict, replace

from ...compute.arrays import Flags, Integers
from .. import limits
from ..designations import Designation
from ..inputs.columns import indexed
from ..inputs.dates import Label
from ..inputs.source import Source
from ..measurements import COMPONENTS, MeasurementTable
from ..measurements import MeasurementKind as Kind
from ..plausibility import MAX_SPEED_KM_S, state_faults

Name = TypeVar("Name", bound=Hashable)

ARCSEC_DEG = 1 / 3600
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(slots=True)
class Measurement:
    """One row of the table, for readers that go line by line."""

    line: int
    kind: Kind
    utc_us: int
    values: Sequence[float] = ()
    sigmas: Sequence[float] = ()
    station: str | None = None
    object: Designation | None = None
    track: str | None = None
    time_sigma_s: float = nan
    magnitude: float = nan
    magnitude_sigma: float = nan
    observer_gcrf_km: Sequence[float] = (nan, nan, nan)
    annual_aberration: int = -1
    transponder_delay_s: float = 0.0


def utc_microseconds(label: Label) -> int:
    """Refuses a time inside a leap second."""
    return (label.utc() - _UNIX_EPOCH) // timedelta(microseconds=1)


def tabulate(rows: Sequence[Measurement], source: Source) -> list[MeasurementTable]:
    if not rows:
        return []
    station_index, stations = indexed(row.station for row in rows)
    object_index, objects = indexed(row.object for row in rows)
    track_index, tracks = indexed(row.track for row in rows)
    table = MeasurementTable(
        line=1,
        lines=np.array([row.line for row in rows]),
        kind=np.array([row.kind for row in rows], dtype=np.int8),
        utc_us=np.array([row.utc_us for row in rows], dtype=np.int64),
        values=np.array([(*row.values, *[nan] * (6 - len(row.values))) for row in rows]),
        sigmas=np.array([(*row.sigmas, *[nan] * (6 - len(row.sigmas))) for row in rows]),
        time_sigma_s=np.array([row.time_sigma_s for row in rows]),
        magnitude=np.array([row.magnitude for row in rows]),
        magnitude_sigma=np.array([row.magnitude_sigma for row in rows]),
        station_index=station_index,
        object_index=object_index,
        track_index=track_index,
        observer_gcrf_km=np.array([row.observer_gcrf_km for row in rows]),
        annual_aberration=np.array([row.annual_aberration for row in rows], dtype=np.int8),
        transponder_delay_s=np.array([row.transponder_delay_s for row in rows]),
        stations=stations,
        objects=objects,
        tracks=tracks,
    )
    return finished(table, source)


def finished(table: MeasurementTable, source: Source, record_numbers: Integers | None = None) -> list[MeasurementTable]:
    """The table in line order, less its impossible rows; empty if none is left.

    Rows with the same record number stand or fall together. By default each row is a record.
    """
    table = _with_options(table, source)
    records = np.arange(len(table)) if record_numbers is None else record_numbers
    refused = np.zeros(records.max(initial=0) + 1, dtype=bool)
    for reason, faulty in _faults(table).items():
        for row in np.flatnonzero(faulty).tolist():
            if not refused[records[row]]:
                refused[records[row]] = True
                source.reject(int(table.lines[row]), reason)
    kept = np.flatnonzero(~refused[records])
    if not len(kept):
        return []
    if len(kept) < len(table) or (np.diff(table.lines) < 0).any():
        table = _selected(table, kept[np.argsort(table.lines[kept], kind="stable")])
    table.values[table.kind <= Kind.AZ_EL, 0] %= 360
    return [replace(_without_unused_names(table), line=int(table.lines[0]))]


def _faults(table: MeasurementTable) -> dict[str, Flags]:
    kind, first, second = table.kind, table.values[:, 0], table.values[:, 1]
    is_vector = (kind == Kind.POSITION) | (kind == Kind.STATE)
    is_doppler = (kind == Kind.DOPPLER_ONE_WAY) | (kind == Kind.DOPPLER_TWO_WAY)
    impossible = np.zeros(len(table), dtype=bool)
    impossible[is_vector] = state_faults(np.nan_to_num(table.values[is_vector]))
    observer_km = np.hypot(np.hypot(*table.observer_gcrf_km.T[:2]), table.observer_gcrf_km[:, 2])
    return {
        "a measurement lacks one of its values": np.isfinite(table.values).sum(axis=1) != COMPONENTS[kind],
        "the right ascension is outside 0 to 360 degrees": (kind == Kind.RA_DEC) & ((first < -180) | (first > 360)),
        "the declination is outside -90 to 90 degrees": (kind == Kind.RA_DEC) & (np.abs(second) > 90),
        "the azimuth is outside -180 to 360 degrees": (kind == Kind.AZ_EL) & ((first < -180) | (first > 360)),
        "the elevation is outside -90 to 90 degrees": (kind == Kind.AZ_EL) & (np.abs(second) > 90),
        "the range is not that of an Earth satellite in km": (kind == Kind.RANGE)
        & ((first <= 0) | (first > limits.MAX_ORBIT_RADIUS_KM)),
        "the range rate is not that of an Earth satellite in km/s": is_doppler & (np.abs(first) > MAX_SPEED_KM_S),
        "the vector is not that of an Earth satellite in km and km/s": impossible,
        "a sigma must be above zero and below a million": ((table.sigmas <= 0) | (table.sigmas > 1e6)).any(axis=1),
        "an uncertainty of time or magnitude is negative or absurd": (
            np.fmin(table.time_sigma_s, table.magnitude_sigma) < 0
        )
        | (np.fmax(table.time_sigma_s, table.magnitude_sigma) > 1e5),
        "the magnitude is outside -30 to 35": (table.magnitude < -30) | (table.magnitude > 35),
        "the observer is inside the Earth or beyond its reach": (observer_km < 6300)
        | (observer_km > limits.MAX_ORBIT_RADIUS_KM),
        "no station is named; give --station (station over HTTP)": (table.station_index < 0)
        & ~is_vector
        & np.isnan(observer_km),
        "a vector needs an object; give --object (object over HTTP)": is_vector & (table.object_index < 0),
    }


def _with_options(table: MeasurementTable, source: Source) -> MeasurementTable:
    options = source.options
    spellings = {_loose(code): code for code in sorted(options.known_stations)}
    places, stations = indexed(
        code if code in options.known_stations else spellings.get(_loose(code), code) for code in table.stations
    )
    station_index, stations = _named(np.append(places, -1)[table.station_index], stations, options.station, source)
    object_index, objects = _named(table.object_index, table.objects, options.object, source)
    aberration = table.annual_aberration
    if options.aberration:
        aberration = np.where(aberration < 0, options.aberration == "annual", aberration).astype(np.int8)
    return replace(
        table,
        station_index=station_index,
        stations=stations,
        object_index=object_index,
        objects=objects,
        annual_aberration=aberration,
    )


def _loose(code: str) -> str:
    """A spreadsheet turns station 0433 into 433."""
    return code.upper().lstrip("0")


def _named(index: Integers, names: list[Name], given: Name | None, source: Source) -> tuple[Integers, list[Name]]:
    """The sender's name replaces a file's only one. Among several, it fills the blanks, as more would merge them."""
    if given is None:
        return index, names
    if len(names) <= 1:
        if names and names[0] != given:
            source.warn(f"the file names {names[0]}, which is replaced by {given}")
        return np.zeros_like(index), [given]
    source.warn(f"the file has several names where {given} is given, which is used only for rows that have none")
    if given not in names and (index < 0).any():
        names = [*names, given]
    return (np.where(index < 0, names.index(given), index) if given in names else index), names


def _selected(table: MeasurementTable, rows: Integers) -> MeasurementTable:
    return replace(table, **{name: value[rows] for name, value in asdict(table).items() if type(value) is np.ndarray})


def _without_unused_names(table: MeasurementTable) -> MeasurementTable:
    """A rejected row must not bring its object into the catalog."""
    changes: dict[str, Any] = {}
    for subject in ("station", "object", "track"):
        index, names = getattr(table, f"{subject}_index"), getattr(table, f"{subject}s")
        used = np.bincount(index + 1, minlength=len(names) + 1)[1:] > 0
        changes[f"{subject}_index"] = np.append(np.cumsum(used) - 1, -1)[index]
        changes[f"{subject}s"] = list(compress(names, used))
    return replace(table, **changes)
