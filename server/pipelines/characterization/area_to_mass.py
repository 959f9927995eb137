"""An area-to-mass ratio from each observing campaign, and the periodic model of them."""

import hashlib
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from scipy.special import betainc
from sqlalchemy import Connection, Engine

from ....compute.photometry.area_to_mass import PeriodicAreaToMass, fit_periodic
from ....compute.photometry.campaigns import campaigns
from ....schemas.api.area_to_mass import AreaEstimate, AreaHistory, AreaModel, AreaModelRequest, AreaToMassQuery
from ....schemas.api.fits import FitOptions, RefitRequest
from ...catalog import area_to_mass as record
from ...catalog.arcs import load_arc
from ...catalog.attributes import derive_attribute
from ...catalog.database import settings_of
from ...catalog.identity import find_object, object_label
from ...catalog.locks import Lock, take_lock
from ...catalog.manoeuvres import make_fit_due
from ...catalog.measurements import utc_from_microseconds
from ...errors import InvalidRequestError
from ...jobs import queue_job
from ..environment import catalog_force_model
from ..fitting import REFIT
from ..fitting.attempts import prepare
from ..fitting.inputs import stations_of
from ..fitting.solving import solve
from .reduction import nights_of

_FEWEST_PAIRS, _SIGNIFICANT = 4, 0.05


def estimate_campaigns(engine: Engine, object_id: int) -> None:
    """Only a campaign whose measurements or stations have changed is fitted. The catalog gets no orbit from it."""
    with engine.connect() as connection:
        arc, known = load_arc(connection, object_id, None, None), record.campaign_digests(connection, object_id)
        night, wanted = nights_of(connection, arc.rows), {}
        for own in campaigns(night):
            stations = sorted(map(repr, stations_of(connection, arc.rows.select(own)).values()))
            digest = hashlib.sha256(arc.observation_id[own].tobytes() + "".join(stations).encode()).digest()
            wanted[digest] = int(arc.rows.utc_us[own[0]]), int(arc.rows.utc_us[own[-1]]), len(np.unique(night[own]))
    new = {digest: _estimate(engine, object_id, *span) for digest, span in wanted.items() if digest not in known}
    with engine.begin() as connection:
        take_lock(connection, Lock.CATALOG)
        record.drop_campaigns(connection, object_id, but=wanted.keys() - new.keys())
        record.add_estimates(connection, [row | {"digest": digest} for digest, row in new.items() if row])
        derive_attribute(
            connection, object_id, "area_to_mass_m2_kg", record.reliable_fitted_values(connection, object_id)
        )


def area_history(connection: Connection, name: str, wanted: AreaToMassQuery) -> AreaHistory:
    object_id, at = find_object(connection, name), wanted.at or datetime.now(UTC)
    estimates, model = record.load_history(connection, object_id), record.load_model(connection, object_id)
    (correlation, p_value), notes = _correlation(estimates), []
    if model and (chance := model.false_alarm_probability or 0) > _SIGNIFICANT:
        notes.append(f"The model may be chance: the same estimates, shuffled, fit as well {chance:.0%} of the time.")
    if not estimates:
        notes.append("There are no estimates: import measurements and run 'highwatch characterize'.")
    return AreaHistory(
        object=object_label(connection, object_id),
        brightness_correlation=correlation,
        correlation_p_value=p_value,
        model=model,
        at=at,
        model_area_to_mass_m2_kg=float(record.as_periodic(model).at(at.timestamp())) if model else None,
        notes=notes,
        estimates=estimates,
    )


def set_area_model(connection: Connection, name: str, wanted: AreaModelRequest) -> AreaHistory:
    take_lock(connection, Lock.CATALOG)
    object_id, model = find_object(connection, name), None
    if wanted.start and wanted.period_days:
        rates = wanted.mean_rates or (0.0,) * 4, wanted.amplitude_rates or (0.0,) * 4
        given = PeriodicAreaToMass(
            wanted.start.timestamp(), wanted.period_days, wanted.means, wanted.amplitudes, *rates
        )
        model = _described(given, source="analyst")
    elif not wanted.clear:
        model = _fitted(name, record.load_history(connection, object_id), wanted)
    record.store_model(connection, object_id, model)
    if make_fit_due(connection, object_id, datetime(9999, 1, 1, tzinfo=UTC)) and settings_of(connection).schedule.refit:
        queue_job(connection, REFIT, RefitRequest())
    return area_history(connection, name, AreaToMassQuery())


def _estimate(engine: Engine, object_id: int, first_us: int, last_us: int, nights: int) -> dict[str, Any] | None:
    start, stop = utc_from_microseconds(first_us), utc_from_microseconds(last_us + 1)
    with engine.connect() as connection:
        model = catalog_force_model(connection)
        attempt = prepare(connection, object_id, FitOptions(start=start, stop=stop, area_to_mass="estimate"), model)
    if attempt is None:
        return None
    # The history is what a model is fitted to, so it must not lean on one.
    report = solve(replace(attempt.task, options=replace(attempt.task.options, area_profile=None)), model).report
    told = report.accepted and report.area_to_mass_sigma_m2_kg is not None
    return {
        "object_id": object_id,
        "start": start,
        "stop": stop,
        "nights": nights,
        "measurements": len(attempt.arc.rows),
        "area_to_mass_m2_kg": report.area_to_mass_m2_kg if told else None,
        "sigma_m2_kg": report.area_to_mass_sigma_m2_kg if told else None,
        "failure": report.failure,
    }


def _fitted(name: str, history: list[AreaEstimate], wanted: AreaModelRequest) -> AreaModel:
    used = [one for one in history if one.reliable and (wanted.stop is None or one.time < wanted.stop)]
    if not any(one.area_to_mass_m2_kg for one in used):
        raise InvalidRequestError(f"object {name} has no reliable area-to-mass estimates above zero to fit")
    unix_s, values = np.array([(one.time.timestamp(), one.area_to_mass_m2_kg) for one in used]).T
    try:
        fit = fit_periodic(unix_s, values, wanted.period_days)
    except ValueError as error:
        raise InvalidRequestError(f"object {name}: {error}") from None
    quality = {key: getattr(fit, key) for key in ("rms_m2_kg", "constant_rms_m2_kg", "false_alarm_probability")}
    return _described(fit.model, source="fit", estimates=len(used), **quality)


def _described(model: PeriodicAreaToMass, **more: Any) -> AreaModel:
    shared = {key: value for key, value in vars(model).items() if key != "start_unix_s"}
    return AreaModel(start=datetime.fromtimestamp(model.start_unix_s, UTC), **shared, **more)


def _correlation(history: list[AreaEstimate]) -> tuple[float | None, float | None]:
    """Pearson's, and the two-sided chance of one as large."""
    pairs = np.array([(one.area_to_mass_m2_kg, -one.magnitude) for one in history if one.reliable and one.magnitude])
    if len(pairs) < _FEWEST_PAIRS or not np.ptp(pairs, axis=0).all():
        return None, None
    correlation = float(np.corrcoef(pairs.T)[0, 1])
    return correlation, float(betainc(len(pairs) / 2 - 1, 0.5, max(1 - correlation**2, 0)))
