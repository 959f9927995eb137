"""Gaussians over q = (cx, cy, cz, a): the angular momentum in km²/s and the semi-major axis in km."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers
from ..kepler import EARTH_GM_KM3_S2

# In km²/s and km, far finer than any catalog. Docked or co-located objects would otherwise have an infinite density.
LEAST_SPREAD = 0.01


def parameters_of(states: Floats) -> Floats:
    """Borovin et al. 2018, equation 1, whose indices of r × v are misprinted."""
    position, velocity = states[:, :3], states[:, 3:]
    a_km = 1 / (2 / np.linalg.norm(position, axis=1) - np.vecdot(velocity, velocity) / EARTH_GM_KM3_S2)
    return np.column_stack([np.cross(position, velocity), a_km])


@dataclass(frozen=True, eq=False)
class Mixture:
    """Covariances are held by principal axes, since their variances may be 14 orders of magnitude apart."""

    counts: Integers
    centres: Floats  # (clusters, 4)
    axes: Floats  # (clusters, 4, 4), in rows
    spreads: Floats  # (clusters, 4): the standard deviation along each axis

    @classmethod
    def of(cls, q: Floats, labels: Integers) -> "Mixture":
        """Labels run from 0 with none missing. A negative one belongs to no cluster."""
        counts = np.bincount(labels[labels >= 0])
        centres, spreads = np.zeros((2, len(counts), 4))
        axes = np.zeros((len(counts), 4, 4))
        for k, count in enumerate(counts):
            members = q[labels == k]
            centres[k] = members.mean(axis=0)
            scatter = np.vstack([members - centres[k], np.zeros((3, 4))])  # so that a few members give four axes too
            _, spreads[k], axes[k] = np.linalg.svd(scatter / np.sqrt(count), full_matrices=False)
        return cls(counts, centres, axes, np.maximum(spreads, LEAST_SPREAD))

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def covariances(self) -> Floats:
        return self.axes.mT @ (self.spreads[..., None] ** 2 * self.axes)

    @property
    def singular(self) -> Flags:
        """The clusters whose members do not span four dimensions, so that their thickness is `LEAST_SPREAD`."""
        return np.asarray((self.spreads <= LEAST_SPREAD).any(axis=1))

    def log_densities(self, q: ArrayLike) -> Floats:
        """(points, clusters): the logarithm of each cluster's probability density."""
        points = np.asarray(q, dtype=np.float64).reshape(-1, 4)
        sigmas = (points - self.centres[:, None]) @ self.axes.mT / self.spreads[:, None]
        scales = np.log(self.spreads).sum(axis=1) + 2 * np.log(2 * np.pi)
        return np.asarray(-np.vecdot(sigmas, sigmas).T / 2 - scales)

    def densities(self, q: ArrayLike) -> Floats:
        """(points, clusters): objects per (km²/s)³ km. The paper's sum lacks the weights, without which it is none."""
        return np.asarray(self.counts * np.exp(self.log_densities(q)))

    def projected_density(self, pair: tuple[int, int], xs: Floats, ys: Floats) -> Floats:
        """(ys, xs): objects per unit area of two parameters, blurred by a cell so that no cluster slips between."""
        blur = np.diag([np.diff(xs).mean(), np.diff(ys).mean()]) ** 2 / 4
        points, density = np.stack(np.meshgrid(xs, ys), axis=-1), np.zeros((len(ys), len(xs)))
        for count, centre, whole in zip(self.counts, self.centres[:, pair], self.covariances, strict=True):
            covariance, offsets = whole[np.ix_(pair, pair)] + blur, points - centre
            height = count / (2 * np.pi * np.sqrt(np.linalg.det(covariance)))
            density += height * np.exp(-np.vecdot(offsets @ np.linalg.inv(covariance), offsets) / 2)
        return density

    def draw(self, clusters: Integers, random: np.random.Generator) -> Floats:
        """A point from each of the given clusters."""
        points = random.standard_normal((len(clusters), 4))
        for k in range(len(self)):
            own = clusters == k
            points[own] = self.centres[k] + (points[own] * self.spreads[k]) @ self.axes[k]
        return points
