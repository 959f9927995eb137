"""Missing and broken inputs, and the figures that come with every probability."""

import math

import numpy as np
import pytest
from scipy import stats

from highwatch.compute.probability import METHODS, assess, hard_body_radius
from support.encounters import GEO_KM_S, crossing

FIRST, SECOND, COVARIANCE, _ = crossing(1.0, 0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("covariance", [None, np.zeros((6, 6)), np.eye(6) * 63781.37**2])
def test_without_covariance_the_probability_is_unknown_not_zero(method, covariance):
    found = assess(FIRST, SECOND, covariance, covariance, 0.01, method)
    assert (found.probability, found.log_probability) == (None, None)
    assert (found.method, found.flags) == ("maximum", ("unknown",))
    assert found.maximum_probability == pytest.approx(3.68e-5, rel=1e-3)
    assert found.upper_bound == pytest.approx(0.01 * math.sqrt(2 / (math.pi * math.e)), rel=1e-3)


def test_with_one_covariance_no_second_one_beats_the_maximum():
    found = assess(FIRST, SECOND, COVARIANCE, None, 0.01)
    assert found.probability is None
    assert found.reason == "object 2 has no covariance"
    random = np.random.default_rng(7)
    roots = random.standard_normal((30, 3, 3)) * [[0.6], [0.1], [0.1]]
    highest = max(assess(FIRST, SECOND, COVARIANCE, root @ root.T, 0.01, "2d").probability for root in roots)
    assert 0.8 * found.maximum_probability < highest <= found.maximum_probability


def test_a_negative_eigenvalue_is_repaired_and_flagged():
    broken = COVARIANCE.copy()
    broken[0, 1] = broken[1, 0] = 1.001 * broken[0, 0]
    singular = np.where(broken == broken[0, 1], broken[0, 0], broken)
    found, expected = (assess(FIRST, SECOND, each, COVARIANCE, 0.01) for each in (broken, singular))
    assert "repaired" in found.flags
    assert "repaired" not in expected.flags
    assert found.probability == pytest.approx(expected.probability, rel=0.01)


def test_a_repair_of_the_velocities_leaves_the_2d_value_alone():
    broken = COVARIANCE.copy()
    broken[0, 3] = broken[3, 0] = 1e-7
    found = assess(FIRST, SECOND, broken, COVARIANCE, 0.01, "2d")
    assert "repaired" in found.flags
    assert found.probability == assess(FIRST, SECOND, COVARIANCE, COVARIANCE, 0.01, "2d").probability


def test_partial_covariances_are_flagged():
    found = assess(FIRST, SECOND, 2 * COVARIANCE[:3, :3], np.zeros((6, 6)), 0.01)
    assert {"position_only", "exact_object"} <= set(found.flags)
    assert found.probability == pytest.approx(assess(FIRST, SECOND, COVARIANCE, COVARIANCE, 0.01).probability)


def test_an_open_orbit_gets_the_2d_value_with_a_flag():
    passing = [*SECOND[:5], 9.0]
    assert assess(FIRST, passing, COVARIANCE, COVARIANCE, 0.01).flags == ("assumptions_failed",)
    with pytest.raises(ValueError, match="only the method 2d takes an open orbit"):
        assess(FIRST, passing, COVARIANCE, COVARIANCE, 0.01, "3d")


def test_the_default_window_ends_where_the_objects_have_parted():
    found = assess(FIRST, SECOND, COVARIANCE, COVARIANCE, 0.01)
    assert found.method == "2d"
    assert found.window_s == pytest.approx((-86164 / 4, 86164 / 4), rel=0.04)


def test_a_window_that_ends_within_the_encounter_cuts_the_probability():
    sigma_s = 0.5 / (GEO_KM_S * math.sqrt(2))
    found = assess(FIRST, SECOND, COVARIANCE, COVARIANCE, 0.01, window_s=sigma_s)
    assert found.probability / found.probability_2d == pytest.approx(0.6827, rel=0.01)


def test_the_quick_estimate_and_danger_interval_of_kovaleva():
    found = assess(FIRST, SECOND, COVARIANCE, COVARIANCE, 0.01)
    along = stats.norm.cdf(1.01 / 0.5) - stats.norm.cdf(0.99 / 0.5)
    assert found.quick_estimate == pytest.approx((along, along * math.erf(0.01 / (0.5 * math.sqrt(2)))))
    half_s = math.sqrt(1.51**2 - 1) / (GEO_KM_S * math.sqrt(2))
    assert found.danger_interval_s == pytest.approx((-half_s, half_s), rel=1e-3)
    assert assess(*crossing(1.0, 0.3), 0.01).danger_interval_s is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"radius_km": 0}, "must be from 1e-06 m to 100 km"),
        ({"radius_km": math.nan}, "must be from 1e-06 m to 100 km"),
        ({"window_s": -1}, "must be positive"),
        ({"window_s": 1e12}, "may reach 200 periods"),
        ({"method": "4d"}, "use one of auto"),
        ({"state_2": [math.nan] * 6}, "state of object 2"),
        ({"state_1": [42164, 0, 0, 0, 0, 0]}, "object 1 is no orbit"),
        ({"state_2": FIRST, "method": "2d"}, "undefined without relative motion"),
        ({"covariance_1": np.full((6, 6), math.inf)}, "covariance of object 1"),
        ({"covariance_2": np.tril(np.ones((6, 6)))}, "not symmetric"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    good = {"state_1": FIRST, "state_2": SECOND, "covariance_1": COVARIANCE, "covariance_2": COVARIANCE}
    with pytest.raises(ValueError, match=cause):
        assess(**{**good, "radius_km": 0.01, **change})


def test_the_radius_comes_from_the_best_that_is_known():
    assert hard_body_radius(30, 12.0) == (15, "size")
    assert hard_body_radius(None, 4 * math.pi) == (2, "radar_cross_section")
    assert hard_body_radius(0, math.nan) == (10, "default")
    assert hard_body_radius(default_m=3) == (3, "default")
