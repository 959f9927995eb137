"""Subset simulation (Au and Beck 2001; Streltsov et al. 2019, section 3).

A small probability is the product of larger ones: that of coming within a range D1, then within D2 < D1 given that,
and so on down to the hard-body radius. Markov chains sample each conditional distribution.
"""

import math

import numpy as np

from ..arrays import Floats, Integers
from .monte_carlo import confidence_interval
from .trials import DEVIATES, Sampled, Trials

FEWEST_SAMPLES = 5000

_CHAIN_LENGTH = 5  # each level keeps a fifth
_LEVELS = 12  # the budget is planned for these, which reach 1e-9
_ACCEPTANCE = 0.55  # the paper wants 30-50% rejected


def subset_simulation(trials: Trials, most_samples: int, random: np.random.Generator) -> Sampled:
    """With no hit, the probability is 0 and the interval ends at the level that was reached."""
    chains = most_samples // (_CHAIN_LENGTH + (_CHAIN_LENGTH - 1) * _LEVELS)
    size = chains * _CHAIN_LENGTH
    deviates: Floats = random.standard_normal((size, DEVIATES))
    ranges_km, ancestors = trials.closest_km(deviates), np.arange(size)
    share, samples, step = 1.0, size, 0.6
    while True:
        nearest = np.argsort(ranges_km, kind="stable")[:chains]
        limit_km = float(ranges_km[nearest[-1]])
        if not trials.radius_km <= limit_km < math.inf or samples + size - chains > most_samples:
            break
        # Rejected moves leave ties, so the share is counted and the seeds are drawn from all that are within.
        within = np.flatnonzero(ranges_km <= limit_km)
        seeds = random.permutation(within)[:chains]
        share *= len(within) / size
        deviates, ranges_km, step = _run_chains(trials, deviates[seeds], ranges_km[seeds], limit_km, step, random)
        ancestors, samples = np.tile(ancestors[seeds], _CHAIN_LENGTH), samples + size - chains
    return _estimate(share, ancestors[ranges_km < trials.radius_km], size, samples)


def _run_chains(
    trials: Trials, seeds: Floats, ranges_km: Floats, limit_km: float, step: float, random: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Adaptive conditional sampling (Papaioannou et al. 2015): the moves leave the normal distribution unchanged.

    They are scaled along the principal axes of the seeds, because the near misses form a thin tube.
    """
    variances, axes = np.linalg.eigh(np.cov(seeds.T))
    points, ranges = [seeds], [ranges_km]
    for _ in range(_CHAIN_LENGTH - 1):
        spread = np.minimum(step * np.sqrt(np.maximum(variances, 0)), 1.0)
        proposed = (points[-1] @ axes * np.sqrt(1 - spread**2) + spread * random.standard_normal(seeds.shape)) @ axes.T
        proposed_km = trials.closest_km(proposed)
        accepted = proposed_km <= limit_km
        points.append(np.where(accepted[:, None], proposed, points[-1]))
        ranges.append(np.where(accepted, proposed_km, ranges[-1]))
        step *= math.exp(2 * (float(accepted.mean()) - _ACCEPTANCE))
    return np.concatenate(points), np.concatenate(ranges), step


def _estimate(share: float, ancestors_of_hits: Integers, size: int, samples: int) -> Sampled:
    """The variance follows from how the hits descend from the first, independent samples (Chan and Lai 2013).

    Unlike the usual sum over levels, that takes in the correlation between levels.
    """
    hits = len(ancestors_of_hits)
    if share == 1:
        return Sampled(hits / size, confidence_interval(hits, size), samples, hits)
    if not hits:
        return Sampled(0.0, (0.0, share), samples, 0)
    probability = share * hits / size
    variation = math.sqrt(max(float(np.sum((np.bincount(ancestors_of_hits) / hits) ** 2)) - 1 / size, 0.0))
    factor = math.exp(1.96 * variation)
    return Sampled(probability, (probability / factor, min(probability * factor, 1.0)), samples, hits)
