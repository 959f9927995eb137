"""Importing files: read, keep the bytes, store the records, and account for every one of them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection, Engine

from ....schemas.api.uploads import ImportOptions, RejectedRecord, UploadResult
from ....schemas.conjunctions import ConjunctionMessage
from ....schemas.environment import EarthOrientationDay, SpaceWeatherDay
from ....schemas.limits import MAX_TEXT_CHARACTERS
from ....schemas.measurements import MeasurementTable, Station
from ....schemas.orbits import EphemerisTable, OrbitState
from ....schemas.reading import read_file
from ....schemas.records import (
    CatalogEntry,
    ElementSet,
    ObjectProperties,
    ParsedFile,
    PastEvent,
    ReadOptions,
    Record,
    Rejection,
    UnreadableFileError,
)
from ...catalog.identity import checked_designation
from ...catalog.stations import station_codes
from ...catalog.tokens import LOCAL_ADMIN, Caller
from ...catalog.uploads import keep_upload, record_outcome
from ...errors import ForbiddenError
from ..earth_orientation import imported_orientation
from .catalog_files import take_catalog_entries, take_element_sets, take_properties
from .conjunction_messages import take_conjunction_messages
from .event_lists import take_past_events
from .intake import Intake
from .measurements import correlate_new_data, refit_measured_objects, take_measurements, take_stations
from .orbit_files import take_earth_orientation, take_space_weather, take_states, take_tables

STORES: dict[type[Record], Callable[[Intake, Sequence[Any]], None]] = {
    ElementSet: take_element_sets,
    CatalogEntry: take_catalog_entries,
    ObjectProperties: take_properties,
    PastEvent: take_past_events,
    OrbitState: take_states,
    EphemerisTable: take_tables,
    EarthOrientationDay: take_earth_orientation,
    SpaceWeatherDay: take_space_weather,
    Station: take_stations,
    MeasurementTable: take_measurements,
    ConjunctionMessage: take_conjunction_messages,
}
# All other records change the catalog for everybody, which takes an analyst.
OBSERVATORY_RECORDS: set[type[Record]] = {MeasurementTable}
# Called in an upload's transaction if it brought anything new, to queue jobs.
AFTER_UPLOAD: list[Callable[[Intake], object]] = [refit_measured_objects, correlate_new_data]


def import_files(
    engine: Engine, files: Iterable[tuple[str, bytes]], options: ImportOptions, caller: Caller = LOCAL_ADMIN
) -> list[UploadResult]:
    """Each named file in a transaction of its own; if `options.strict`, all of them or none."""
    results = []
    with engine.connect() as connection:
        for name, content in files:
            results.append(import_file(connection, _printable(name), content, options, caller))
            if not options.strict:
                connection.commit()
        if options.strict and any(result.rejected for result in results):
            connection.rollback()
            return [_undone(result) for result in results]
        connection.commit()
    return results


def store_file(
    connection: Connection, name: str, content: bytes, parsed: ParsedFile, options: ImportOptions, caller: Caller
) -> UploadResult:
    by_type = defaultdict(list)
    for record in parsed.records:
        by_type[type(record)].append(record)
    if caller.role == "observatory" and not by_type.keys() <= OBSERVATORY_RECORDS:
        raise ForbiddenError(f"an observatory's token can upload measurements only; this file is {parsed.kind}")
    upload_id, repeated = keep_upload(connection, name, content, parsed.kind, options, caller.token_id)
    intake = Intake(connection, upload_id, repeated, options, caller, rejected=_listed(parsed.rejected))
    for record_type, records in by_type.items():
        STORES[record_type](intake, records)
    rejected, warnings = sorted(intake.rejected, key=lambda one: one.line), parsed.warnings + intake.warnings
    result = UploadResult(name, parsed.kind, intake.accepted, intake.duplicates, rejected, warnings, upload_id)
    record_outcome(connection, result, repeated=repeated)
    for step in AFTER_UPLOAD if intake.accepted else ():
        step(intake)
    return result


def import_file(
    connection: Connection, name: str, content: bytes, options: ImportOptions, caller: Caller
) -> UploadResult:
    """In the caller's transaction."""
    try:
        parsed = read_file(content, _read_options(connection, options))
    except UnreadableFileError as error:
        rejected = _listed(error.rejected or [Rejection(_line_named_in(str(error)), str(error))])
        return UploadResult(name, error.kind or "unknown", 0, 0, rejected, [], None)
    with connection.begin_nested() as savepoint:
        result = store_file(connection, name, content, parsed, options, caller)
        if result.rejected and not result.accepted + result.duplicates:  # the catalog refused what the reader took
            savepoint.rollback()
            return msgspec.structs.replace(result, upload_id=None)
    return result


def _read_options(connection: Connection, options: ImportOptions) -> ReadOptions:
    shared = {name: getattr(options, name) for name in ReadOptions.__struct_fields__ if hasattr(options, name)}
    shared["object"] = None if options.object is None else checked_designation(options.object)
    shared["earth_orientation"] = imported_orientation(connection)
    return ReadOptions(known_stations=station_codes(connection), **shared)


def _line_named_in(message: str) -> int:
    return int(match[1]) if (match := re.match(r"line (\d{1,9})\b", message)) else 0


def _listed(rejections: Iterable[Rejection]) -> list[RejectedRecord]:
    return [RejectedRecord(one.line, one.reason) for one in rejections]


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name[-MAX_TEXT_CHARACTERS:])


def _undone(result: UploadResult) -> UploadResult:
    warnings = [*result.warnings, "nothing was kept, because the import is strict and a record was rejected"]
    return msgspec.structs.replace(result, accepted=0, warnings=warnings, upload_id=None)
