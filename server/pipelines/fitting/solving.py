"""One fit, from arrays to plain results. It needs no database, so that it can run in another process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import msgspec
import numpy as np

from ....compute.arrays import Flags, Floats
from ....compute.dynamics import Acceleration, ForceModel, GaussMarkov, Impulse, Orbit, OrbitEnded, WhiteNoise
from ....compute.earth.time import DAY_S, tt_from_utc, utc_from_tt
from ....compute.estimation import ARCSEC_RAD, Bias, Fit, FitOptions, Kind, Measurements, StartingOrbit, fit_orbit
from ....compute.kepler import state_to_classical
from ....compute.manoeuvres.fitted import fit_through_manoeuvres
from ....schemas.api.fits import Elements, FitFrame, FitReport, FoundManoeuvre, StationBias
from ....schemas.limits import MAX_CARRY_DAYS
from ....schemas.plausibility import require_bound_orbit
from ...catalog.state_orbits import StateOrbit
from ...errors import InvalidRequestError
from ..environment import environment_warnings
from .burns import NO_BURNS, FittedBurn, RecordedBurns, fitted_burns

_LIKE_A_BURN = ("residuals", "rejections", "not_converged", "no_orbit")
_MODELLED = "The area-to-mass follows the object's periodic model, and is given for the last measurement."
_DRAG_FELT_BELOW_KM = 7400.0  # perigee radius


@dataclass(frozen=True, eq=False)
class FitTask:
    label: str
    measurements: Measurements
    options: FitOptions
    start: StartingOrbit | None
    epoch: datetime | None
    frame: FitFrame
    burns: RecordedBurns = NO_BURNS
    seek_manoeuvres: bool = False  # if the fit fails as one across a burn does


@dataclass(frozen=True, eq=False)
class Solution:
    report: FitReport  # without the measurements' times and the catalog's ids
    orbit: StateOrbit | None  # only of an accepted fit
    residuals: Floats  # (n, 6) in arcseconds, km and km/s
    used: Flags
    burns: Sequence[FittedBurn] = ()  # only of an accepted fit


def solve(task: FitTask, model: ForceModel) -> Solution:
    fit = fit_orbit(task.measurements, task.options, task.start, model)
    if task.seek_manoeuvres and fit.failure in _LIKE_A_BURN:
        fit = _through_manoeuvres(task, model) or fit
    report = FitReport(
        object=task.label,
        accepted=fit.accepted,
        failure=fit.failure,
        reason=fit.reason,
        method=fit.method,
        frame=task.frame,
        assumed_circular=fit.assumed_circular,
        rms_arcsec=fit.rms_arcsec,
        normalized_rms=fit.normalized_rms,
        used=int(fit.used.sum()),
        biases=list(map(_bias, fit.biases)),
        manoeuvres=[
            FoundManoeuvre(utc_from_tt(burn.tt_s), _m_s(burn.delta_v_rtn_km_s), _m_s(burn.delta_v_sigma_km_s))
            for burn in fit.manoeuvres
        ],
        notes=[*fit.notes, *[_MODELLED] * bool(task.options.area_profile)],
    )
    if fit.orbit is not None:
        report = _with_orbit(report, fit, task, model)
    orbit = _stored_orbit(fit, task.options) if report.accepted else None
    burns = fitted_burns(fit, task.burns, task.measurements.true_tt_s[fit.used]) if report.accepted else []
    return Solution(report, orbit, in_user_units(task.measurements, fit.residuals), fit.used, burns)


def in_user_units(measurements: Measurements, residuals: Floats) -> Floats:
    return residuals / np.where(measurements.kind <= Kind.AZ_EL, ARCSEC_RAD, 1.0)[:, None]


def _through_manoeuvres(task: FitTask, model: ForceModel) -> Fit | None:
    """The burns that earlier fits found may be what is wrong, so a second try goes without them."""
    for given in dict.fromkeys([task.burns.for_method("dmc"), task.burns.entered]):
        fit = fit_through_manoeuvres(task.measurements, replace(task.options, manoeuvres=given), task.start, model)
        if fit and not any(task.burns.rules_out(burn) for burn in fit.manoeuvres if burn.found):
            return fit
    return None


def _with_orbit(report: FitReport, fit: Fit, task: FitTask, model: ForceModel) -> FitReport:
    assert fit.orbit is not None
    try:
        require_bound_orbit(fit.orbit.state_km)
    except ValueError as error:
        reason = report.reason or f"The fit gave no orbit of an Earth satellite: {error}."
        return msgspec.structs.replace(report, accepted=False, failure=report.failure or "no_orbit", reason=reason)
    tt_s = fit.orbit.epoch_tt_s if task.epoch is None else tt_from_utc(task.epoch)
    span_s = task.measurements.tt_s.min(), task.measurements.tt_s.max()
    if max(span_s[0] - tt_s, tt_s - span_s[1]) > MAX_CARRY_DAYS * DAY_S:
        if fit.accepted:
            raise InvalidRequestError(f"epoch: is over a year from the measurements of {task.label}")
        return report
    try:
        orbit = fit.at(tt_s, task.frame)
    except OrbitEnded as error:
        if fit.accepted:
            raise InvalidRequestError(f"epoch: the fitted orbit of {task.label} does not reach it: {error}") from None
        return report
    axis_km, eccentricity, *angles_rad = state_to_classical(orbit.state_km).tolist()
    sigmas = np.sqrt(np.diag(orbit.covariance)).tolist()
    assumptions = environment_warnings(model, *span_s, drag=axis_km * (1 - eccentricity) < _DRAG_FELT_BELOW_KM)
    return msgspec.structs.replace(
        report,
        epoch=task.epoch or utc_from_tt(tt_s),
        state_km=orbit.state_km.tolist(),
        covariance=orbit.covariance[:6, :6].tolist(),
        elements=Elements(axis_km, eccentricity, *(math.degrees(angle) % 360 for angle in angles_rad)),
        area_to_mass_m2_kg=orbit.cr_area_to_mass_m2_kg,
        area_to_mass_sigma_m2_kg=sigmas[6] if fit.area_to_mass_estimated else None,
        drag_area_to_mass_m2_kg=orbit.cd_area_to_mass_m2_kg,
        drag_area_to_mass_sigma_m2_kg=sigmas[7] if fit.drag_estimated else None,
        notes=[*report.notes, *(f"{text[0].upper()}{text[1:]}." for text in assumptions)],
    )


def _stored_orbit(fit: Fit, options: FitOptions) -> StateOrbit:
    """At the last measurement used, with the burns and accelerations that lead back into the arc."""
    assert fit.orbit is not None
    last, accelerations = fit.orbit, []
    if pieces := fit.accelerations:
        edges_s = [pieces[0].start_tt_s, *(piece.stop_tt_s for piece in pieces)]
        accelerations.append(Acceleration([piece.rtn_km_s2 for piece in pieces], edges_s))
    if fit.linear_acceleration is not None:
        accelerations += [
            Acceleration(values, axes="GCRF", power=power, reference_tt_s=last.epoch_tt_s)
            for power, values in enumerate(fit.linear_acceleration)
        ]
    impulses = [Impulse(burn.tt_s, burn.delta_v_rtn_km_s) for burn in fit.manoeuvres]
    forces = last.cr_area_to_mass_m2_kg, last.cd_area_to_mass_m2_kg
    orbit = Orbit(last.epoch_tt_s, last.state_km, *forces, accelerations, impulses, options.area_profile)
    burn_sigmas = [sigma for burn in fit.manoeuvres for sigma in burn.delta_v_sigma_km_s]
    covariance = np.diag(np.square([*np.zeros(8), *burn_sigmas]))
    covariance[:8, :8] = last.covariance
    return StateOrbit(orbit, covariance, ("cr_a_m", "cd_a_m", *["impulses"] * bool(impulses)), _noise(fit, options))


def _noise(fit: Fit, options: FitOptions) -> WhiteNoise | GaussMarkov | None:
    if fit.acceleration_sigma_rtn_km_s2 is None:
        return None
    sigma_km_s2, interval_s = np.array(fit.acceleration_sigma_rtn_km_s2), options.acceleration_interval_s
    if options.method == "ekf" and options.process_noise == "gauss-markov":
        return GaussMarkov(sigma_km_s2, interval_s)
    if fit.accelerations:
        interval_s = fit.accelerations[0].stop_tt_s - fit.accelerations[0].start_tt_s
    return WhiteNoise(sigma_km_s2**2 * interval_s)


def _bias(bias: Bias) -> StationBias:
    unit = ARCSEC_RAD if bias.quantity.endswith("_rad") else 1.0
    quantity = bias.quantity.replace("_cos_dec", "").replace("_rad", "_arcsec")
    return StationBias(bias.station, quantity, bias.value / unit, bias.sigma / unit)


def _m_s(vector_km_s: tuple[float, float, float]) -> list[float]:
    return [1000 * part for part in vector_km_s]
