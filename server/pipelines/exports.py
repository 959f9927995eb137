"""Orbits as OPM, OEM, OMM and TLE files."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from sqlalchemy import Connection

from ...compute.arrays import Floats
from ...compute.earth.time import tt_from_utc
from ...compute.kernels import announce_compilation
from ...compute.tabulated.splicing import spans_tt_s
from ...schemas.api.ephemerides import ElementSetsRequest, OmmRequest, OpmRequest
from ...schemas.api.requests import RequestError
from ...schemas.designations import Designation
from ...schemas.limits import MAX_CARRY_DAYS
from ...schemas.orbits import EphemerisSegment, EphemerisTable, OrbitState
from ...schemas.records import ElementSet
from ...schemas.writers.ccsds import Notation
from ...schemas.writers.element_sets import write_omm, write_tle
from ...schemas.writers.orbits import write_oem, write_opm
from ..catalog.exports import element_set_records, message_names, standing_orbit
from ..catalog.identity import find_object
from ..catalog.state_orbits import StateOrbit
from ..catalog.table_orbits import TableOrbit
from ..errors import HighwatchError, NotFoundError
from .environment import catalog_force_model
from .ephemerides import Sampler
from .motion import load_orbits, states_and_covariances
from .operator_states import Message, mass_at, message_of
from .subjects import Source
from .tables import table_ephemeris
from .trajectories import assumption_warnings

_UNNAMED = Designation("UNKNOWN", "1")
_INSIDE_S = 2e-5  # how far from a break a state is surely on the intended side of it
_SHORTEST_SEGMENT_S = 1e-3


class Export(NamedTuple):
    text: str
    warnings: list[str]


def export_tle(connection: Connection, wanted: ElementSetsRequest) -> Export:
    """A set that the format cannot hold is left out, with a warning."""
    texts, faults = [], []
    for record in _element_sets(connection, wanted):
        try:
            texts.append(write_tle([record]))
        except ValueError as error:
            faults.append(str(error))
    if not texts:
        raise HighwatchError(faults[0])
    return Export("".join(texts), [f"{len(faults)} sets are left out; the first: {faults[0]}"] if faults else [])


def export_omm(connection: Connection, wanted: OmmRequest) -> Export:
    return Export(write_omm(_element_sets(connection, wanted), wanted.notation), [])


def export_opm(connection: Connection, name: str, wanted: OpmRequest) -> Export:
    object_id = find_object(connection, name)
    if not (found := standing_orbit(connection, object_id, wanted.epoch or datetime.now(UTC), wanted.sources)):
        raise NotFoundError(f"{name} has no orbit from {' or '.join(wanted.sources)}; element sets go out as OMM")
    orbit_id, epoch, data_until = found
    if wanted.epoch and abs(wanted.epoch - epoch).days > MAX_CARRY_DAYS:
        raise RequestError("epoch", f"is over a year from the nearest orbit, of {epoch:%Y-%m-%d}")
    (orbit,), model = load_orbits(connection, [orbit_id]), catalog_force_model(connection)
    own = [orbit] if isinstance(orbit, StateOrbit) else []
    epoch_s = own[0].orbit.epoch_tt_s if own else tt_from_utc(epoch)
    tt_s, message = tt_from_utc(wanted.epoch) if wanted.epoch else epoch_s, message_of(own[0]) if own else Message()
    if own and tt_s == epoch_s:
        state, covariance = own[0].orbit.state, own[0].covariance
    else:
        with announce_compilation():
            (state,), covariances = states_and_covariances(orbit, tt_s, model)
        covariance = None if covariances is None else covariances[0]
    mass_kg = message.spacecraft.mass_kg and mass_at(message.spacecraft, message.manoeuvres, epoch_s, tt_s)
    designation, object_name = message_names(connection, object_id)
    record = OrbitState(
        line=0,
        object=designation,
        name=object_name,
        originator=message.originator,
        created=data_until,  # a receiver tells the newer of two orbits by it
        epoch_tt_s=tt_s,
        state=state,
        covariance=None if covariance is None else covariance[:6, :6],
        spacecraft=replace(message.spacecraft, mass_kg=mass_kg),
        manoeuvres=message.manoeuvres,
    )
    warnings = list(assumption_warnings(own, model, tt_s, tt_s)) if tt_s != epoch_s else []
    if own and not own[0].message and (own[0].orbit.accelerations or min(own[0].orbit.cr_a_m, own[0].orbit.cd_a_m) < 0):
        warnings.append("an OPM cannot hold this fit's accelerations or a negative area; an OEM has their effect")
    return Export(write_opm(record, wanted.notation), warnings)


def export_oem(sampler: Sampler, notation: Notation = "kvn", *, covariance: bool = False) -> Export:
    """A new segment starts at each burn and each change of orbit, so that no reader interpolates across one."""
    if sampler.request.frame != "GCRF":
        raise RequestError("frame", "an OEM is written in GCRF")
    segments_s = list(_segment_times(sampler))
    # Each end is computed just inside its segment, and moved back along the velocity.
    nudges_s = [np.concatenate([[_INSIDE_S], np.zeros(len(own) - 2), [-_INSIDE_S]]) for own in segments_s]
    tt_s, inside_s = np.concatenate(segments_s), np.concatenate(segments_s) + np.concatenate(nudges_s)
    states, owners = sampler.states(inside_s)
    states[:, :3] += states[:, 3:] * (tt_s - inside_s)[:, None]
    segments, warnings = [], list(sampler.warnings(owners))
    for rows in np.split(np.arange(len(tt_s)), np.cumsum([len(own) for own in segments_s[:-1]], dtype=int)):
        source = sampler.subject.sources[owners[rows[0]]]
        with announce_compilation():
            matrices = sampler.evaluate(source, inside_s[rows], covariance=True)[1] if covariance else None
        segments.append(_segment(tt_s[rows], states[rows], matrices))
    if covariance and any(one.covariances is None for one in segments):
        warnings.append("some or all of the states come from an orbit without a covariance")
    subject = sampler.subject
    table = EphemerisTable(line=0, object=subject.designation or _UNNAMED, name=subject.name, segments=tuple(segments))
    return Export(write_oem(table, notation), warnings)


def _element_sets(connection: Connection, wanted: ElementSetsRequest) -> list[ElementSet]:
    if not (records := element_set_records(connection, wanted)):
        raise NotFoundError("the catalog has no such element set")
    return records


def _segment(tt_s: Floats, states: Floats, covariances: Floats | None) -> EphemerisSegment:
    return EphemerisSegment(
        tt_s=tt_s,
        states=states,
        start_tt_s=float(tt_s[0]),
        stop_tt_s=float(tt_s[-1]),
        interpolation="HERMITE",
        interpolation_degree=min(2 * len(tt_s) - 1, 7),
        covariance_tt_s=None if covariances is None else tt_s,
        covariances=covariances,
    )


def _segment_times(sampler: Sampler) -> Iterator[Floats]:
    grid_s = sampler.times_tt_s()
    start_s, stop_s = float(grid_s[0]), float(grid_s[-1])
    if stop_s - start_s < _SHORTEST_SEGMENT_S:
        raise RequestError("stop", "must be later than the start, as an OEM needs two states")
    edges_s = [start_s]
    for tt_s in sorted(tt_s for one in sampler.subject.sources for tt_s in _breaks(one, start_s, stop_s)):
        if edges_s[-1] + _SHORTEST_SEGMENT_S < tt_s < stop_s - _SHORTEST_SEGMENT_S:
            edges_s.append(tt_s)
    for first_s, last_s in pairwise([*edges_s, stop_s]):
        inner_s = grid_s[(grid_s > first_s + 2 * _INSIDE_S) & (grid_s < last_s - 2 * _INSIDE_S)]
        yield np.concatenate([[first_s], inner_s, [last_s]])


def _breaks(source: Source, start_tt_s: float, stop_tt_s: float) -> Iterator[float]:
    yield source.first_tt_s
    if isinstance(source.orbit, StateOrbit):
        yield from (one.tt_s for one in source.orbit.orbit.impulses)
        burns = message_of(source.orbit).manoeuvres
        yield from (one.ignition_tt_s + elapsed_s for one in burns for elapsed_s in (0, one.duration_s))
    elif isinstance(source.orbit, TableOrbit):
        yield from (segment.start_tt_s for segment in source.orbit.segments)
        yield from spans_tt_s(table_ephemeris(source.orbit, start_tt_s, stop_tt_s)[0]).ravel().tolist()
