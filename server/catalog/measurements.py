"""Storing and loading measurements as arrays."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, ColumnElement, Connection, Integer, case, cast, extract, select
from sqlalchemy.dialects.postgresql import insert

from ...compute.arrays import Floats, Integers
from ...schemas.measurements import MeasurementKind
from .arrays import copy_arrays
from .locks import Lock, take_named_locks
from .orbit_rows import any_of
from .statements import refresh_planner_statistics, reserve_ids
from .tables.observations import (
    ALL_VALUE_COLUMNS,
    OBSERVER_COLUMNS,
    SIGMA_COLUMNS,
    VALUE_COLUMNS,
    observations,
    tracks,
    upload_overlaps,
)

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class MeasurementRows:
    """Columns in the units of `MeasurementTable`. NaN, -1 and empty text mean none."""

    line: Integers
    kind: NDArray[np.int8]
    utc_us: Integers
    values: Floats
    sigmas: Floats
    time_sigma_s: Floats
    magnitude: Floats
    magnitude_sigma: Floats
    observer_gcrf_km: Floats
    annual_aberration: NDArray[np.int8]
    transponder_delay_s: Floats
    station: NDArray[np.bytes_]  # its code, in UTF-8
    object_id: Integers

    def __len__(self) -> int:
        return len(self.line)

    def select(self, rows: NDArray[Any]) -> "MeasurementRows":
        return MeasurementRows(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class StoredMeasurements:
    rows: MeasurementRows
    observation_id: Integers
    track_id: Integers
    upload_id: Integers
    tagged_object_id: Integers


def utc_from_microseconds(utc_us: int) -> datetime:
    return _UNIX_EPOCH + timedelta(microseconds=int(utc_us))


def lock_stations(connection: Connection, codes: Collection[str]) -> None:
    """Uploads from one station take turns, so that neither misses the other's duplicates."""
    take_named_locks(connection, Lock.STATION, codes)


def store_measurements(
    connection: Connection, upload_id: int, rows: MeasurementRows, track: Integers, labels: NDArray[np.bytes_]
) -> None:
    """`track` numbers the rows' tracks from 0, and `labels` has the uploader's label of each row."""
    order = np.lexsort([rows.utc_us, track])
    counts = np.bincount(track)
    first, last = order[np.cumsum(counts) - counts], order[np.cumsum(counts) - 1]
    track_ids = np.array(reserve_ids(connection, tracks, len(counts)))
    columns = {"id": track_ids, "upload_id": np.full(len(counts), upload_id), "measurements": counts}
    columns |= {"station": rows.station[first], "label": labels[first]}
    columns |= {"start": rows.utc_us[first], "stop": rows.utc_us[last]}
    copy_arrays(connection, tracks, columns | dict.fromkeys(("tagged_object_id", "object_id"), rows.object_id[first]))
    for kind in map(MeasurementKind, np.unique(rows.kind).tolist()):
        chosen = order[rows.kind[order] == kind]
        copy_arrays(connection, observations, _columns(rows, chosen, kind) | {"track_id": track_ids[track[chosen]]})
    refresh_planner_statistics(connection, len(counts), tracks)
    refresh_planner_statistics(connection, len(rows), observations)


def record_overlaps(connection: Connection, upload_id: int, original_ids: Collection[int]) -> None:
    pairs = [{"original_id": original_id, "upload_id": upload_id} for original_id in original_ids]
    connection.execute(insert(upload_overlaps).on_conflict_do_nothing(), pairs)


def load_neighbours(connection: Connection, rows: MeasurementRows, within_us: int) -> StoredMeasurements:
    """The standing tracks of the rows' stations that are near one of the rows in time."""
    near: list[int] = []
    for code in np.unique(rows.station).tolist():
        times_us = np.sort(rows.utc_us[rows.station == code])
        query = select(tracks.c.id, _microseconds(tracks.c.start), _microseconds(tracks.c.stop)).where(
            tracks.c.station == (code.decode() or None),
            tracks.c.stop >= utc_from_microseconds(times_us[0] - within_us),
            tracks.c.start <= utc_from_microseconds(times_us[-1] + within_us),
        )
        ids, start_us, stop_us = np.array(list(map(tuple, connection.execute(query))), dtype=np.int64).reshape(-1, 3).T
        before, through = np.searchsorted(times_us, [start_us - within_us, stop_us + within_us + 1])
        near += ids[through > before].tolist()
    return load_measurements(connection, observations.c.track_id == any_of(near))


