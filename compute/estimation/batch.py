"""From a converged orbit to a final one: reject, choose the forces that the arc can tell, and fit again."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from .descent import Descent, descend, stepped
from .initial.sightings import eccentricity
from .linear import Solution
from .problem import AREA_TO_MASS, DRAG, Point, Problem
from .weighting import reject_outliers

_OPEN_SIGMA_M2_KG = 50.0
_TOLD_SIGMA_M2_KG = 0.05
_SIGNIFICANT_SIGMAS = 3.0
_TOLERANCE = 0.01

# Beyond these the covariance no longer describes the errors, which are too large to be linear.
LARGEST_RELATIVE_AXIS_SIGMA = 0.01
LARGEST_ECCENTRICITY_SIGMA = 0.02
_CIRCULAR_SIGMA = 0.003
_CIRCULAR_CHI_SQUARE = 14.0  # what assuming a circle may cost: 0.1% for two degrees of freedom


@dataclass(frozen=True, eq=False)
class Batch:
    problem: Problem  # with the final priors
    point: Point
    used: Flags
    weights: Floats
    solution: Solution
    converged: bool
    iterations: int
    assumed_circular: bool = False

    def error_root(self) -> Floats:
        """R (parameters, k), such that R Rᵀ is the covariance, consider parameters included."""
        held_sigma = self.problem.consider_sigma * (self.problem.sigma == 0)
        return self.point.equations.error_root(self.solution, self.weights, held_sigma)

    def shape_sigmas(self) -> tuple[float, float]:
        """Of the semi-major axis, relative, and of the eccentricity vector."""
        spread = self.point.by_state[:3] @ self.solution.root[:6]
        return float(np.linalg.norm(spread[0]) / self.point.elements[0] / 1.5), float(np.linalg.norm(spread[1:], 2))

    @property
    def too_short(self) -> bool:
        axis_sigma, eccentricity_sigma = self.shape_sigmas()
        return axis_sigma > LARGEST_RELATIVE_AXIS_SIGMA or eccentricity_sigma > LARGEST_ECCENTRICITY_SIGMA

    def misfit(self) -> float:
        """A chi-square of all measurements in which gross errors weigh little, to compare rival orbits."""
        return float(9 * np.log1p(np.square(self.point.equations.residuals).sum(axis=1) / 9).sum())


def settle(search: Problem, descent: Descent) -> Batch:
    """Repeat until the rejections stand."""
    point, iterations, data = descent.point, descent.iterations, search.geometry.measurements
    for _ in range(6):
        # Outliers are judged with the forces free, so that a wrong area-to-mass cannot cast out good data.
        mean = search.mean.copy()
        mean[[AREA_TO_MASS, DRAG]] = point.values[[AREA_TO_MASS, DRAG]]
        prior = replace(search, mean=mean).prior(point)
        weighting = reject_outliers(point.equations, prior, data, search.options.rejection)
        problem = choose_forces(search, point, weighting.weights)
        descent = descend(problem, point, weighting.weights, _TOLERANCE)
        point, iterations = descent.point, iterations + descent.iterations
        if descent.iterations == 0 or not descent.converged:
            break
    solution = point.equations.solve(weighting.weights, problem.prior(point))
    if descent.converged and solution.gain > 1e-6 and (last := stepped(problem, point, solution.step)):
        again = last.equations.solve(weighting.weights, problem.prior(last))
        if again.gain < solution.gain:
            point, solution, iterations = last, again, iterations + 1
    return Batch(problem, point, weighting.used, weighting.weights, solution, descent.converged, iterations)


def choose_forces(problem: Problem, point: Point, weights: Floats) -> Problem:
    """Free area-to-mass and drag where the arc gives them closely, or better than the guess, or refutes it."""
    mean, sigma, consider = problem.mean.copy(), problem.sigma.copy(), problem.consider_sigma.copy()
    choices = {AREA_TO_MASS: problem.options.area_to_mass, DRAG: problem.options.drag}
    for place, choice in choices.items():
        sigma[place] = _OPEN_SIGMA_M2_KG * (choice != "fixed" and point.equations.design[..., place].any())
    chosen = replace(problem, mean=mean, sigma=sigma, consider_sigma=consider)
    while undecided := [place for place, choice in choices.items() if choice == "auto" and sigma[place]]:
        solution = point.equations.solve(weights, chosen.prior(point))
        value, error = point.values + solution.step, solution.sigma
        enough = np.maximum(np.maximum(_TOLD_SIGMA_M2_KG, consider), np.abs(value - mean) / _SIGNIFICANT_SIGMAS)
        untold = [place for place in undecided if value[place] < 0 or error[place] > enough[place]]
        if not untold:
            break
        place = max(untold, key=lambda each: error[each])  # one at a time: the other may be told without it
        sigma[place] = 0.0
        if error[place] <= _TOLD_SIGMA_M2_KG:  # told, but negative, which no real object has
            mean[place], consider[place] = 0.0, np.hypot(error[place], value[place])
    return chosen


def assume_circular(batch: Batch) -> Batch:
    """The near-circular orbit, if it fits as well. Its covariance makes no use of the assumption."""
    problem = replace(batch.problem, eccentricity_sigma=_CIRCULAR_SIGMA)
    descent = descend(problem, batch.point, batch.weights, _TOLERANCE)
    point = descent.point
    extra_cost = point.equations.cost(batch.weights) - batch.point.equations.cost(batch.weights)
    if extra_cost > _CIRCULAR_CHI_SQUARE or eccentricity(point.elements) > 4 * _CIRCULAR_SIGMA:
        return batch
    solution = point.equations.solve(batch.weights, batch.problem.prior(point))
    iterations = batch.iterations + descent.iterations
    return replace(batch, point=point, solution=solution, converged=True, iterations=iterations, assumed_circular=True)
