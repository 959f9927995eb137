"""Least squares with piecewise-constant accelerations under priors (Streltsov et al. 2019, section 2.2).

The paper leaves the priors, and the step from accelerations to impulses, to an analyst. Here both are chosen by their
evidence: the likelihood of the measurements with the accelerations and impulses integrated out.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from .batch import Batch, settle
from .descent import descend, grow
from .impulses import DELTA_V_SIGMA_KM_S, ImpulseScan, with_impulses
from .linear import Equations, Prior
from .options import Manoeuvre
from .problem import PASSIVE_KM_S2, Point, Problem
from .weighting import reject_outliers

_LADDER_KM_S2 = PASSIVE_KM_S2 * np.logspace(0, 5, 11)
_SEARCH_KM_S2 = 1e-7  # loose enough to follow a burn of tens of m/s, or an ion engine
_MOST_IMPULSES = 8
_IMPULSE_PENALTY = 6.0  # log evidence, for having tried every time
_TIME_SIGMA_S = 3600.0
_ONE_BURN_S = 900.0


@dataclass(frozen=True, eq=False)
class _Explanation:
    """Impulses at these times and accelerations of this size."""

    times_s: list[float]
    sigma_km_s2: Floats
    log_evidence: float


def fit_with_accelerations(problem: Problem, span_tt_s: tuple[float, float]) -> Batch:
    loose = problem.with_piece_sigma(np.full(3, _SEARCH_KM_S2))
    descent = grow(loose, span_tt_s)
    point, iterations = descent.point, descent.iterations
    weights = _weights(problem, loose, point)
    values = point.values
    if problem.options.find_manoeuvres:
        problem, values = _with_found_impulses(problem, point, weights)
    if values is not point.values:
        point = descend(problem, problem.evaluate(values), weights).point
    batch = None
    for _ in range(3):
        sigma_km_s2 = _tune(problem, point.equations, problem.prior(point), weights, by_axis=True)[0]
        tuned = problem.with_piece_sigma(sigma_km_s2)
        if batch and np.array_equal(sigma_km_s2, batch.problem.sigma[problem.columns["pieces"]][:3]):
            break
        batch = settle(tuned, descend(tuned, point, weights))
        point, weights, iterations = batch.point, batch.weights, iterations + batch.iterations
    assert batch is not None
    return replace(batch, iterations=iterations)


def _weights(tight: Problem, loose: Problem, point: Point) -> Floats:
    """Loose accelerations can follow a lone gross error, so a quiet orbit's verdict stands where it is plausible."""
    data, method = tight.geometry.measurements, tight.options.rejection
    quiet, free = (reject_outliers(point.equations, each.prior(point), data, method) for each in (tight, loose))
    plausible = _isolated(~quiet.used[np.argsort(data.true_tt_s)]) and quiet.weights.max() > 0.7 * free.weights.max()
    return np.asarray(free.weights * quiet.used[:, None] if plausible else free.weights)


def _isolated(rejected: Flags) -> bool:
    return bool(rejected.mean() < 0.15 and not (rejected[2:] & rejected[1:-1] & rejected[:-2]).any())


def _tune(problem: Problem, equations: Equations, prior: Prior, weights: Floats, by_axis: bool) -> tuple[Floats, float]:
    """The likeliest sigmas (3,) of the accelerations, and their log evidence."""
    small = equations.compressed(weights)

    def evidence(sigma_km_s2: Floats) -> float:
        return small.solve(np.ones_like(small.residuals), _with_sigma(problem, prior, sigma_km_s2)).log_evidence

    if given := problem.options.acceleration_sigma_rtn_km_s2:
        return np.array(given), evidence(np.array(given))
    scores = [evidence(np.full(3, level)) for level in _LADDER_KM_S2]
    common = _LADDER_KM_S2[np.argmax(scores)]
    sigma_km_s2 = np.full(3, common)
    for axis in (2, 1, 0) if by_axis and common > PASSIVE_KM_S2 else ():
        levels = _LADDER_KM_S2[11 * common > _LADDER_KM_S2]
        scores = [evidence(np.where(np.arange(3) == axis, level, sigma_km_s2)) for level in levels]
        # An axis is tightened only as far as the data insist, or one that they barely see would seem quiet.
        allowed = levels[np.array(scores) >= max(scores) - 1]
        sigma_km_s2[axis] = max(levels[np.argmax(scores)], min(allowed[-1], common))
    return sigma_km_s2, max(scores)


