"""A least-squares solution as an orbit with a covariance at any time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dynamics import Orbit, WhiteNoise, predict_covariance
from ..kepler import propagate_two_body
from .problem import AREA_TO_MASS, DRAG, Problem
from .results import OrbitEstimate

_FORCES = [AREA_TO_MASS, DRAG]


@dataclass(frozen=True, eq=False)
class BatchTrajectory:
    problem: Problem
    values: Floats
    root: Floats  # of the covariance of `values`

    def at(self, tt_s: float) -> OrbitEstimate:
        line = self.problem.follow(self.values, np.array([tt_s]))
        return self.estimate(tt_s, line.states[0], line.partials[0])

    def estimate(self, tt_s: float, state: Floats, partials: Floats) -> OrbitEstimate:
        spread = np.vstack([partials @ self.root, self.root[_FORCES]])
        covariance = spread @ spread.T
        covariance[:6, :6] += self._noise_beyond_arc(tt_s) + self.burn_time_doubt(tt_s)
        cr_a_m, cd_a_m = self.values[_FORCES].tolist()
        return OrbitEstimate(tt_s, state, cr_a_m, cd_a_m, covariance)

    def burn_time_doubt(self, tt_s: float) -> Floats:
        """Between the measurements that enclose a found burn, it is not known whether the burn has happened yet."""
        measured_s, doubt = self.problem.geometry.measurements.true_tt_s, np.zeros((6, 6))
        burn_times_s = self.values[self.problem.columns["impulse_times"]]
        for burn, burn_s in zip(self.problem.options.manoeuvres, burn_times_s, strict=True):
            if burn.found and not ((measured_s >= min(tt_s, burn_s)) & (measured_s <= max(tt_s, burn_s))).any():
                around_s = burn_s + np.array([-0.01, 0.01])
                states = self.problem.follow(self.values, around_s, state_only=True).states
                before, after = propagate_two_body(states, tt_s - around_s)
                doubt += np.outer(after - before, after - before)
        return doubt

    def _noise_beyond_arc(self, tt_s: float) -> Floats:
        """Unknown accelerations go on where the pieces end."""
        sigma_km_s2 = self.problem.sigma[self.problem.columns["pieces"]][:3]
        if not sigma_km_s2.any():
            return np.zeros((6, 6))
        edges_s = self.problem.template.accelerations[0].edges_tt_s
        edge_s = float(np.clip(tt_s, edges_s[0], edges_s[-1]))
        if edge_s == tt_s:
            return np.zeros((6, 6))
        state = self.problem.follow(self.values, np.array([edge_s]), state_only=True).states[0]
        noise = WhiteNoise(sigma_km_s2**2 * (edges_s[1] - edges_s[0]))
        orbit = Orbit(edge_s, state, *self.values[_FORCES].tolist())
        return np.asarray(
            predict_covariance(orbit, np.zeros((6, 6)), tt_s, noise, (), self.problem.model).covariances[0]
        )
