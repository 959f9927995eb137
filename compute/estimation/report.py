"""The parts of a solution, and remarks on it, as a `Fit` holds them."""

import numpy as np

from ..arrays import Floats
from ..earth.time import utc_text
from .batch import Batch
from .options import Manoeuvre, Vector
from .problem import Problem
from .results import Acceleration, Bias
from .trajectory import BatchTrajectory


def biases(fitted: BatchTrajectory) -> tuple[Bias, ...]:
    data = fitted.problem.geometry.measurements
    return tuple(
        Bias(data.stations[term.station].name, term.quantity, term.given(data) + float(value), float(sigma))
        for term, value, sigma in zip(fitted.problem.terms, *_part(fitted, "biases"), strict=True)
        if term.prior_sigma
    )


def manoeuvres(fitted: BatchTrajectory) -> tuple[Manoeuvre, ...]:
    delta_v, delta_v_sigma = (part.reshape(-1, 3) for part in _part(fitted, "impulses"))
    tt_s, time_sigma_s = _part(fitted, "impulse_times")
    return tuple(
        Manoeuvre(float(tt_s[k]), _vector(delta_v[k]), _vector(delta_v_sigma[k]), float(time_sigma_s[k]), burn.found)
        for k, burn in enumerate(fitted.problem.options.manoeuvres)
    )


def accelerations(fitted: BatchTrajectory) -> tuple[Acceleration, ...]:
    if fitted.problem.options.method != "dmc":
        return ()
    edges_s = fitted.problem.template.accelerations[0].edges_tt_s.tolist()
    values, sigmas = (part.reshape(-1, 3) for part in _part(fitted, "pieces"))
    return tuple(Acceleration(*piece) for piece in zip(edges_s[:-1], edges_s[1:], values, sigmas, strict=True))


def linear_acceleration(fitted: BatchTrajectory, tt_s: float) -> Floats | None:
    if not fitted.problem.options.linear_acceleration:
        return None
    level, rate = _part(fitted, "linear")[0].reshape(2, 3)
    return np.array([level + rate * (tt_s - fitted.problem.template.accelerations[-1].reference_tt_s[0]), rate])


def acceleration_sigma(problem: Problem) -> Vector | None:
    return None if problem.options.method == "batch" else _vector(problem.sigma[problem.columns["pieces"]])


def burn_notes(batch: Batch) -> list[str]:
    problem, remarks = batch.problem, []
    measured_s = np.sort(problem.geometry.measurements.true_tt_s[batch.used])
    for burn, impulse in zip(problem.options.manoeuvres, problem.orbit(batch.point.values).impulses, strict=True):
        if burn.found:
            after = int(np.clip(np.searchsorted(measured_s, impulse.tt_s), 1, len(measured_s) - 1))
            first, last = (text[:19] for text in utc_text(measured_s[after - 1 : after + 1]))
            size_m_s = 1000 * np.linalg.norm(np.asarray(impulse.delta_v_km_s))
            remarks.append(f"Found a manoeuvre of {size_m_s:.2f} m/s between the measurements of {first}Z and {last}Z.")
    return remarks


def _part(fitted: BatchTrajectory, name: str) -> tuple[Floats, Floats]:
    place = fitted.problem.columns[name]
    return fitted.values[place], np.linalg.norm(fitted.root[place], axis=1)


def _vector(values: Floats) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])