def load_measurements(connection: Connection, *conditions: ColumnElement[bool]) -> StoredMeasurements:
    """The standing measurements that meet conditions on `observations` and `tracks`, in order of time."""
    named: list[ColumnElement[Any]] = [
        *observations.c["id", "track_id", "object_id", "line", "time_sigma_s", "magnitude", "magnitude_sigma"],
        *observations.c[(*ALL_VALUE_COLUMNS, *SIGMA_COLUMNS, *OBSERVER_COLUMNS, "transponder_delay_s")],
        *tracks.c["upload_id", "tagged_object_id", "station"],
        _microseconds(observations.c.time).label("utc_us"),
        cast(observations.c.annual_aberration, Integer).label("annual_aberration"),
        case({kind.name.lower(): int(kind) for kind in MeasurementKind}, value=observations.c.kind).label("kind"),
    ]
    query = select(*named).join_from(observations, tracks, tracks.c.id == observations.c.track_id)
    found = connection.execute(query.where(~observations.c.retracted, *conditions).order_by("utc_us", "id")).all()
    columns = list(zip(*found, strict=True)) or [()] * len(named)
    return _stored({str(column.key): values for column, values in zip(named, columns, strict=True)})


def _stored(columns: dict[str, tuple[Any, ...]]) -> StoredMeasurements:
    def floats(*names: str) -> Floats:
        return np.array([columns[name] for name in names], dtype=np.float64).T

    def integers(name: str) -> Integers:
        return np.array([-1 if value is None else value for value in columns[name]], dtype=np.int64)

    kind = integers("kind").astype(np.int8)
    values = np.full((len(kind), 6), np.nan)
    for each in np.unique(kind[kind != MeasurementKind.MAGNITUDE]).tolist():
        values[kind == each, : len(VALUE_COLUMNS[each])] = floats(*VALUE_COLUMNS[each])[kind == each]
    rows = MeasurementRows(
        line=integers("line"),
        kind=kind,
        utc_us=integers("utc_us"),
        values=values,
        sigmas=floats(*SIGMA_COLUMNS),
        time_sigma_s=floats("time_sigma_s")[:, 0],
        magnitude=floats("magnitude")[:, 0],
        magnitude_sigma=floats("magnitude_sigma")[:, 0],
        observer_gcrf_km=floats(*OBSERVER_COLUMNS),
        annual_aberration=integers("annual_aberration").astype(np.int8),
        transponder_delay_s=np.nan_to_num(floats("transponder_delay_s")[:, 0]),
        station=np.array([(code or "").encode() for code in columns["station"]], dtype=np.bytes_),
        object_id=integers("object_id"),
    )
    return StoredMeasurements(rows, *map(integers, ("id", "track_id", "upload_id", "tagged_object_id")))


def _columns(rows: MeasurementRows, chosen: Integers, kind: MeasurementKind) -> dict[str, NDArray[Any]]:
    names = VALUE_COLUMNS[kind]
    plain = ("object_id", "line", "time_sigma_s", "magnitude", "magnitude_sigma", "annual_aberration")
    delay_s = rows.transponder_delay_s[chosen]
    return {
        **{name: getattr(rows, name)[chosen] for name in plain},
        **{name: rows.values[chosen, place] for place, name in enumerate(names)},
        **{name: rows.sigmas[chosen, place] for place, name in enumerate(SIGMA_COLUMNS[: len(names)])},
        **{name: rows.observer_gcrf_km[chosen, place] for place, name in enumerate(OBSERVER_COLUMNS)},
        "time": rows.utc_us[chosen],
        "transponder_delay_s": np.where(delay_s == 0, np.nan, delay_s),
        "kind": np.full(len(chosen), kind.name.lower().encode()),
    }


def _microseconds(time: ColumnElement[Any]) -> ColumnElement[int]:
    return cast(extract("epoch", time) * 1_000_000, BigInteger)
