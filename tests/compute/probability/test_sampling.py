import math

import pytest
from scipy import optimize, stats

from highwatch.compute.probability import Sampling, assess, required_samples
from highwatch.compute.probability.monte_carlo import confidence_interval
from support.encounters import crossing


def exact(miss_km, sigma_km, radius_km):
    return stats.ncx2.cdf((radius_km / sigma_km) ** 2, 2, (miss_km / sigma_km) ** 2)


def test_the_sample_size_of_streltsov():
    assert required_samples(1e-6, 0.01, 0.95) == pytest.approx(1.06e11, rel=1e-3)


def test_the_confidence_interval_leaves_equal_binomial_tails():
    low, high = confidence_interval(9778, 16_000_000)
    assert stats.binom.sf(9777, 16_000_000, low) == pytest.approx(0.025)
    assert stats.binom.cdf(9778, 16_000_000, high) == pytest.approx(0.025)


def test_monte_carlo_stops_at_the_samples_that_it_needs():
    found = assess(*crossing(0.03, 0.02), 0.02, "monte-carlo")
    assert found.interval[0] < exact(0.03, 0.02, 0.02) < found.interval[1]
    assert found.required_samples <= found.samples < 2 * found.required_samples
    assert found == assess(*crossing(0.03, 0.02), 0.02, "monte-carlo")


@pytest.mark.parametrize("method", ["monte-carlo", "subset"])
def test_no_hit_is_an_upper_limit(method):
    found = assess(*crossing(5.0, 0.1), 0.01, method, sampling=Sampling(most_samples=10_000))
    assert "unresolved" in found.flags
    assert found.probability is None and found.log_probability is None
    assert 0 < found.interval[1] < 4e-4
    assert found.samples <= 10_000


def test_subset_simulation_finds_one_in_a_million():
    miss_km = optimize.brentq(lambda miss_km: exact(miss_km, 0.25, 0.01) - 1e-6, 0, 2)
    runs = [assess(*crossing(miss_km, 0.25), 0.01, "subset", sampling=Sampling(seed=seed)) for seed in range(10)]
    assert all(run.samples <= 100_000 for run in runs)
    assert sum(abs(math.log(run.probability / 1e-6)) < math.log(1.5) for run in runs) >= 9
    assert sum(run.interval[0] < 1e-6 < run.interval[1] for run in runs) >= 8
