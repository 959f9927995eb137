"""The extended Kalman filter with white or Gauss-Markov noise (Streltsov et al. 2019, section 2.1), and its smoother.

A filter that starts far off, or meets a burn that its noise does not allow, diverges. So it takes its first state, the
level of its noise, the burns and the outliers from a "dmc" fit, whose sigmas it widens tenfold.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..dynamics import GaussMarkov, WhiteNoise, transition
from .batch import Batch
from .measurements import COMPONENTS
from .problem import AREA_TO_MASS, DRAG, Problem
from .results import OrbitEstimate
from .trajectory import BatchTrajectory
from .uncertainty import Uncertainty

_WIDENING = 10.0


@dataclass(frozen=True, eq=False)
class Belief:
    tt_s: float
    values: Floats  # the problem's vector with the present state, then three Gauss-Markov accelerations
    covariance: Floats


class Filter:
    """Runs forward over the measurements of a fit, then smooths backward (Rauch, Tung and Striebel 1965)."""

    def __init__(self, batch: Batch, pilot: BatchTrajectory, uncertainty: Uncertainty) -> None:
        self.systematic, weights = uncertainty.systematic, batch.weights / uncertainty.shared_widening
        self.pilot, self.problem, self.start_values = pilot, *_without_pieces(batch)
        self.noise = _noise(batch.problem)
        data = self.problem.geometry.measurements
        self.times_s, self.node = np.unique(data.true_tt_s, return_inverse=True)
        self.filtered, steps = [], []
        belief = self._first(batch)
        for node, tt_s in enumerate(self.times_s):
            if node:
                steps.append(self._advance(belief, float(tt_s)))
                belief = steps[-1][0]
            rows = np.flatnonzero((self.node == node) & batch.used)
            belief = self._update(belief, rows, weights[rows]) if len(rows) else belief
            self.filtered.append(belief)
        self.smoothed = [belief]
        for earlier, (predicted, matrix) in zip(self.filtered[-2::-1], steps[::-1], strict=True):
            self.smoothed.append(_smooth(earlier, predicted, matrix, self.smoothed[-1]))
        self.smoothed.reverse()

    def at(self, tt_s: float) -> OrbitEstimate:
        node = int(np.searchsorted(self.times_s, tt_s, side="right")) - 1
        if node < 0 or node == len(self.times_s) - 1 or tt_s == self.times_s[node]:
            nearest = self.smoothed[max(node, 0)]
            belief = nearest if tt_s == nearest.tt_s else self._advance(nearest, tt_s)[0]
        else:
            between, later = self._advance(self.filtered[node], tt_s)[0], self.smoothed[node + 1]
            belief = _smooth(between, *self._advance(between, later.tt_s), later)
        covariance = belief.covariance[:8, :8].copy()
        covariance[:6, :6] += self.pilot.burn_doubt(tt_s)
        if self.systematic.any():
            shift = self.pilot.problem.follow(self.pilot.values, np.array([tt_s])).partials[0] @ self.systematic
            covariance[:6, :6] += np.outer(shift, shift)
        cr_a_m, cd_a_m = belief.values[[AREA_TO_MASS, DRAG]].tolist()
        return OrbitEstimate(tt_s, belief.values[:6], cr_a_m, cd_a_m, covariance)

    def residuals(self) -> Floats:
        """Against the smoothed orbit."""
        values = np.array([belief.values for belief in self.smoothed])[self.node]
        biases = self.smoothed[-1].values[self.problem.columns["biases"]]
        return self.problem.measure(self.problem.geometry, values[:, :6], biases)[0].residuals

    def _first(self, batch: Batch) -> Belief:
        tt_s, wide = float(self.times_s[0]), batch.problem
        sigma = np.where(wide.sigma > 0, _WIDENING * batch.solution.sigma, wide.consider_sigma)
        sigma[[AREA_TO_MASS, DRAG]] *= [wide.options.area_to_mass != "fixed", wide.options.drag != "fixed"]
        markov = np.full(3, self.noise.sigma_km_s2 if isinstance(self.noise, GaussMarkov) else 0.0)
        covariance = np.diag(np.append(np.delete(sigma, wide.columns["pieces"]), markov) ** 2)
        start = self.pilot.at(tt_s)
        covariance[:6, :6] = _WIDENING**2 * start.covariance[:6, :6]
        return Belief(tt_s, np.concatenate([start.state_km, self.start_values[6:], np.zeros(3)]), covariance)

    def _advance(self, belief: Belief, tt_s: float) -> tuple[Belief, Floats]:
        problem, values = self.problem, belief.values.copy()
        # Burns keep their first values here: one whose time moved across the present would act twice, or never.
        burns = slice(problem.columns["impulses"].start, problem.columns["impulse_times"].stop)
        acting = values[:-3].copy()
        acting[burns] = self.start_values[burns]
        orbit = replace(problem.orbit(acting), epoch_tt_s=belief.tt_s)
        step = transition(orbit, tt_s, self.noise, problem.parameters, problem.model, acceleration_km_s2=values[-3:])
        markov = [-3, -2, -1] if isinstance(self.noise, GaussMarkov) else []
        places = np.ix_(*[[*range(6), *markov, *range(6, len(step.matrix) - len(markov))]] * 2)
        matrix, noise = np.eye(len(values)), np.zeros_like(belief.covariance)
        matrix[places], noise[places] = step.matrix, step.noise
        values[:6], values[-3:] = step.state, step.acceleration_km_s2
        return Belief(tt_s, values, matrix @ belief.covariance @ matrix.T + noise), matrix

    def _update(self, belief: Belief, rows: Integers, weights: Floats) -> Belief:
        geometry, biases = self.problem.geometry.select(rows), self.problem.columns["biases"]
        data = geometry.measurements
        prediction, effects = self.problem.measure(
            geometry, np.tile(belief.values[:6], (len(rows), 1)), belief.values[biases]
        )
        design = np.zeros((len(rows), 6, len(belief.values)))
        design[:, :, :6], design[:, :, biases] = prediction.by_state, effects
        scale = weights[np.arange(weights.shape[1]) < COMPONENTS[data.kind][:, None]] / data.sigma[data.present]
        design, innovation = design[data.present] * scale[:, None], prediction.residuals[data.present] * scale
        shared = design @ belief.covariance
        gain = np.linalg.solve(shared @ design.T + np.eye(len(scale)), shared).T
        kept = np.eye(len(belief.values)) - gain @ design  # Joseph's form, which stays positive definite
        return Belief(belief.tt_s, belief.values + gain @ innovation, kept @ belief.covariance @ kept.T + gain @ gain.T)


def _smooth(filtered: Belief, predicted: Belief, matrix: Floats, later: Belief) -> Belief:
    sigma = np.sqrt(np.diag(predicted.covariance))
    scale = np.where(sigma > 0, sigma, 1.0)[:, None]
    correlation = predicted.covariance / scale / scale.T + np.diag(sigma == 0)
    gain = (np.linalg.solve(correlation, matrix @ filtered.covariance / scale) / scale).T
    covariance = filtered.covariance + gain @ (later.covariance - predicted.covariance) @ gain.T
    return Belief(
        filtered.tt_s, filtered.values + gain @ (later.values - predicted.values), (covariance + covariance.T) / 2
    )


def _without_pieces(batch: Batch) -> tuple[Problem, Floats]:
    wide = batch.problem
    problem = Problem.of(
        wide.geometry, wide.start(batch.point.values), replace(wide.options, method="batch"), wide.model
    )
    return problem, np.delete(batch.point.values, wide.columns["pieces"])


def _noise(problem: Problem) -> WhiteNoise | GaussMarkov:
    sigma_km_s2 = problem.sigma[problem.columns["pieces"]][:3]
    if problem.options.process_noise == "gauss-markov":
        return GaussMarkov(sigma_km_s2, problem.options.acceleration_interval_s)
    edges_s = problem.template.accelerations[0].edges_tt_s
    return WhiteNoise(sigma_km_s2**2 * (edges_s[1] - edges_s[0]))  # spreads the velocity as fast as the pieces do
