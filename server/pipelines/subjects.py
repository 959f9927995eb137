"""Whose ephemeris is asked for: an object of the catalog, or the one orbit of a file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from ...compute.dynamics import ForceModel
from ...compute.element_sets import ElementSets
from ...schemas.api.ephemerides import EphemerisRequest
from ...schemas.designations import Designation
from ...schemas.orbits import EphemerisTable, OrbitState
from ...schemas.reading import read_file
from ...schemas.records import ElementSet, ReadOptions, Record, UnreadableFileError
from ..catalog.exports import message_names
from ..catalog.identity import find_object
from ..catalog.snapshots import ChosenOrbit, Snapshot, take_snapshot
from ..catalog.table_orbits import TableOrbit
from ..errors import HighwatchError, NotFoundError
from .environment import catalog_force_model
from .motion import AnyOrbit, load_orbits
from .operator_states import state_orbit_of
from .trajectories import first_tt_s

_AGED_ORBIT_DAYS = 30


@dataclass(frozen=True, eq=False)
class Source:
    orbit: AnyOrbit
    orbit_id: int | None = None
    first_tt_s: float = -math.inf


@dataclass(frozen=True, eq=False)
class Subject:
    designation: Designation | None
    name: str | None
    sources: list[Source]  # at each time, the first that reaches it holds
    model: ForceModel
    warnings: list[str]


def catalog_subject(connection: Connection, name: str, request: EphemerisRequest) -> Subject:
    """With the orbits that a screening of the same window would take."""
    choice = object_snapshot(connection, name, request.start, request.stop, request.sources)
    (best,) = choice.orbits
    layers = choice.layers_of(best)
    orbits = load_orbits(connection, [layer.orbit.orbit_id for layer in layers])
    sources = [Source(one, layer.orbit.orbit_id, first_tt_s(layer)) for one, layer in zip(orbits, layers, strict=True)]
    warnings = age_warnings(best, request.start)
    return Subject(*message_names(connection, best.object_id), sources, catalog_force_model(connection), warnings)


def object_snapshot(
    connection: Connection, name: str, start: datetime, stop: datetime, sources: Sequence[str]
) -> Snapshot:
    """Of one object, which must have an orbit for the window."""
    choice = take_snapshot(
        connection, start, stop, regions=None, sources=sources, object_id=find_object(connection, name)
    )
    if choice.left_out:
        raise HighwatchError(f"{name} has no ephemeris then: {choice.left_out[0][1]}")
    if not choice.orbits:
        raise NotFoundError(f"{name} has no usable orbit from {' or '.join(sources)}")
    return choice


def age_warnings(orbit: ChosenOrbit, start: datetime) -> list[str]:
    days = abs(start - orbit.epoch).days if orbit.kind != "table" else 0
    return [f"the orbit is {days} days from the start"] if days > _AGED_ORBIT_DAYS else []


def file_subject(content: bytes, model: ForceModel, encoding: str | None = None) -> Subject:
    """From an OPM, or another file that holds one orbit."""
    record, warnings, named = _only_record(content, model, encoding)
    if isinstance(record, ElementSet):
        angles_deg = record.inclination_deg, record.node_deg, record.argument_of_perigee_deg, record.mean_anomaly_deg
        row = record.epoch.timestamp(), record.mean_motion_rev_day, record.eccentricity, *angles_deg
        sets = ElementSets.from_published([(*row, record.bstar_per_earth_radius)])
        return Subject(record.designations[0], record.name, [Source(sets)], model, warnings)
    if not isinstance(record, OrbitState | EphemerisTable):
        raise HighwatchError("the file holds no orbit; give an OPM, an OEM, an SP3 file or an element set")
    try:
        orbit = state_orbit_of(record) if isinstance(record, OrbitState) else TableOrbit(record.segments)
    except ValueError as error:
        raise HighwatchError(f"line {record.line}: {error}") from None
    return Subject(record.object if named else None, record.name, [Source(orbit)], model, warnings)


def _only_record(content: bytes, model: ForceModel, encoding: str | None) -> tuple[Record, list[str], bool]:
    """And the reader's warnings, and whether the file names its object, which only the catalog insists on."""
    for stand_in in (None, Designation("FILE", "1")):
        try:
            options = ReadOptions(object=stand_in, encoding=encoding, earth_orientation=model.orientation)
            parsed = read_file(content, options)
            break
        except UnreadableFileError as error:
            if stand_in or "OBJECT_ID" not in str(error):
                raise HighwatchError(str(error)) from None
    if parsed.rejected:
        raise HighwatchError(f"line {parsed.rejected[0].line}: {parsed.rejected[0].reason}")
    if len(parsed.records) > 1:
        raise HighwatchError(f"the file holds {len(parsed.records)} records, not one; import it, and name an object")
    return parsed.records[0], parsed.warnings, stand_in is None
