"""Dividing orbits into clusters (Borovin et al. 2018, section 2)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..earth.bodies import RADIUS_KM
from ..kepler import EARTH_GM_KM3_S2
from .mixture import Mixture

FEWEST_MEMBERS = 5  # that can span four dimensions
_LOWEST_PERIGEE_KM = 150.0
_PERIGEE_RATIOS = dict(enumerate((17, 7, 5, 4, 3, 2.7, 2.4, 2.2, 2.1, 2.0, 1.9), start=2))  # table 1
_ACROSS_FACE = np.array([[1, 2], [0, 2], [0, 1]])  # table 2


@dataclass(frozen=True)
class Binning:
    eccentricity_bins: int = 12
    perigee_bins: int = 12  # 2 to 12
    pole_bins: int = 12  # along an edge of the cube of directions
    seed_objects: int = 8  # the fewest in a bin that starts a cluster


@dataclass(frozen=True)
class Iteration:
    moved: int
    clusters: int
    log_likelihood: float  # the mean over the objects, each in its own cluster


@dataclass(frozen=True, eq=False)
class Clustering:
    labels: Integers  # from 0, the largest cluster first
    mixture: Mixture
    seeds: int  # none if no bin was full enough; all objects then make one cluster
    log: list[Iteration]

    @property
    def converged(self) -> bool:
        return self.log[-1].moved == 0


def find_clusters(q: Floats, binning: Binning | None = None, max_iterations: int = 500) -> Clustering:
    """Each object goes to the cluster that is densest at it, until none moves.

    The paper leaves open what becomes of a cluster that shrinks. Under `FEWEST_MEMBERS` it is dissolved here, as it
    would collapse onto its members. Every other step raises the likelihood, so the iteration cannot cycle.
    """
    binning = binning or Binning()
    if len(q) < FEWEST_MEMBERS or not (np.isfinite(q).all() and (q[:, 3] > 0).all()):
        raise ValueError(f"a model needs {FEWEST_MEMBERS} or more orbits, all of them closed")
    _, bins, sizes = np.unique(bins_of(q, binning), axis=0, return_inverse=True, return_counts=True)
    full = sizes >= max(binning.seed_objects, FEWEST_MEMBERS)
    labels = np.where(full, np.cumsum(full) - 1, -1)[bins] if full.any() else np.zeros(len(q), dtype=np.int64)
    log: list[Iteration] = []
    while len(log) < max_iterations and (not log or log[-1].moved):
        log_densities = Mixture.of(q, labels).log_densities(q)
        chosen = _densest(log_densities)
        moved, likelihood = int((chosen != labels).sum()), float(log_densities[np.arange(len(q)), chosen].mean())
        kept, labels = np.unique(chosen, return_inverse=True)
        log.append(Iteration(moved, len(kept), likelihood))
    labels = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]
    return Clustering(labels, Mixture.of(q, labels), int(full.sum()), log)


def bins_of(q: Floats, binning: Binning) -> Integers:
    """Step 4: eccentricity, perigee, face and cell. They stay a tuple, since the numbers of step 4.7 collide."""
    momentum = np.linalg.norm(q[:, :3], axis=1)
    e = np.sqrt(np.maximum(1 - momentum**2 / (EARTH_GM_KM3_S2 * q[:, 3]), 0))
    height_km = np.maximum(q[:, 3] * (1 - e) - RADIUS_KM["earth"], _LOWEST_PERIGEE_KM)
    level = np.log(height_km / _LOWEST_PERIGEE_KM) / np.log(_PERIGEE_RATIOS[binning.perigee_bins])
    pole = q[:, :3] / momentum[:, None]
    axis = np.abs(pole).argmax(axis=1)
    face = axis + 3 * (pole[np.arange(len(q)), axis] < 0)
    cell = binning.pole_bins * (np.take_along_axis(pole, _ACROSS_FACE[axis], axis=1) + 1) / 2
    return np.column_stack([binning.eccentricity_bins * e, level, face, cell]).astype(np.int64)


def _densest(log_densities: Floats) -> Integers:
    """Small clusters go one at a time, as the members of one may save another."""
    offered = log_densities.copy()
    while True:
        chosen = offered.argmax(axis=1)
        clusters, counts = np.unique(chosen, return_counts=True)
        if counts.min() >= FEWEST_MEMBERS:
            return np.asarray(chosen)
        offered[:, clusters[counts.argmin()]] = -np.inf
