"""Damped Gauss-Newton iteration, and the growing of an arc."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..dynamics import OrbitEnded
from .initial.sightings import is_possible, states_of
from .problem import Point, Problem, elements_with_partials
from .weighting import resist_outliers

_MOST_ITERATIONS = 25
_SHORT_ARC_RAD = 1.5  # of mean anomaly
_GROWTH = 3.0
_STRAY_RATIO = 100.0
_LINEAR_SHARE = 5e-6  # of the radius: the partials follow a smaller move to centimetres, with no new propagation


@dataclass(frozen=True, eq=False)
class Descent:
    point: Point
    converged: bool
    iterations: int


def descend(problem: Problem, point: Point, weights: Floats | None = None, tolerance: float = 1.0) -> Descent:
    """Iterate until a step is shorter than √tolerance sigmas. Without `weights`, Huber's are taken at each step."""
    for iteration in range(_MOST_ITERATIONS):
        prior = problem.prior(point)
        if weights is None:
            robust = resist_outliers(point.equations, prior, problem.geometry.measurements)
            now, solution = robust.weights, robust.solution
        else:
            now, solution = weights, point.equations.solve(weights, prior)
        moves_held = bool(prior.offset[~prior.free].any())  # such a move is owed, whatever it costs
        if solution.gain < tolerance and not moves_held:
            return Descent(point, True, iteration)
        cost = np.inf if moves_held else _cost(problem, point, now)
        lower = next((p for p in _trials(problem, point, now, solution.step) if _cost(problem, p, now) < cost), None)
        if lower is None:
            return Descent(point, solution.gain < 1.0, iteration)
        point = lower
    return Descent(point, False, _MOST_ITERATIONS)


def grow(problem: Problem, span_tt_s: tuple[float, float]) -> Descent:
    """Fit the span, then ever wider ones, so that each orbit is near enough to start the next. Raises `OrbitEnded`."""
    tt_s = problem.geometry.measurements.true_tt_s
    values, iterations, root, strays = problem.mean, 0, None, np.zeros(len(tt_s), dtype=np.bool_)
    for rows in _windows(tt_s, *span_tt_s):
        part = problem.within(rows)
        point = part.evaluate(values)
        strays[rows] = _strays(point, root)
        if strays.any():
            part = problem.within(rows & ~strays)
            point = part.evaluate(values)
        descent = descend(part, point)
        point, values, iterations = descent.point, descent.point.values, iterations + descent.iterations
        root = (
            None
            if rows.all()
            else point.equations.solve(np.ones_like(point.equations.residuals), part.prior(point)).root
        )
    return Descent(problem.evaluate(values) if strays.any() else point, descent.converged, iterations)


def _strays(point: Point, root: Floats | None) -> Flags:
    """Measurements so far beyond the rest, and the orbit's own error, that even Huber's weights would follow them."""
    size = np.linalg.norm(point.equations.residuals, axis=1)
    expected = 0.0 if root is None else np.linalg.norm(point.equations.design @ root, axis=(1, 2))
    return np.asarray(size > _STRAY_RATIO * (10 + expected + np.quantile(size, 2 / 3)))


def stepped(problem: Problem, point: Point, step: Floats) -> Point | None:
    """The point after a step, or None if its orbit is open or enters the Earth."""
    values = np.where(problem.sigma > 0, point.values + step, problem.mean)
    moves = point.line.partials @ (values - point.values)
    if np.abs(moves[:, :3]).max() < _LINEAR_SHARE * np.linalg.norm(point.line.states[:, :3], axis=1).min():
        return problem.evaluate(values, replace(point.line, states=point.line.states + moves))
    # The valley of the cost is straight in the state for a short arc, and in the elements for a long one.
    if np.ptp(problem.geometry.measurements.true_tt_s) * point.elements[0] > _SHORT_ARC_RAD:
        elements = point.elements + point.by_state @ step[:6]
        if not is_possible(elements):
            return None
        values[:6] = states_of(elements)
    elif not is_possible(elements_with_partials(values[:6])[0]):
        return None
    try:
        return problem.evaluate(values)
    except OrbitEnded:
        return None


def _trials(problem: Problem, point: Point, weights: Floats, step: Floats) -> Iterator[Point]:
    """The full step; a second from there, which returns to a curved valley; then shorter and damped steps."""
    if full := stepped(problem, point, step):
        yield full
        if second := stepped(problem, full, full.equations.solve(weights, problem.prior(full)).step):
            yield second
    yield from filter(None, (stepped(problem, point, share * step) for share in (0.3, 0.1)))
    for damping in (1e-10, 1e-7, 1e-4, 1e-1):
        if damped := stepped(problem, point, point.equations.solve(weights, problem.prior(point), damping).step):
            yield damped


def _cost(problem: Problem, point: Point, weights: Floats) -> float:
    return point.equations.cost(weights) + problem.prior(point).cost()


def _windows(tt_s: Floats, start_s: float, stop_s: float) -> Iterator[Flags]:
    beyond_s, reach_s = np.maximum(start_s - tt_s, tt_s - stop_s), 0.0
    while True:
        rows = beyond_s <= reach_s
        if rows.any():
            yield rows
        if rows.all():
            return
        reach_s = max(_GROWTH * reach_s, stop_s - start_s, 1.25 * beyond_s[~rows].min())
