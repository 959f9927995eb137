"""The time at which one more impulse would explain most of a fit's residuals, found without new propagation."""

import numpy as np

from ..arrays import Floats
from ..earth.frames import rtn_axes
from .linear import Equations, Prior
from .problem import Point, Problem

DELTA_V_SIGMA_KM_S = 0.02  # the prior of each component
_STEP_S = 120.0
_MOST_TIMES = 6000


class ImpulseScan:
    """An impulse at τ adds H Φ(t) Φ(τ)⁻¹ B Δv to the measurements on the far side of τ from the epoch."""

    def __init__(self, problem: Problem, point: Point, weights: Floats) -> None:
        self.problem, self.point, self.weights = problem, point, weights
        self.tt_s = problem.geometry.measurements.true_tt_s
        count = int(np.clip(np.ptp(self.tt_s) / _STEP_S, 2, _MOST_TIMES))
        self.times_s = np.linspace(self.tt_s.min(), self.tt_s.max(), count + 2)[1:-1]
        # Before Python 3.12 all instances share the lock of a cached_property, and fits in step would wait for ever.
        self._kicks: Floats | None = None

    @property
    def kicks(self) -> Floats:
        """Φ(τ)⁻¹ B (times, 6, 3): the change of the epoch's state that equals a unit impulse along each RTN axis."""
        if self._kicks is None:
            line = self.problem.follow(self.point.values, self.times_s, state_only=True)
            self._kicks = np.asarray(np.linalg.inv(line.partials)[:, :, 3:] @ rtn_axes(line.states).mT)
        return self._kicks

    def columns(self, times_s: list[float]) -> Floats:
        """The design (n, components, 3 for each) of impulses at times from `best_time`."""
        by_state, epoch_s = self.point.equations.design[:, :, :6], self.problem.template.epoch_tt_s
        parts = [by_state[:, :, :0]]
        for tt_s in times_s:
            side = (self.tt_s >= tt_s).astype(np.float64) - (tt_s < epoch_s)
            parts.append(side[:, None, None] * by_state @ self.kicks[np.searchsorted(self.times_s, tt_s)])
        return np.concatenate(parts, axis=2)

    def best_time(self, prior: Prior, others_s: list[float]) -> float:
        equations, prior = with_impulses(self.point.equations, prior, self.columns(others_s))
        solution = equations.solve(self.weights, prior)
        design = equations.design * self.weights[:, :, None]
        across = design[:, :, :6].mT
        # Sums over the later measurements. The state is free, so the side that the epoch is on makes no difference.
        own, shared, pull = (
            self._later(across @ part)
            for part in (across.mT, design @ solution.root, (solution.residuals * self.weights)[:, :, None])
        )
        place = np.searchsorted(np.sort(self.tt_s), self.times_s)
        normal = self.kicks.mT @ (own - shared @ shared.mT)[place] @ self.kicks
        strengths, axes = np.linalg.eigh(normal)
        strengths = np.maximum(
            strengths, 1e-13 * np.einsum("tia,tij,tja->t", self.kicks, own[place], self.kicks)[:, None]
        )
        strengths += DELTA_V_SIGMA_KM_S**-2
        along = (axes.mT @ self.kicks.mT @ pull[place])[:, :, 0]
        return float(self.times_s[np.argmax((along**2 / strengths - np.log(strengths)).sum(axis=1))])

    def _later(self, terms: Floats) -> Floats:
        sums = np.cumsum(terms[np.argsort(self.tt_s)[::-1]], axis=0)[::-1]
        return np.concatenate([sums, np.zeros_like(sums[:1])])


def with_impulses(equations: Equations, prior: Prior, columns: Floats) -> tuple[Equations, Prior]:
    added = columns.shape[2]
    rows = np.hstack([prior.rows[:, :-1], np.zeros((len(prior.rows), added)), prior.rows[:, -1:]])
    wider = Prior(np.append(prior.offset, np.zeros(added)), np.append(prior.sigma, [DELTA_V_SIGMA_KM_S] * added), rows)
    return Equations(equations.residuals, np.concatenate([equations.design, columns], axis=2)), wider
