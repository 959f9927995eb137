"""Covariances from an object's own element sets."""

import numpy as np
import pytest

from highwatch.compute.earth.frames import rtn_axes
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.probability.history import covariance_from_history
from highwatch.compute.sgp4 import states_teme
from highwatch.schemas.reading import read_file
from support.shared import shared_file

DAY_S = 86400.0
RADIUS_KM = 9600.0


def noisy_history(count, phase_noise_km, spacing_s=DAY_S, jump_km=0.0):
    """Sets of one circular orbit, each misplaced along it; the later half by `jump_km` more."""
    rows = np.tile([1.6e9, 9.23, 1e-6, 0.0, 0, 0, 0, 0], (count, 1))
    rows[:, 0] += spacing_s * np.arange(count)
    path = states_teme(ElementSets.from_published(rows[0]), rows[:, 0])[0][0]
    shifts_km = np.random.default_rng(0).normal(0, phase_noise_km, count) + jump_km * (np.arange(count) >= count // 2)
    rows[:, 6] = np.degrees(np.arctan2(path[:, 1], path[:, 0]) + shifts_km / RADIUS_KM) % 360
    return ElementSets.from_published(rows)


def sigmas_km(found):
    return np.sqrt(np.diag(found.covariance_rtn)[:3])


def test_it_finds_the_noise_that_was_put_in_and_a_floor_elsewhere():
    found = covariance_from_history(noisy_history(100, 3.0), 3 * DAY_S)
    np.testing.assert_allclose(sigmas_km(found), [0.1, 3 * 2**0.5, 0.1], rtol=0.15)
    assert np.linalg.eigvalsh(found.covariance_rtn)[0] > 0
    # An error along the orbit turns the velocity with it.
    assert found.covariance_rtn[1, 3] / np.sqrt(found.covariance_rtn[1, 1] * found.covariance_rtn[3, 3]) < -0.99


def test_pairs_across_a_manoeuvre_are_left_out():
    found = covariance_from_history(noisy_history(60, 3.0, jump_km=300), 3.1 * DAY_S)
    assert found.outliers == 3 + 4  # those three and four days long that span it
    assert sigmas_km(found)[1] == pytest.approx(3 * 2**0.5, rel=0.2)


def test_a_short_history_gives_none():
    assert covariance_from_history(noisy_history(7, 3.0), DAY_S) is None
    assert covariance_from_history(noisy_history(1, 3.0).select([0] * 20), DAY_S) is None
    assert covariance_from_history(noisy_history(10, 3.0), 100 * DAY_S) is None


@pytest.mark.parametrize("days", [1, 7])
def test_its_sigmas_hold_about_two_thirds_of_a_real_satellites_later_errors(days):
    sets = read_file(shared_file("manoeuvres/Fengyun-2F.tle").read_bytes()).records
    names = ("mean_motion_rev_day", "eccentricity", "inclination_deg", "node_deg", "argument_of_perigee_deg")
    history = ElementSets.from_published(
        [[s.epoch.timestamp(), *(getattr(s, name) for name in names), s.mean_anomaly_deg, 0] for s in sets]
    )
    epochs_s, within = history.epoch_unix_s, []
    for newest in range(60, len(history) - 20, 40):
        later = newest + 1 + np.argmin(np.abs(epochs_s[newest + 1 :] - epochs_s[newest] - days * DAY_S))
        past = history.select(range(newest - 59, newest + 1))
        found = covariance_from_history(past, epochs_s[later] - epochs_s[newest])
        predicted, seen = states_teme(history.select([newest, later]), epochs_s[later])[0][:, 0]
        within.append(np.abs(rtn_axes(predicted) @ (seen - predicted)[:3]) < sigmas_km(found))
    np.testing.assert_allclose(np.mean(within, axis=0), 0.68, atol=0.17)  # three sigmas for 73 trials
