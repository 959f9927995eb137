"""The 2D integral and its maximum, against closed forms and SciPy's quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from highwatch.compute.probability import assess, log_probability_2d
from highwatch.compute.probability.maximum import maximum_for_round_covariance
from support.encounters import crossing


def log_disc(x, y, sigma_x, sigma_y, radius=1.0):
    return log_probability_2d([x, y, 0, 0, 0, 1], np.diag([sigma_x**2, sigma_y**2, 1]), radius)


@pytest.mark.parametrize("sigma", [1e-3, 0.03, 0.5, 10, 1e4])
@pytest.mark.parametrize("sigmas_from_edge", [-0.9, 0, 1, 6])
def test_a_round_covariance_gives_the_noncentral_chi_square(sigma, sigmas_from_edge):
    miss = abs(1 + sigmas_from_edge * sigma)
    expected = stats.ncx2.cdf(1 / sigma**2, 2, (miss / sigma) ** 2)
    for angle in (0, 0.7, math.pi / 2):
        found = log_disc(miss * math.cos(angle), miss * math.sin(angle), sigma, sigma)
        assert math.exp(found) == pytest.approx(expected, rel=1e-7, abs=0)


def test_long_covariances_match_quadrature_along_the_other_axis():
    random = np.random.default_rng(1)
    for _ in range(20):
        narrow = 10 ** random.uniform(-1.5, 2)
        wide = narrow * 10 ** random.uniform(0, 3)
        x, y = random.uniform(0, 4, 2) * [narrow, wide] + random.uniform(0, 0.7, 2)

        def chord(t, x=x, y=y, narrow=narrow, wide=wide):
            near, far = (x - math.cos(t)) / narrow / 2**0.5, (x + math.cos(t)) / narrow / 2**0.5
            density = math.exp(-0.5 * ((math.sin(t) - y) / wide) ** 2) / (wide * math.sqrt(2 * math.pi))
            return math.cos(t) * density * (math.erfc(near) - math.erfc(far)) / 2

        expected = integrate.quad(chord, -math.pi / 2, math.pi / 2, epsabs=0, epsrel=1e-10, limit=200)[0]
        assert math.exp(log_disc(x, y, narrow, wide)) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("log10_probability", [-349, -5000])
def test_the_logarithm_survives_where_the_probability_underflows(log10_probability):
    radius_km, sigma_km = 1e-5, 1.0  # so small a disc that the density is constant over it
    miss_km = math.sqrt(2 * (math.log(radius_km**2 / 2) - log10_probability * math.log(10)))
    found = assess(*crossing(miss_km, sigma_km), radius_km, "2d")
    assert found.probability == 0
    assert found.log_probability / math.log(10) == pytest.approx(log10_probability, abs=1e-5)
    assert log_disc(0, miss_km, 1, 1.000001, radius_km) / math.log(10) == pytest.approx(log10_probability, rel=1e-5)


def test_a_batch_equals_its_members():
    random = np.random.default_rng(2)
    states, roots = random.standard_normal((5, 6)), random.standard_normal((5, 3, 3))
    covariances, radii = roots @ roots.swapaxes(1, 2), random.uniform(0.1, 1, 5)
    singly = [log_probability_2d(*each) for each in zip(states, covariances, radii, strict=True)]
    np.testing.assert_allclose(log_probability_2d(states, covariances, radii), singly, rtol=1e-12)


def test_the_peak_for_10_m_at_1_km_is_at_a_sigma_of_707_m():
    maximum, sigma_km = maximum_for_round_covariance(np.array([1.0, 0, 0, 0, 0, 1]), 0.01)
    assert maximum == pytest.approx(3.68e-5, rel=1e-3)
    assert sigma_km == pytest.approx(0.707, abs=5e-4)


@pytest.mark.parametrize(("sigma_km", "diluted"), [(0.1, False), (0.7, False), (0.715, True), (30, True)])
def test_sigmas_past_the_peak_are_flagged_as_diluted(sigma_km, diluted):
    found = assess(*crossing(1.0, sigma_km), 0.01)
    assert ("diluted" in found.flags) == diluted
    assert found.maximum_probability == pytest.approx(3.68e-5, rel=1e-3)
    assert found.probability <= found.maximum_probability