def _with_sigma(problem: Problem, prior: Prior, sigma_km_s2: Floats) -> Prior:
    return replace(
        prior, sigma=np.append(problem.with_piece_sigma(sigma_km_s2).sigma, prior.sigma[len(problem.mean) :])
    )


def _with_found_impulses(problem: Problem, point: Point, weights: Floats) -> tuple[Problem, Floats]:
    """The problem with the impulses that explain the data best, and values to start it from."""
    scan = ImpulseScan(problem, point, weights)
    best = _explain(problem, point, weights, scan)
    if not best.times_s:
        return problem.with_piece_sigma(best.sigma_km_s2), point.values
    prior = _with_sigma(problem, problem.prior(point), best.sigma_km_s2)
    equations, prior = with_impulses(point.equations, prior, scan.columns(best.times_s))
    step, delta_v = np.split(equations.solve(weights, prior).step, [len(point.values)])
    times_s, delta_v = _merged(np.array(best.times_s), delta_v.reshape(-1, 3))
    found = tuple(Manoeuvre(tt_s, (0, 0, 0), (DELTA_V_SIGMA_KM_S,) * 3, _TIME_SIGMA_S, found=True) for tt_s in times_s)
    options = replace(problem.options, manoeuvres=problem.options.manoeuvres + found)
    wider = Problem.of(problem.geometry, problem.start(point.values), options, problem.model)
    ends = [problem.columns[name].stop for name in ("impulses", "impulse_times")]
    values = np.insert(point.values + step, np.repeat(ends, [len(delta_v), len(found)]), np.append(delta_v, times_s))
    return wider.with_piece_sigma(best.sigma_km_s2), values


def _merged(times_s: Floats, delta_v: Floats) -> tuple[list[float], Floats]:
    """A large burn between two of the times that were tried is found as two, side by side."""
    first = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > _ONE_BURN_S)
    size = np.linalg.norm(delta_v, axis=1)
    middle_s = np.add.reduceat(size * times_s, first) / np.add.reduceat(size, first)
    return middle_s.tolist(), np.add.reduceat(delta_v, first).ravel()


def _explain(problem: Problem, point: Point, weights: Floats, scan: ImpulseScan) -> _Explanation:
    """Add impulses one by one. The first of two may explain little alone, so the search goes two past the best."""
    prior = problem.prior(point)

    def weigh(times_s: list[float]) -> _Explanation:
        equations, wider = with_impulses(point.equations, prior, scan.columns(times_s))
        sigma_km_s2, evidence = _tune(problem, equations, wider, weights, by_axis=False)
        return _Explanation(times_s, sigma_km_s2, evidence - _IMPULSE_PENALTY * len(times_s))

    def one_more(times_s: list[float], sigma_km_s2: Floats) -> list[float]:
        return [*times_s, scan.best_time(_with_sigma(problem, prior, sigma_km_s2), times_s)]

    best = now = weigh([])
    searching = problem.options.acceleration_sigma_rtn_km_s2 is not None
    while (searching or now.sigma_km_s2[0] > PASSIVE_KM_S2) and len(now.times_s) < min(
        len(best.times_s) + 2, _MOST_IMPULSES
    ):
        trials = {tuple(one_more(now.times_s, now.sigma_km_s2 * share)) for share in (1.0, 0.1, 0.001)}
        now = max((weigh(list(times_s)) for times_s in sorted(trials)), key=lambda each: each.log_evidence)
        times_s = now.times_s
        for _ in range(2 * len(times_s)):  # each time again, given the others and the quieter accelerations
            times_s = one_more(times_s[1:], now.sigma_km_s2 * 0.3)
        now = max(now, weigh(times_s), key=lambda each: each.log_evidence)
        best = max(best, now, key=lambda each: each.log_evidence)
    return replace(best, times_s=sorted(best.times_s))
