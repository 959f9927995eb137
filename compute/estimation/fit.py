"""Orbit determination from end to end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..dynamics import ForceModel, OrbitEnded
from ..earth.frames import Frame
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from . import report
from .batch import Batch
from .diagnosis import angle_rms_rad, normalized_rms
from .ekf import Filter
from .geometry import Geometry
from .measurements import ARCSEC_RAD, Kind, Measurements
from .options import FitOptions, StartingOrbit
from .problem import AREA_TO_MASS, DRAG
from .quality import ending_notes, horizon_notes, judge
from .results import Failure, Fit, OrbitEstimate
from .search import Outcome, search
from .trajectory import BatchTrajectory
from .uncertainty import uncertainty_of

DEFAULT_OPTIONS, DEFAULT_MODEL = FitOptions(), ForceModel()
_LARGEST_SHARE_BELOW_HORIZON = 1 / 3
_NOTICED_WIDENING = 1.02


def fit_orbit(
    measurements: Measurements,
    options: FitOptions = DEFAULT_OPTIONS,
    start: StartingOrbit | None = None,
    model: ForceModel = DEFAULT_MODEL,
) -> Fit:
    """Fit an orbit to the measurements of one object. Data that cannot be fitted raise nothing: the `Fit` says why."""
    if not len(measurements):
        return _failed(options, np.zeros(0, dtype=np.bool_), "too_few", "There are no measurements.")
    geometry = Geometry.of(measurements, orientation_of(model))
    below = geometry.below_horizon(geometry.measured_directions())
    if below.mean() > _LARGEST_SHARE_BELOW_HORIZON:
        return _failed(options, below, "below_horizon", " ".join(horizon_notes(measurements, below)))
    if (values := measurements.present[~below].sum()) < (4 if _has_angles(measurements) else 6):
        return _failed(options, below, "too_few", f"Too few measurements: {values} values cannot give an orbit.")
    outcome = search(geometry.select(~below), options, start, model)
    if outcome is None:
        return _failed(options, below, *_why_no_orbit(measurements, start))
    outcome = _with_time_errors(outcome, options, start, model)
    return _with_hidden_rows(_described(outcome), outcome.batch, geometry, below)


def orientation_of(model: ForceModel) -> EarthOrientation:
    return model.orientation or packaged_earth_orientation()


def _with_time_errors(outcome: Outcome, options: FitOptions, start: StartingOrbit | None, model: ForceModel) -> Outcome:
    """Fit again with the uncertainty of each time in its sigmas, which takes the rates that the first orbit gives."""
    problem, point = outcome.batch.problem, outcome.batch.point
    data = problem.geometry.measurements
    sigma = np.hypot(data.sigma, point.prediction.by_time * data.time_sigma_s[:, None])
    if not (sigma > _NOTICED_WIDENING * data.sigma).any():
        return outcome
    geometry = replace(problem.geometry, measurements=replace(data, sigma=sigma))
    # From the caller's start again: the first orbit may be one of several that the wider sigmas allow.
    return search(geometry, options, start, model) or outcome


def _described(outcome: Outcome) -> Fit:
    batch, verdict, problem = outcome.batch, outcome.verdict, outcome.batch.problem
    data, used, residuals = problem.geometry.measurements, batch.used, batch.point.prediction.residuals
    uncertainty = uncertainty_of(batch)
    pilot = BatchTrajectory(problem, batch.point.values, uncertainty.root, used)
    last = np.flatnonzero(used)[np.argmax(data.true_tt_s[used])]
    last_s, line = float(data.true_tt_s[last]), batch.point.line
    trajectory: BatchTrajectory | Filter = pilot
    if problem.options.method == "ekf" and verdict is None:
        trajectory = Filter(batch, pilot, uncertainty)
        orbit, residuals = trajectory.at(last_s), trajectory.residuals()
        verdict = judge(batch, residuals)
    else:
        orbit = pilot.estimate(last_s, line.states[last], line.partials[last])

    def evaluate(tt_s: float, frame: Frame) -> OrbitEstimate:
        return (orbit if tt_s == last_s else trajectory.at(tt_s)).in_frame(frame, orientation_of(problem.model))

    rms_rad = angle_rms_rad(data.select(used), residuals[used])
    return Fit(
        problem.options.method,
        verdict[0] if verdict else None,
        verdict[1] if verdict else None,
        orbit,
        residuals,
        used,
        problem.geometry.below_horizon(line.states[:, :3] - problem.geometry.position_km) & (data.kind > Kind.AZ_EL),
        rms_arcsec=None if rms_rad is None else rms_rad / ARCSEC_RAD,
        normalized_rms=normalized_rms(data.select(used), residuals[used]),
        notes=(*uncertainty.notes, *report.burn_notes(batch), *ending_notes(data, used)),
        assumed_circular=batch.assumed_circular,
        area_to_mass_estimated=bool(problem.sigma[AREA_TO_MASS]),
        drag_estimated=bool(problem.sigma[DRAG]),
        biases=report.biases(pilot),
        manoeuvres=report.manoeuvres(pilot),
        accelerations=report.accelerations(pilot),
        linear_acceleration=report.linear_acceleration(pilot, last_s),
        acceleration_sigma_rtn_km_s2=report.acceleration_sigma(problem),
        iterations=batch.iterations,
        evaluate=evaluate,
    )


def _with_hidden_rows(fit: Fit, batch: Batch, geometry: Geometry, below: Flags) -> Fit:
    """Put back the angles that were set aside as below the horizon, and add the notes on all the measurements."""
    data, problem = geometry.measurements, batch.problem
    residuals: Floats = np.full((len(data), 6), np.nan)
    used, under = np.zeros_like(below), below.copy()
    residuals[~below], used[~below], under[~below] = fit.residuals, fit.used, fit.below_horizon
    if below.any():
        with suppress(OrbitEnded):
            residuals[below] = (
                replace(problem, geometry=geometry.select(below)).evaluate(batch.point.values).prediction.residuals
            )
    notes = (*horizon_notes(data, under), *fit.notes)
    if not orientation_of(problem.model).covers(data.true_tt_s).all():
        notes += ("Some measurements lie outside the table of Earth orientation; import a newer one and fit again.",)
    fit = replace(fit, residuals=np.where(data.present, residuals, np.nan), used=used, below_horizon=under, notes=notes)
    if fit.accepted and (used & under).any():
        return replace(fit, failure="below_horizon", reason=" ".join(horizon_notes(data, under)))
    return fit


def _has_angles(data: Measurements) -> bool:
    return bool((data.kind <= Kind.AZ_EL).any())


def _why_no_orbit(data: Measurements, start: StartingOrbit | None) -> tuple[Failure, str]:
    if not _has_angles(data) and (data.kind < Kind.POSITION).all():
        if start is None:
            return "no_orbit", "Ranges and Doppler alone give no initial orbit. Add angles, or an orbit to start from."
    elif np.ptp(data.true_tt_s) < 600:
        return "arc_too_short", f"The arc is too short: its {np.ptp(data.true_tt_s):.0f} seconds give no closed orbit."
    return "no_orbit", "No closed orbit clear of the Earth fits the measurements. Check that they are of one object."


def _failed(options: FitOptions, below: Flags, failure: Failure, reason: str) -> Fit:
    return Fit(options.method, failure, reason, None, np.full((len(below), 6), np.nan), np.zeros_like(below), below)
