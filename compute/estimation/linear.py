"""Weighted linear least squares with priors: one step of a fit."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Prior:
    """What is believed of the parameters, relative to their present values."""

    offset: Floats  # the mean, minus the present value
    sigma: Floats  # zero holds a parameter at its mean, infinity leaves it to the data
    rows: Floats  # (k, parameters + 1): more equations of unit variance, with their right-hand sides

    @property
    def free(self) -> Flags:
        return self.sigma > 0

    def cost(self) -> float:
        free = self.free
        return float(np.square(self.offset[free] / self.sigma[free]).sum() + np.square(self.rows[:, -1]).sum())


@dataclass(frozen=True, eq=False)
class Solution:
    step: Floats
    root: Floats  # (parameters, free): the covariance is root @ root.T
    residuals: Floats  # what is left after the step
    gain: float  # the squared length of the step in sigmas, which is the fall in cost
    log_evidence: float  # of the data under the prior, but for a term that depends on the weights alone

    @property
    def sigma(self) -> Floats:
        return np.asarray(np.linalg.norm(self.root, axis=1))


@dataclass(frozen=True, eq=False)
class Equations:
    """In units of the stated sigmas. Components that a measurement lacks are zero."""

    residuals: Floats  # (n, components)
    design: Floats  # (n, components, parameters)

    def cost(self, weights: Floats) -> float:
        return float(np.square(weights * self.residuals).sum())

    def compressed(self, weights: Floats) -> "Equations":
        """Equations of unit weight that give the same solutions and evidence, with no more rows than columns."""
        system = np.concatenate([self.design, self.residuals[..., None]], axis=2) * weights[..., None]
        triangle = np.asarray(np.linalg.qr(system.reshape(-1, system.shape[2]), mode="r"))[:, None]
        return Equations(triangle[..., -1], triangle[..., :-1])

    def solve(self, weights: Floats, prior: Prior, damping: float = 0.0) -> Solution:
        """By QR, since short arcs square to more than doubles hold. `weights` (n, components) multiply residuals."""
        free = prior.free
        step = np.where(free, 0.0, prior.offset)
        left = self.residuals - self.design @ step
        data = np.concatenate([self.design[..., free], left[..., None]], axis=2) * weights[..., None]
        beliefs = np.column_stack([np.eye(free.sum()), prior.offset[free]]) / prior.sigma[free, None]
        system = np.vstack([data.reshape(-1, data.shape[2]), beliefs, prior.rows[:, np.append(free, True)]])
        scale = np.maximum(np.linalg.norm(system[:, :-1], axis=0), 1e-100)
        system[:, :-1] /= scale
        # Marquardt's damping; its floor keeps a problem that the data leave open solvable.
        brake = np.sqrt(damping + 1e-26) * np.eye(len(scale), len(scale) + 1)
        triangle = np.asarray(np.linalg.qr(np.vstack([system, brake]), mode="r"))
        root = np.zeros((len(free), len(scale)))
        root[free] = lapack.dtrtri(triangle[:-1, :-1])[0] / scale[:, None]
        step += root @ triangle[:-1, -1]
        volume = np.log(np.abs(np.diag(triangle)[:-1]) * scale * np.nan_to_num(prior.sigma[free], posinf=1.0)).sum()
        gain, evidence = np.square(triangle[:-1, -1]).sum(), -(triangle[-1, -1] ** 2) / 2 - volume
        return Solution(step, root, self.residuals - self.design @ step, float(gain), float(evidence))

    def studentized(self, solution: Solution, weights: Floats, used: Flags) -> Floats:
        """Residuals scaled to the variance of the noise. A fit draws near to what it uses, and misses the rest."""
        reach = (self.design * weights[..., None]) @ solution.root
        leverage = reach @ np.swapaxes(reach, 1, 2)
        variance, axes = np.linalg.eigh(np.eye(weights.shape[1]) + np.where(used, -1, 1)[:, None, None] * leverage)
        along = np.einsum("nji,nj->ni", axes, solution.residuals * weights) / np.sqrt(np.maximum(variance, 1e-4))
        return np.asarray(np.einsum("nij,nj->ni", axes, along) / weights)

    def error_root(self, solution: Solution, weights: Floats, consider_sigma: Floats) -> Floats:
        """A root of the covariance that also holds the errors which the held parameters pass on to the free ones."""
        considered = np.flatnonzero(consider_sigma)
        design = (self.design * weights[..., None]).reshape(-1, len(consider_sigma))
        passed_on = -solution.root @ ((design @ solution.root).T @ design[:, considered])
        passed_on[considered, np.arange(len(considered))] = 1.0
        return np.hstack([solution.root, passed_on * consider_sigma[considered]])
