from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import Orbit, states_at
from highwatch.compute.earth.time import DAY_S, tt_from_unix
from highwatch.compute.kepler import classical_to_state, state_to_equinoctial
from highwatch.compute.photometry.area_to_mass import PeriodicAreaToMass, fit_periodic

START_S = 1.3e9
TRUTH = PeriodicAreaToMass(START_S, 392, (0.125, 0.13, 0.08, 0.075), (0.085, -0.08, 0.03, -0.035))


def history(rng):
    unix_s = START_S + DAY_S * (np.arange(40) * 35 + rng.uniform(0, 20, 40))
    return unix_s, TRUTH.at(unix_s) + rng.normal(0, 0.005, 40)


def test_a_fitted_model_predicts_eccentricity_three_times_better_than_a_constant():
    unix_s, values = history(np.random.default_rng(0))
    fit = fit_periodic(unix_s, values)
    assert fit.model.period_days == pytest.approx(392, rel=0.01) and fit.false_alarm_probability < 0.01
    epoch_s = float(tt_from_unix(unix_s[-1]))
    constant = Orbit(epoch_s, classical_to_state([42164, 0.007, 0.07, 1, 2, 3]), values.mean())
    modelled = [
        replace(constant, cr_a_m=float(model.at(unix_s[-1])), area_profile=model.profile(epoch_s))
        for model in (TRUTH, fit.model)
    ]
    states = states_at([*modelled, constant], epoch_s + DAY_S * np.linspace(30, 365, 12)).states
    true, *predicted = state_to_equinoctial(states)[..., 1:3]
    with_model, with_constant = np.linalg.norm(predicted - true, axis=-1).max(axis=1)
    assert with_model < with_constant / 3


def test_a_model_of_noise_is_called_chance():
    rng = np.random.default_rng(1)
    assert fit_periodic(history(rng)[0][:15], rng.normal(0.1, 0.02, 15)).false_alarm_probability > 0.05
