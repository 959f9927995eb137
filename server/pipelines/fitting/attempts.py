"""One object's way through a fit: reading its arc, and publishing the result."""

from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection

from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_utc
from ....schemas.api.fits import FitOptions, FitReport, RefitRequest
from ...catalog import fits
from ...catalog.arcs import load_arc
from ...catalog.area_to_mass import as_periodic, load_model
from ...catalog.identity import object_label
from ...catalog.locks import Lock, take_lock
from ...catalog.manoeuvres import may_manoeuvre
from ...catalog.measurements import StoredMeasurements, utc_from_microseconds
from ...catalog.state_orbits import StateOrbit, store_state_orbit
from ...errors import ConflictError
from .burns import record_burns, recorded_burns
from .inputs import as_measurements, fit_options, load_prior, stations_of
from .solving import FitTask, Solution
from .standing import judge_standing

# The default arc is the first of these, or the next that brings more if it gives no orbit.
ARCS_DAYS = (30.0, 90.0, 365.0)
_WANTS_MORE = ("too_few", "arc_too_short", "ambiguous")


class DataChangedError(ConflictError):
    """Measurements were retracted, or given to another object, while they were being fitted."""


@dataclass(frozen=True, eq=False)
class Attempt:
    object_id: int
    wanted: FitOptions
    days: float | None
    arc: StoredMeasurements
    data_version: int | None
    inputs: dict[str, Any]  # for the record
    task: FitTask


def prepare(
    connection: Connection, object_id: int, wanted: FitOptions, model: ForceModel, days: float = ARCS_DAYS[0]
) -> Attempt | None:
    """None if the object has no measurements in the period."""
    version = fits.data_version(connection, object_id)  # first, so that what arrives meanwhile leaves a fit due
    arc_days = None if wanted.start else wanted.arc_days or days
    arc = load_arc(connection, object_id, wanted.start, wanted.stop, arc_days)
    if not len(arc.rows):
        return None
    stations = stations_of(connection, arc.rows)
    first, last = map(utc_from_microseconds, arc.rows.utc_us[[0, -1]])
    prior = load_prior(connection, object_id, first, last, model)
    if area_model := load_model(connection, object_id):
        prior = replace(prior, cr_area_to_mass_m2_kg=float(as_periodic(area_model).at(last.timestamp())))
    measurements, options = as_measurements(arc.rows, stations), fit_options(wanted, prior)
    label, burns = object_label(connection, object_id), recorded_burns(connection, object_id, first, last)
    profile = as_periodic(area_model).profile(tt_from_utc(last)) if area_model else None
    options = replace(options, manoeuvres=burns.for_method(options.method), area_profile=profile)
    # Only routine refits go further by themselves. Whoever names an object or a method is told that it failed.
    seek = isinstance(wanted, RefitRequest) and wanted.method is None and may_manoeuvre(connection, object_id, last)
    task = FitTask(label, measurements, options, prior.start, wanted.epoch, wanted.frame, burns, seek)
    inputs = {name: getattr(wanted, name) for name in FitOptions.__struct_fields__}
    inputs |= {"starting_orbit_id": prior.orbit_id, "stations": list(stations.values()), "manoeuvre_ids": burns.ids}
    inputs |= {"area_to_mass_model": area_model} if area_model else {}
    return Attempt(
        object_id, wanted, arc_days, arc, None if wanted.stop else version, msgspec.to_builtins(inputs), task
    )


def longer_attempt(connection: Connection, attempt: Attempt, solution: Solution, model: ForceModel) -> Attempt | None:
    """With older measurements too, if the default arc held too few."""
    if solution.report.failure not in _WANTS_MORE or attempt.days is None or attempt.wanted.arc_days:
        return None
    for days in (days for days in ARCS_DAYS if days > attempt.days):
        longer = prepare(connection, attempt.object_id, attempt.wanted, model, days)
        if longer and len(longer.arc.rows) > len(attempt.arc.rows):
            return longer
    return None


def store(connection: Connection, attempt: Attempt, solution: Solution) -> FitReport:
    """The fit and its residuals, and its orbit if it was accepted."""
    take_lock(connection, Lock.CATALOG)
    if not fits.tracks_still_stand(connection, attempt.object_id, np.unique(attempt.arc.track_id).tolist()):
        raise DataChangedError(f"measurements of {attempt.task.label} were withdrawn during the fit; fit it again")
    times_us = attempt.arc.rows.utc_us
    orbit_id, notes = None, []
    if solution.orbit:
        orbit_id = _store_orbit(connection, attempt, solution.orbit)
        notes = judge_standing(connection, attempt.object_id, orbit_id, solution.orbit)
    report = msgspec.structs.replace(
        solution.report,
        start=utc_from_microseconds(times_us[0]),
        stop=utc_from_microseconds(times_us[-1]),
        # Where nothing could be fitted, no measurement is to blame.
        rejected=list(map(utc_from_microseconds, times_us[~solution.used & solution.used.any()])),
        orbit_id=orbit_id,
        notes=[*solution.report.notes, *notes],
    )
    arc = utc_from_microseconds(times_us[0]), utc_from_microseconds(times_us[-1])
    # A manoeuvre that was entered or dismissed meanwhile leaves the object due.
    current = recorded_burns(connection, attempt.object_id, *arc).ids == attempt.task.burns.ids
    fit_id = fits.store_fit(
        connection, attempt.object_id, report, attempt.inputs, attempt.data_version if current else None
    )
    if report.accepted:
        record_burns(connection, attempt.object_id, fit_id, arc, solution.burns)
    fits.store_residuals(connection, fit_id, attempt.arc, solution.residuals, solution.used | ~solution.used.any())
    return msgspec.structs.replace(report, fit_id=fit_id)


def _store_orbit(connection: Connection, attempt: Attempt, orbit: StateOrbit) -> int:
    def add() -> tuple[int, bool]:
        data_until = utc_from_microseconds(attempt.arc.rows.utc_us[-1])
        return store_state_orbit(connection, attempt.object_id, orbit, source="fit", data_until=data_until)

    orbit_id, new = add()
    if not new:  # the same orbit may have been withdrawn with an earlier copy of its measurements
        fits.reinstate_orbit(connection, orbit_id)
        add()
    return orbit_id
