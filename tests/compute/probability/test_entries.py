"""The 3D method on made-up encounters, against the 2D integral where that holds and against sampling elsewhere."""

import math

import numpy as np
import pytest

from highwatch.compute.kepler import classical_to_state, propagate_two_body
from highwatch.compute.probability import Sampling, assess
from highwatch.compute.probability.encounter import Body, Encounter
from highwatch.compute.probability.orbits import linearised_states
from support.encounters import GEO_KM, GEO_KM_S, crossing, predicted_covariance, random_encounter, rtn_covariance

ORBITS = {"GEO": (42164, 0.0005), "Molniya": (26560, 0.72), "low": (7000, 0.001)}
RADIUS_KM = 0.02


@pytest.mark.parametrize(("e", "inclination"), [(0, 0), (0.3, math.pi), (0.9, 1.1)])
def test_the_uncertain_orbit_is_two_body_motion_to_first_order(e, inclination):
    state = classical_to_state([70000, e, inclination, 1, 2, 0.4])
    covariance = predicted_covariance(state, 0.1, 5000)
    body = Body.checked("it", state, covariance)
    columns = linearised_states(Encounter((body, body), RADIUS_KM).orbits[0], np.array([-30000.0]))[0]
    steps = np.diag([1e-2] * 3 + [1e-6] * 3)
    transition = (propagate_two_body(state + steps, -30000) - propagate_two_body(state - steps, -30000)).T
    transition /= 2 * np.diag(steps)
    expected = transition @ covariance @ transition.T
    scale = np.outer(*[np.sqrt(np.diag(expected))] * 2)
    np.testing.assert_allclose(columns[:, 0], propagate_two_body(state, -30000), atol=1e-7)
    np.testing.assert_allclose(columns[:, 1:] @ columns[:, 1:].T / scale, expected / scale, atol=1e-6)


@pytest.mark.parametrize(
    ("miss_km", "sigma_km"), [(0, 1e-5), (0.0199, 1e-4), (0.021, 3e-4), (0.03, 0.01), (1, 0.7), (3, 0.1)]
)
def test_a_fast_crossing_gives_the_2d_value_for_any_ratio_of_sigma_to_radius(miss_km, sigma_km):
    found = assess(*crossing(miss_km, sigma_km), RADIUS_KM, "3d")
    assert found.probability == pytest.approx(found.probability_2d, rel=0.01, abs=0)
    assert "unresolved" not in found.flags


@pytest.mark.parametrize("orbit", ORBITS)
def test_auto_keeps_2d_only_where_3d_agrees(orbit):
    random, kept = np.random.default_rng(3), 0
    for _ in range(30):
        sigma_km = 10 ** random.uniform(-4, 0)
        miss_km = (4 * sigma_km + RADIUS_KM) * random.uniform(0.1, 1)
        encounter = random_encounter(random, 10 ** random.uniform(-4, -0.5), sigma_km, miss_km, *ORBITS[orbit])
        if (found := assess(*encounter, RADIUS_KM)).method == "2d":
            kept += 1
            assert found.probability == pytest.approx(assess(*encounter, RADIUS_KM, "3d").probability, rel=0.03, abs=0)
    assert 3 < kept < 30


@pytest.mark.parametrize("orbit", ORBITS)
def test_slow_encounters_agree_with_subset_simulation(orbit):
    encounter = random_encounter(np.random.default_rng(4), 2e-4, 0.1, 0.5, *ORBITS[orbit])
    found = assess(*encounter, RADIUS_KM)
    sampled = assess(*encounter, RADIUS_KM, "subset", sampling=Sampling(most_samples=60_000))
    assert found.method == "3d"
    assert found.probability == pytest.approx(sampled.probability, rel=0.3, abs=0)


def test_a_covariance_that_curves_into_the_other_object_is_caught():
    """100 km along its orbit the second object has dropped 119 m from the tangent, onto the first."""
    first = np.array([GEO_KM, 0, 0, 0, 0, GEO_KM_S])
    lag_s = 100 / GEO_KM_S
    second = propagate_two_body([GEO_KM, 0, 0, 0, GEO_KM_S, 0], -lag_s)
    along = np.r_[second[3:], -second[:3] * (GEO_KM_S / GEO_KM) ** 2] * lag_s
    small = [0.005] * 3 + [1e-7] * 3
    encounter = first, second, rtn_covariance(first, small), rtn_covariance(second, small) + np.outer(along, along)
    found = assess(*encounter, 0.005)
    assert "curvature" in found.reason
    assert found.probability_2d < 1e-20 * found.probability
    assert found.probability == pytest.approx(assess(*encounter, 0.005, "subset").probability, rel=0.3, abs=0)


def test_auto_samples_where_a_pair_can_enter_twice():
    first = np.array([GEO_KM, 0, 0, 0, GEO_KM_S, 0])
    second = first + np.array([0, 0.01, 0, 0, 0, 5e-6])  # swings 70 m to either side of the first
    covariance = rtn_covariance(first, [1e-3, 1e-2, 1e-3, 1e-8, 1e-8, 1e-8])
    counted = assess(first, second, covariance, covariance, RADIUS_KM, "3d", 60000)
    found = assess(first, second, covariance, covariance, RADIUS_KM, "auto", 60000)
    assert "repeated_entries" in counted.flags
    assert found.method == "monte-carlo"
    assert found.interval[1] < 0.95 * counted.probability


@pytest.mark.parametrize("method", ["auto", "3d", "monte-carlo"])
def test_objects_that_overlap_throughout_collide(method):
    state, covariance = [GEO_KM, 0, 0, 0, GEO_KM_S, 0], np.diag([1e-8] * 3 + [1e-18] * 3)
    assert assess(state, state, covariance, covariance, RADIUS_KM, method).probability == pytest.approx(1, abs=1e-3)


def test_the_result_depends_on_neither_the_order_of_the_objects_nor_the_frame():
    first, second, one, two = random_encounter(np.random.default_rng(5), 1e-3, 0.3, 1.0)
    turn = np.kron(np.eye(2), np.linalg.qr(np.random.default_rng(6).standard_normal((3, 3)))[0])
    turned = assess(turn @ second, turn @ first, turn @ two @ turn.T, turn @ one @ turn.T, RADIUS_KM)
    assert turned.probability == pytest.approx(assess(first, second, one, two, RADIUS_KM).probability, rel=1e-3, abs=0)


def test_2d_is_far_too_low_at_a_centimetre_a_second():
    encounter = random_encounter(np.random.default_rng(2), 1e-5, 0.05, 0.2)
    found = assess(*encounter, RADIUS_KM)
    assert found.method != "2d" and found.probability > 2 * found.probability_2d
    assert found.probability == pytest.approx(assess(*encounter, RADIUS_KM, "subset").probability, rel=0.3, abs=0)
