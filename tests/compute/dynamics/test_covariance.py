from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigvalsh, expm

from highwatch.compute.dynamics import (
    Acceleration,
    GaussMarkov,
    WhiteNoise,
    predict_covariance,
    states_at,
    transition,
)
from highwatch.compute.earth.frames import rtn_axes
from highwatch.compute.kepler import period_s
from support.dynamics import DAY_S, TWO_BODY, miss_m, orbit_of
from support.dynamics import EQUINOX_TT_S as T0

LEVELS = np.array([1.0, 2.0, 0.5])
NOISES = [WhiteNoise(1e-16 * LEVELS), GaussMarkov(1e-10 * LEVELS, 7200.0)]


def assert_same_covariance(found, truth, share):
    sigma = np.sqrt(np.diag(truth))
    assert found / np.outer(sigma, sigma) == pytest.approx(truth / np.outer(sigma, sigma), abs=share)


def test_white_noise_on_a_free_particle():
    t, q = 20.0, 1e-12
    (found,) = predict_covariance(orbit_of(), np.zeros((6, 6)), [T0 + t], WhiteNoise(q), model=TWO_BODY).covariances
    assert_same_covariance(found, q * np.kron([[t**3 / 3, t**2 / 2], [t**2 / 2, t]], np.eye(3)), 1e-5)


@pytest.mark.parametrize("noise", NOISES, ids=["white", "gauss-markov"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_circular_orbit_follows_the_closed_form_of_clohessy_and_wiltshire(noise, sign):
    n, span_s, size = 2 * np.pi / period_s(42164.0), 0.6 * DAY_S, 6 if isinstance(noise, WhiteNoise) else 9
    system, density = np.eye(9, k=3), np.zeros(9)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    system *= sign
    if size == 9:
        system[6:, 6:], density[6:] = -np.eye(3) / 7200, 2 * noise.sigma_km_s2**2 / 7200
    else:
        density[3:6] = noise.density_km2_s3
    units = np.repeat([1, n, n * n], 3)  # Van Loan's exponential, in units that keep it well conditioned
    system, density = system * units / units[:, None], np.diag(density / units**2)
    blocks = expm(np.block([[-system, density], [np.zeros((9, 9)), system.T]]) * span_s)
    truth = blocks[9:, 9:].T @ blocks[:9, 9:] * np.outer(units, units)

    result = predict_covariance(orbit_of(e=0.0), np.zeros((size, size)), [T0 + sign * span_s], noise, model=TWO_BODY)
    axes, to_rotating = rtn_axes(result.states[0]), np.eye(size)
    to_rotating[:6, :6] = np.block([[axes, 0 * axes], [n * np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]]) @ axes, axes]])
    assert_same_covariance(to_rotating @ result.covariances[0] @ to_rotating.T, truth[:size, :size], 1e-4)


@pytest.mark.parametrize("noise", NOISES, ids=["white", "gauss-markov"])
def test_a_monte_carlo_of_the_same_noise_and_an_uncertain_area(noise):
    random, samples, pieces, piece_s = np.random.default_rng(3), 500, 60, 600.0
    orbit, edges_s = orbit_of(26560, 0.4, 1.0, cr_a_m=0.05), T0 + piece_s * np.arange(pieces + 1)
    sigma = np.array([0.005, 0.005, 0.005, 1e-6, 1e-6, 1e-6, 0.02])
    pushes = random.normal(size=(samples, pieces, 3))
    if isinstance(noise, WhiteNoise):
        pushes *= np.sqrt(noise.density_km2_s3 / piece_s)
    else:
        memory = np.exp(-piece_s / noise.correlation_s)
        for k in range(1, pieces):
            pushes[:, k] = memory * pushes[:, k - 1] + np.sqrt(1 - memory**2) * pushes[:, k]
        pushes *= noise.sigma_km_s2
    cloud = [
        replace(
            orbit, state=orbit.state + error[:6], cr_a_m=0.05 + error[6], accelerations=[Acceleration(push, edges_s)]
        )
        for error, push in zip(sigma * random.normal(size=(samples, 7)), pushes, strict=True)
    ]
    scatter = np.cov(states_at(cloud, edges_s[-1:]).states[:, 0].T)

    def variance_ratios(noise):
        predicted = predict_covariance(orbit, np.diag(sigma**2), edges_s[-1:], noise, ["cr_a_m"]).covariances
        return eigvalsh(scatter, predicted[0, :6, :6])

    # Sampling alone spreads the ratios over (1 ± sqrt(6 / 500))².
    assert variance_ratios(noise) == pytest.approx(1, abs=0.26)
    assert variance_ratios(None).max() > 3


@pytest.mark.parametrize("noise", NOISES, ids=["white", "gauss-markov"])
def test_the_steps_of_a_filter_add_up_to_one_prediction(noise):
    orbit, size = orbit_of(26560, 0.6, cr_a_m=0.05), 7 if isinstance(noise, WhiteNoise) else 10
    covariance = np.diag([1e-6] * 3 + [1e-14] * 3 + [1e-20] * (size - 7) + [1e-4])
    times_s = T0 + np.array([0, 30, 30, 9000, DAY_S])
    whole = predict_covariance(orbit, covariance, times_s, noise, ["cr_a_m"])
    for tt_s, truth in zip(times_s, whole.covariances, strict=True):
        step = transition(orbit, tt_s, noise, ["cr_a_m"])
        orbit = replace(orbit, epoch_tt_s=tt_s, state=step.state)
        covariance = step.matrix @ covariance @ step.matrix.T + step.noise
        assert_same_covariance(covariance, truth, 1e-4)


@pytest.mark.parametrize("span_s", [20000.0, -20000.0])
def test_an_estimated_acceleration_moves_the_state_as_the_matrix_says(span_s):
    orbit, estimate = orbit_of(accelerations=[Acceleration([0, 0, 0])]), np.array([1e-9, -2e-9, 3e-9])
    idle, pushed = (
        transition(orbit, T0 + span_s, NOISES[1], ["accelerations", "gm"], acceleration_km_s2=u)
        for u in (0 * estimate, estimate)
    )
    assert miss_m(pushed.state, idle.state) > 100
    assert miss_m(pushed.state, idle.state + idle.matrix[:6, 6:9] @ estimate) < 0.05
    assert pushed.acceleration_km_s2 == pytest.approx(estimate * np.exp(-20000 / 7200), abs=1e-16)
    assert pushed.matrix[:3, 9:] == pytest.approx(idle.matrix[:3, 9:], rel=0.01)
