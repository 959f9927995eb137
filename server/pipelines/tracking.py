"""Measurements beside a known orbit: how far the real ones miss it, and what planned ones would give."""

import math
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ...compute.arrays import Floats
from ...compute.dynamics import ForceModel, OrbitEnded
from ...compute.earth.bodies import sun_position_km
from ...compute.earth.frames import rtn_axes
from ...compute.earth.time import tt_from_utc
from ...compute.estimation import Kind, Measurements, compare, elevation_rad, planned, planned_accuracy
from ...compute.estimation.measurements import COMPONENTS
from ...compute.kernels import announce_compilation
from ...schemas.api.tracking import ComparisonReport, ComparisonRequest, PlannedSigmas, PlanReport, PlanRequest
from ..catalog.arcs import load_arc, nearby_orbit
from ..catalog.identity import find_object, object_label
from ..catalog.measurements import utc_from_microseconds
from ..catalog.stations import find_station
from ..errors import HighwatchError, NotFoundError
from .environment import catalog_force_model, orientation_of
from .fitting.attempts import ARCS_DAYS
from .fitting.inputs import (
    as_measurements,
    as_station,
    default_sigmas,
    error_options,
    load_prior,
    states_of,
    stations_of,
)
from .motion import load_orbits

_DARK_BELOW_RAD = math.radians(-12)  # the Sun's elevation


@announce_compilation()
def compare_with_orbit(connection: Connection, wanted: ComparisonRequest) -> ComparisonReport:
    object_id, model = find_object(connection, wanted.object), catalog_force_model(connection)
    rows = load_arc(connection, object_id, wanted.start, wanted.stop, None if wanted.start else ARCS_DAYS[0]).rows
    if wanted.station is not None:
        rows = rows.select(rows.station == find_station(connection, wanted.station).station.encode())
    if not len(rows):
        raise NotFoundError(f"object {wanted.object} has no such measurements")
    first, middle, last = map(utc_from_microseconds, rows.utc_us[[0, len(rows) // 2, -1]])
    reference = wanted.reference or wanted.object
    if (nearby := nearby_orbit(connection, find_object(connection, reference), middle, wanted.source)) is None:
        raise NotFoundError(f"object {reference} has no such orbit within a year of the measurements")
    measurements = as_measurements(rows, stations_of(connection, rows))
    states = states_of(load_orbits(connection, [nearby[0]])[0], measurements.true_tt_s, model)
    found = compare(measurements, states, orientation_of(model))
    label = object_label(connection, object_id)
    return ComparisonReport(
        label, nearby[0], first, last, len(rows), found.rms_arcsec, found.clock_offset_s, list(found.notes)
    )


@announce_compilation()
def plan_accuracy(connection: Connection, wanted: PlanRequest) -> PlanReport:
    object_id, model = find_object(connection, wanted.object), catalog_force_model(connection)
    prior = load_prior(connection, object_id, wanted.start, wanted.stop, model)
    if prior.start is None:
        raise NotFoundError(f"object {wanted.object} has no orbit within a year of the schedule")
    schedule, times = _schedule(connection, wanted, model), wanted.at or (wanted.stop,)
    options, lowest_rad = error_options(wanted, prior), math.radians(wanted.lowest_elevation_deg)
    try:
        found = planned_accuracy(schedule, prior.start, list(map(tt_from_utc, times)), options, model, lowest_rad)
    except (ValueError, OrbitEnded) as error:
        raise HighwatchError(f"the schedule gives no orbit: {error}") from None
    sigmas = [_sigmas(time, orbit.state_km, orbit.covariance) for time, orbit in zip(times, found.orbits, strict=True)]
    label = object_label(connection, object_id)
    return PlanReport(label, int(found.visible.sum()), found.too_short, found.area_to_mass_estimated, sigmas)


def _schedule(connection: Connection, wanted: PlanRequest, model: ForceModel) -> Measurements:
    starts_s = np.array([tt_from_utc(start) for start in wanted.track_starts()])
    tt_s = (starts_s[:, None] + wanted.step_s * np.arange(wanted.points)).ravel()
    parts = []
    for station in (find_station(connection, code) for code in dict.fromkeys(wanted.stations)):
        for kind in (Kind[name.upper()] for name in dict.fromkeys(wanted.kinds)):
            part = planned(kind, tt_s, default_sigmas(station)[kind, : COMPONENTS[kind]], as_station(station))
            if kind == Kind.RA_DEC and not wanted.daylight:
                part = part.select(elevation_rad(part, sun_position_km(tt_s), orientation_of(model)) < _DARK_BELOW_RAD)
            parts.append(part)
    return Measurements.concatenate(parts)


def _sigmas(time: datetime, state: Floats, covariance: Floats) -> PlannedSigmas:
    axes = rtn_axes(state)
    radial_km, along_km, cross_km = np.sqrt(np.diag(axes @ covariance[:3, :3] @ axes.T)).tolist()
    position_km, velocity_km_s = (math.sqrt(np.trace(covariance[part, part])) for part in (slice(3), slice(3, 6)))
    return PlannedSigmas(time, radial_km, along_km, cross_km, position_km, velocity_km_s)
