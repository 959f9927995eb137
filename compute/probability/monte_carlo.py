"""Plain Monte Carlo, with the sample size it needs and its confidence interval."""

import math

import numpy as np

from .trials import DEVIATES, Sampled, Trials

_FIRST_BATCH = 20_000
_LARGEST_BATCH = 250_000


def required_samples(probability: float, relative_error: float = 0.01, confidence: float = 0.95) -> int:
    """The samples that guarantee a relative error with the given confidence (Streltsov et al. 2019, eq. 14)."""
    if not (0 < probability <= 1 and relative_error > 0 and 0 < confidence < 1):
        raise ValueError("the probability and the confidence must lie between 0 and 1, and the error be positive")
    spread = 4 * (math.e - 2) * (1 - probability) / (probability * relative_error**2)
    return max(1, math.ceil(spread * math.log(2 / (1 - confidence))))


def confidence_interval(hits: int, samples: int, confidence: float = 0.95) -> tuple[float, float]:
    """The exact binomial interval of Clopper and Pearson (1934)."""
    from scipy.special import betaincinv  # slow to import, and most assessments never sample

    tail = (1 - confidence) / 2
    low = float(betaincinv(hits, samples - hits + 1, tail)) if hits else 0.0
    return low, float(betaincinv(hits + 1, samples - hits, 1 - tail)) if hits < samples else 1.0


def monte_carlo(trials: Trials, most_samples: int, relative_error: float, random: np.random.Generator) -> Sampled:
    """Sample until the share of hits is known to `relative_error`, or `most_samples` are spent."""
    hits, samples, wanted = 0, 0, min(_FIRST_BATCH, most_samples)
    while samples < wanted:
        batch = min(max(wanted - samples, _FIRST_BATCH), most_samples - samples, _LARGEST_BATCH)
        hits += int(np.count_nonzero(trials.closest_km(random.standard_normal((batch, DEVIATES))) < trials.radius_km))
        samples += batch
        wanted = min(required_samples(max(hits, 1) / samples, relative_error), most_samples)
    return Sampled(hits / samples, confidence_interval(hits, samples), samples, hits)
