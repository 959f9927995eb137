"""Sampling on the full force model."""

import numpy as np
import pytest

from highwatch.compute.dynamics import ForceModel, Impulse, Orbit
from highwatch.compute.probability import Sampling, assess
from highwatch.compute.probability.encounter import Body, Encounter
from highwatch.compute.probability.full_model import full_model_motion
from highwatch.compute.probability.trials import Trials
from support.encounters import GEO_KM, GEO_KM_S, crossing, random_encounter, rtn_covariance

TCA_TT_S = 6e8
POINT_MASS = ForceModel(degree=0, third_bodies=(), radiation_pressure=False, drag=False)


def closest_km(first, second, one, two, model=None):
    encounter = Encounter((Body.checked("1", first, one), Body.checked("2", second, two)), 0.02)
    motion = model and full_model_motion(Orbit(TCA_TT_S, first), Orbit(TCA_TT_S, second), TCA_TT_S, model)
    return Trials(encounter, encounter.window(), motion).closest_km(np.random.default_rng(0).standard_normal((40, 12)))


def test_a_point_mass_gives_the_ranges_of_two_body_motion():
    slow = random_encounter(np.random.default_rng(1), 1e-4, 0.1, 0.5)
    np.testing.assert_allclose(closest_km(*slow, POINT_MASS), closest_km(*slow), atol=1e-5)


def test_perturbations_do_not_change_a_fast_crossing():
    np.testing.assert_allclose(closest_km(*crossing(1, 0.5), ForceModel()), closest_km(*crossing(1, 0.5)), atol=1e-6)


def test_a_burn_within_the_window_brings_about_a_collision():
    first = np.array([GEO_KM, 0, 0, 0, GEO_KM_S, 0])
    second = first + np.array([0, 0, 0.2, 0, 0, 0])
    covariance = rtn_covariance(first, [1e-3] * 3 + [1e-8] * 3)
    pushed = Orbit(TCA_TT_S, second, impulses=[Impulse(TCA_TT_S + 100, (0, 0, -1e-3))])
    sampling = Sampling(most_samples=5000, motion=full_model_motion(Orbit(TCA_TT_S, first), pushed, TCA_TT_S))
    arguments = first, second, covariance, covariance, 0.02, "subset", 600
    coasting = assess(*arguments, Sampling(most_samples=5000))
    assert coasting.probability is None and coasting.interval[0] == 0 and coasting.interval[1] < 1e-5  # no hit
    assert assess(*arguments, sampling).probability == pytest.approx(1)
