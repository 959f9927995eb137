"""A least-squares solution as an orbit with a covariance at any time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..dynamics import Orbit, WhiteNoise, predict_covariance
from ..earth.frames import rtn_axes
from ..kepler import propagate_two_body
from .problem import AREA_TO_MASS, DRAG, Problem
from .results import OrbitEstimate

_FORCES = [AREA_TO_MASS, DRAG]


@dataclass(frozen=True, eq=False)
class BatchTrajectory:
    problem: Problem
    values: Floats
    root: Floats  # of the covariance of `values`
    used: Flags

    def at(self, tt_s: float) -> OrbitEstimate:
        line = self.problem.follow(self.values, np.array([tt_s]))
        return self.estimate(tt_s, line.states[0], line.partials[0])

    def estimate(self, tt_s: float, state: Floats, partials: Floats) -> OrbitEstimate:
        spread = np.vstack([partials @ self.root, self.root[_FORCES]])
        covariance = spread @ spread.T
        covariance[:6, :6] += self._noise_beyond_arc(tt_s) + self._doubt_within_piece(state) + self.burn_doubt(tt_s)
        cr_a_m, cd_a_m = self.values[_FORCES].tolist()
        return OrbitEstimate(tt_s, state, cr_a_m, cd_a_m, covariance)

    def burn_doubt(self, tt_s: float) -> Floats:
        """Between the measurements that enclose a found burn, it may have happened, be to come, or be under way."""
        measured_s, doubt = self.problem.geometry.measurements.true_tt_s[self.used], np.zeros((6, 6))
        burn_times_s = self.values[self.problem.columns["impulse_times"]]
        for burn, burn_s in zip(self.problem.options.manoeuvres, burn_times_s, strict=True):
            if burn.found and not ((measured_s >= min(tt_s, burn_s)) & (measured_s <= max(tt_s, burn_s))).any():
                around_s = burn_s + np.array([-0.01, 0.01])
                states = self.problem.follow(self.values, around_s, state_only=True).states
                before, after = propagate_two_body(states, tt_s - around_s)
                gap_s = np.abs(measured_s - tt_s).min()
                doubt += np.outer(after - before, after - before) + _spread_burn(states, gap_s)
        return doubt

    def _doubt_within_piece(self, state: Floats) -> Floats:
        """Thrust that starts or stops inside a piece departs from the piece's mean, and the orbit with it."""
        sigma_km_s2 = self.problem.sigma[self.problem.columns["pieces"]][:3]
        if not sigma_km_s2.any():
            return np.zeros((6, 6))
        edges_s, axes = self.problem.template.accelerations[0].edges_tt_s, rtn_axes(state)
        quarter_s = (edges_s[1] - edges_s[0]) / 4
        return np.kron(np.diag([quarter_s**4, quarter_s**2]), axes.T * sigma_km_s2**2 @ axes)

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


def _spread_burn(around: Floats, gap_s: float) -> Floats:
    """What hours of thrust could differ from the impulse between two states, `gap_s` from the nearest measurement."""
    speed_km_s = np.linalg.norm(propagate_two_body(around[0], 0.02)[3:] - around[1, 3:]) / 2
    radian_s = np.linalg.norm(around[0, :3]) / np.linalg.norm(around[0, 3:])
    return np.diag(np.repeat([min(gap_s, radian_s) * speed_km_s, speed_km_s], 3) ** 2)
