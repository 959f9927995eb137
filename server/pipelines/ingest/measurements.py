"""Storing stations and their measurements."""

from collections.abc import Sequence
from itertools import compress

import msgspec
import numpy as np
from numpy.typing import NDArray

from ....compute.arrays import Flags, Integers
from ....schemas.designations import CANDIDATE
from ....schemas.measurements import MeasurementKind, MeasurementTable, Station
from ...catalog.database import settings_of
from ...catalog.identification import has_work
from ...catalog.identity import known_objects, resolve_objects
from ...catalog.measurements import (
    MeasurementRows,
    load_neighbours,
    lock_stations,
    record_overlaps,
    store_measurements,
)
from ...catalog.stations import set_station, station_codes
from ...errors import ForbiddenError
from ..correlation import queue_correlation
from ..fitting import queue_refit
from .duplicates import SAME_TIME_US, find_originals, repeats_within
from .intake import Intake
from .tracks import number_tracks

_SHARED_COLUMNS = MeasurementRows.__annotations__.keys() & set(MeasurementTable.__struct_fields__) - {"line"}


def take_stations(intake: Intake, records: Sequence[Station]) -> None:
    first: dict[str, Station] = {}
    for station in records:
        original = first.setdefault(station.code, station)
        if msgspec.structs.replace(station, line=original.line) != original:
            intake.reject(station.line, f"station {station.code} is on line {original.line} too, with other values")
            continue
        values = msgspec.structs.asdict(station)
        given = {name: value for name, value in values.items() if value is not None and name not in ("line", "code")}
        # Stored again, an old file would undo what has been changed since.
        intake.count(not intake.repeated and set_station(intake.connection, station.code, given), out_of=1)


def take_measurements(intake: Intake, tables: Sequence[MeasurementTable]) -> None:
    known = station_codes(intake.connection)
    _check_ownership(intake, tables, known)
    admitted = [_admitted(intake, table, known) for table in tables]
    # Objects first: every upload must take the catalog's lock, if it needs it, before those of the stations.
    all_rows = [_rows(intake, table, kept) for table, kept in zip(tables, admitted, strict=True)]
    lock_stations(intake.connection, {code.decode() for rows in all_rows for code in np.unique(rows.station)})
    for table, kept, rows in zip(tables, admitted, all_rows, strict=True):
        new = kept.copy()
        if kept.any():
            new[kept] = ~_duplicates(intake, rows if kept.all() else rows.select(kept))
        intake.count(int(new.sum()), out_of=int(kept.sum()))
        if new.any():
            _store(intake, rows if new.all() else rows.select(new), table, new)


def refit_measured_objects(intake: Intake) -> None:
    if intake.measured_objects and settings_of(intake.connection).schedule.refit:
        queue_refit(intake.connection, intake.upload_id)


def correlate_new_data(intake: Intake) -> None:
    if settings_of(intake.connection).schedule.correlate and has_work(intake.connection, intake.upload_id):
        queue_correlation(intake.connection)


def _store(intake: Intake, rows: MeasurementRows, table: MeasurementTable, new: Flags) -> None:
    track = number_tracks(rows, table.station_index[new], table.track_index[new])
    store_measurements(intake.connection, intake.upload_id, rows, track, _texts(table.tracks, table.track_index[new]))
    fitted = (rows.object_id >= 0) & (rows.kind != MeasurementKind.MAGNITUDE)
    intake.measured_objects.update(np.unique(rows.object_id[fitted]).tolist())


def _check_ownership(intake: Intake, tables: Sequence[MeasurementTable], known: frozenset[str]) -> None:
    named, own = {code for table in tables for code in table.stations}, intake.caller.stations
    if intake.caller.role == "observatory" and named & known and not named & set(own):
        raise ForbiddenError(
            f"this token can upload for {_listed(own)} only; the file is from {_listed(sorted(named))}"
        )


def _admitted(intake: Intake, table: MeasurementTable, known: frozenset[str]) -> Flags:
    """Rejects the lines of stations that are unknown, or that are not the sender's."""
    needs_place = (table.kind < MeasurementKind.POSITION) | (table.kind == MeasurementKind.MAGNITUDE)
    needs_place &= np.isnan(table.observer_gcrf_km[:, 0])
    limited, own = intake.caller.role == "observatory", intake.caller.stations
    unknown = np.array([*(code not in known for code in table.stations), False])[table.station_index] & needs_place
    foreign = np.array([limited and code not in own for code in (*table.stations, None)])[table.station_index]
    refused = np.flatnonzero(unknown | foreign)
    for row in refused[np.unique(table.lines[refused], return_index=True)[1]].tolist():
        code = table.stations[table.station_index[row]] if table.station_index[row] >= 0 else None
        if unknown[row]:
            reason = (
                f"station {code} is unknown; import a table of stations or use 'highwatch set-station', then resend"
            )
        else:
            reason = f"this token can upload for {_listed(own)} only, and the line is from {code or 'no station'}"
        intake.reject(int(table.lines[row]), reason)
    return np.asarray(~(unknown | foreign))


def _rows(intake: Intake, table: MeasurementTable, kept: Flags) -> MeasurementRows:
    """Creates the objects that are new, but not those of rejected rows."""
    named = np.bincount(table.object_index[kept] + 1, minlength=len(table.objects) + 1)[1:] > 0
    # A temporary number names no object until it is promoted, and linking will put the tag to the test.
    if temporary := {one for one in table.objects if one.catalog == CANDIDATE}:
        temporary -= known_objects(intake.connection, temporary).keys()
        named &= [one not in temporary for one in table.objects]
    object_ids = np.full(len(table.objects) + 1, -1)
    object_ids[:-1][named] = resolve_objects(intake.connection, [(one,) for one in compress(table.objects, named)])
    shared = {name: getattr(table, name) for name in _SHARED_COLUMNS}
    station = _texts(table.stations, table.station_index)
    return MeasurementRows(line=table.lines, object_id=object_ids[table.object_index], station=station, **shared)


def _duplicates(intake: Intake, rows: MeasurementRows) -> Flags:
    stored = load_neighbours(intake.connection, rows, SAME_TIME_US)
    originals = find_originals(rows, stored)
    if others := sorted(set(stored.upload_id[originals[originals >= 0]].tolist()) - {intake.upload_id}):
        record_overlaps(intake.connection, intake.upload_id, others)
        intake.warnings.append(
            f"the duplicates stay as upload {_listed(others)} gave them; if this file corrects them, retract that"
        )
    return np.asarray((originals >= 0) | repeats_within(rows))


def _texts(names: list[str], index: Integers) -> NDArray[np.bytes_]:
    return np.array([name.encode() for name in (*names, "")], dtype=np.bytes_)[index]


def _listed(names: Sequence[object]) -> str:
    return ", ".join(map(str, names[:5])) + (", ..." if len(names) > 5 else "") or "no station"
