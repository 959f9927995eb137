"""Three ways to tell gross errors from noise (Kovaleva 2026, chapter 1).

Each takes residuals (n, components) in units of the noise, and says which measurements to keep.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from ..arrays import Flags, Floats
from .options import RejectionMethod

MAD_TO_SIGMA = 1.4826
_FALSE_ALARM = 0.01  # the chance that clustering takes anything from pure Gaussian noise
_MEDIAN_SIGMAS = 3.0


def noise_limit(count: int, components: int) -> float:
    """The length that the largest of `count` residuals of pure noise seldom exceeds."""
    return float(np.sqrt(chdtri(components, _FALSE_ALARM / max(count, 10))))


def keep_by_clustering(residuals: Floats) -> Flags:
    """Cluster the lengths of the residuals by k-means, seeded with the farthest pair, and keep the largest cluster.

    The paper adds clusters until a score settles, but the score of pure noise falls with every cluster, so that rule
    cuts good data. Here the main cluster is split until noise explains it, and no split takes what noise explains.
    """
    length = np.linalg.norm(residuals, axis=1)
    limit, main = noise_limit(*residuals.shape), np.ones(len(length), dtype=np.bool_)
    while main.any() and length[main].max() > limit:
        smaller = main & (length <= max(_two_means_boundary(length[main]), limit))
        if 2 * smaller.sum() <= len(length) or smaller.sum() == main.sum():
            break  # the main cluster must hold over half
        main = smaller
    return main


def keep_by_median(residuals: Floats) -> Flags:
    """Keep what lies within three robust sigmas of the median in every component."""
    deviation = np.abs(residuals - np.median(residuals, axis=0))
    return np.asarray((deviation <= _MEDIAN_SIGMAS * _spread(residuals)).all(axis=1))


def keep_by_histogram(residuals: Floats) -> Flags:
    """Sort each component into pockets one robust sigma wide; keep the fullest and the two on each side of it."""
    keep = np.ones(len(residuals), dtype=np.bool_)
    for pocket in np.round((residuals - np.median(residuals, axis=0)) / _spread(residuals)).T:
        pockets, counts = np.unique(pocket, return_counts=True)
        fullest = pockets[np.lexsort((np.abs(pockets), -counts))[0]]
        keep &= np.abs(pocket - fullest) <= 2
    return keep


def _keep_all(residuals: Floats) -> Flags:
    return np.ones(len(residuals), dtype=np.bool_)


METHODS: dict[RejectionMethod, Callable[[Floats], Flags]] = {
    "clustering": keep_by_clustering,
    "median": keep_by_median,
    "histogram": keep_by_histogram,
    "none": _keep_all,
}


def _spread(residuals: Floats) -> Floats:
    """By component, and not under the noise, which is known from more than this one sample."""
    return np.asarray(np.maximum(MAD_TO_SIGMA * np.median(np.abs(residuals - np.median(residuals, axis=0)), axis=0), 1))


def _two_means_boundary(values: Floats) -> float:
    boundary = (values.min() + values.max()) / 2
    for _ in range(len(values)):
        low = values <= boundary
        if low.all():
            break
        previous, boundary = boundary, (values[low].mean() + values[~low].mean()) / 2
        if boundary == previous:
            break
    return float(boundary)
