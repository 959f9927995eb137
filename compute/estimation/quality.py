"""The checks that a fit must pass. docs/orbit-determination.md states them for users."""

import numpy as np

from ..arrays import Flags, Floats
from ..earth.time import utc_text
from .batch import Batch
from .diagnosis import normalized_rms, scatter, track_numbers
from .measurements import Measurements
from .results import Failure
from .weighting import groups

Verdict = tuple[Failure, str] | None

_SPARE_VALUES = 2
_LARGEST_REJECTED_SHARE = 1 / 3
_RMS_OVER_NOISE = 3.0
_RMS_OVER_SIGMA = 10.0
_RUN = 3


def judge(batch: Batch, residuals: Floats) -> Verdict:
    """The first check that fails, with a sentence for the user."""
    data, used = batch.problem.geometry.measurements, batch.used
    advice = "If the object manoeuvres, use the method dmc or ekf; " if batch.problem.options.method == "batch" else ""
    advice = (advice + "check that the tracks are of this object, and the station's place and clock.").capitalize()
    if fault := _residual_fault(data.select(used), residuals[used]):
        return "residuals", f"{fault} {advice}"
    if fault := _rejection_fault(data, used):
        return "rejections", f"{fault} {advice}"
    if batch.too_short or batch.assumed_circular:
        return "arc_too_short", _too_short(batch)
    if not batch.converged:
        return "not_converged", f"The fit did not converge in {batch.iterations} iterations."
    values, needed = data.present[used].sum(), 6 + _SPARE_VALUES
    if values < needed:
        return "too_few", f"Too few measurements: {values} values give an orbit, but it takes {needed} to check it."
    return None


def horizon_notes(data: Measurements, below: Flags) -> list[str]:
    return [
        f"{np.sum(below & (data.station == each))} of {np.sum(data.station == each)} measurements of station "
        f"{data.stations[each].name} are below its horizon. Check the station's name, place and clock."
        for each in np.unique(data.station[below])
    ]


def ending_notes(data: Measurements, used: Flags) -> list[str]:
    """Too few to fail the fit, yet the one sign of a manoeuvre that has only just begun."""
    count = int(np.sum(data.true_tt_s > data.true_tt_s[used].max()))
    newest = "measurement was rejected. If it is" if count == 1 else f"{count} measurements were rejected. If they are"
    return [f"The newest {newest} good, the object has begun to manoeuvre."] if count else []


def _residual_fault(data: Measurements, residuals: Floats) -> str | None:
    overall = max(1.0, scatter(data, residuals) or 1.0)
    for place, rows in enumerate([np.ones(len(data), dtype=np.bool_), *groups(data)]):
        rms = normalized_rms(part := data.select(rows), residuals[rows])
        if rms <= _RMS_OVER_NOISE:
            continue
        noise = max(overall, scatter(part, residuals[rows]) or 1.0)
        if rms > min(_RMS_OVER_NOISE * noise, _RMS_OVER_SIGMA):
            whose = f" of station {data.stations[part.station[0]].name}" if place and part.station[0] >= 0 else ""
            limit = min(_RMS_OVER_NOISE * noise, _RMS_OVER_SIGMA)
            return f"The residuals{whose} are {rms:.1f} times the stated sigmas, and the limit is {limit:.1f}."
    return None


def _rejection_fault(data: Measurements, used: Flags) -> str | None:
    if (~used).mean() > _LARGEST_REJECTED_SHARE:
        return f"{(~used).sum()} of {len(used)} measurements do not fit the orbit, and the limit is a third."
    order = np.argsort(data.true_tt_s, kind="stable")
    leading, trailing = order[: np.argmax(used[order])], order[len(used) - np.argmax(used[order][::-1]) :]
    numbers = track_numbers(data)
    # A manoeuvre leaves good measurements on one side of it. Stray points at the end of a good track are no such sign.
    if len(trailing) >= _RUN and (len(trailing) >= 2 * _RUN or not np.isin(numbers[trailing], numbers[used]).all()):
        since = utc_text(data.tt_s[trailing[0]])[0][:19]
        return f"The newest {len(trailing)} measurements, from {since}Z on, do not fit the orbit."
    if len(leading) >= max(2 * _RUN, 0.15 * len(used)):
        until = utc_text(data.tt_s[leading[-1]])[0][:19]
        return f"The oldest {len(leading)} measurements, up to {until}Z, do not fit the orbit."
    return None


def _too_short(batch: Batch) -> str:
    minutes = np.ptp(batch.problem.geometry.measurements.true_tt_s[batch.used]) / 60
    axis_sigma, eccentricity_sigma = batch.shape_sigmas()
    assumed = " The orbit is assumed to be circular, and serves only to find the object again." * batch.assumed_circular
    return (
        f"The arc is too short: {batch.used.sum()} measurements over {minutes:.0f} minutes leave the semi-major axis "
        f"uncertain by {axis_sigma:.1%} and the eccentricity by {eccentricity_sigma:.3f}.{assumed}"
    )
