"""A simulated geostationary satellite that burns."""

import numpy as np
import pytest
from scipy.stats import chi2

from highwatch.compute.dynamics import Acceleration, Impulse
from highwatch.compute.earth.time import DAY_S
from highwatch.compute.estimation import ARCSEC_RAD, FitOptions, Manoeuvre, fit_orbit
from support.tracking import EPOCH_TT_S, chi_square, nightly, observe, orbit_of

LIKELY = chi2.ppf(0.999, 6)
NORTH_KM_S = (0.0, 0.0, 2e-3)
IN_THE_NIGHT_S, IN_THE_DAY_S = EPOCH_TT_S + DAY_S * np.array([2.17, 2.6])
FILTERS = FitOptions("ekf"), FitOptions("ekf", process_noise="gauss-markov")


def observed(**forces):
    rng = np.random.default_rng(1)
    orbit = orbit_of("geo", rng, **forces)
    data = observe(orbit, nightly(orbit, sigma_arcsec=0.5), rng)
    data.value[7, 1] += 30 * ARCSEC_RAD
    return orbit, data


def assert_fits_to_the_noise(fit, orbit):
    assert fit.accepted, fit.reason
    assert fit.rms_arcsec < 0.6 and list(np.flatnonzero(~fit.used)) == [7]
    assert chi_square(fit.orbit, orbit) < LIKELY
    for days in (-0.1, 1.1, 2.5, 5.0):
        assert chi_square(fit.at(EPOCH_TT_S + days * DAY_S), orbit) < LIKELY


@pytest.mark.parametrize("burn_s", [IN_THE_NIGHT_S, IN_THE_DAY_S])
def test_an_inclination_burn_fails_batch_but_not_dmc_or_ekf(burn_s):
    orbit, data = observed(impulses=[Impulse(burn_s, NORTH_KM_S)])
    batch = fit_orbit(data)
    assert not batch.accepted and "dmc or ekf" in batch.reason
    for options in (FitOptions("dmc"), *FILTERS):
        fit = fit_orbit(data, options)
        assert_fits_to_the_noise(fit, orbit)
        assert np.sqrt(np.trace(fit.orbit.covariance[:3, :3])) < 0.3
        (found,) = fit.manoeuvres
        assert abs(found.delta_v_rtn_km_s[2]) == pytest.approx(NORTH_KM_S[2], rel=0.02)
        assert (found.tt_s - burn_s + 600) % (86164 / 2) < 1200  # the opposite burn half a day away does the same


@pytest.mark.parametrize("day", [0.6, 3.8])
def test_batch_does_not_pass_by_rejecting_one_side_of_a_burn(day):
    assert not fit_orbit(observed(impulses=[Impulse(EPOCH_TT_S + day * DAY_S, NORTH_KM_S)])[1]).accepted


def test_two_burns_are_both_found():
    burns = [Impulse(EPOCH_TT_S + 1.2 * DAY_S, NORTH_KM_S), Impulse(EPOCH_TT_S + 3.15 * DAY_S, (0, 2e-4, 0))]
    orbit, data = observed(impulses=burns)
    fit = fit_orbit(data, FitOptions("dmc"))
    assert_fits_to_the_noise(fit, orbit)
    assert [burn.tt_s for burn in fit.manoeuvres] == pytest.approx([burn.tt_s for burn in burns], abs=3600)


def test_low_thrust_is_followed_by_accelerations():
    orbit, data = observed(accelerations=[Acceleration([0, 2e-8, 0], [EPOCH_TT_S, EPOCH_TT_S + 5 * DAY_S])])
    fit = fit_orbit(data, FitOptions("dmc"))
    assert_fits_to_the_noise(fit, orbit)
    assert np.mean([piece.rtn_km_s2[1] for piece in fit.accelerations]) == pytest.approx(2e-8, rel=0.2)
    for options in FILTERS:
        assert_fits_to_the_noise(fit_orbit(data, options), orbit)


def test_accelerations_under_the_priors_of_the_paper_point_to_the_burn():
    _, data = observed(impulses=[Impulse(IN_THE_NIGHT_S, (0, 0, 3e-4))])
    fit = fit_orbit(data, FitOptions("dmc", acceleration_sigma_rtn_km_s2=(1e-10, 1e-10, 1e-8), find_manoeuvres=False))
    strongest = max(fit.accelerations, key=lambda piece: abs(piece.rtn_km_s2[2]))
    assert fit.accepted and not fit.manoeuvres
    assert strongest.start_tt_s - 3600 < IN_THE_NIGHT_S < strongest.stop_tt_s + 3600


def test_a_quiet_satellite_gets_no_manoeuvre():
    orbit, data = observed()
    fit = fit_orbit(data, FitOptions("dmc"))
    assert_fits_to_the_noise(fit, orbit)
    assert not fit.manoeuvres and fit.acceleration_sigma_rtn_km_s2 == (1e-11,) * 3


def test_a_known_burn_is_respected_and_a_rough_one_refined():
    orbit, data = observed(impulses=[Impulse(IN_THE_NIGHT_S, NORTH_KM_S)])
    assert_fits_to_the_noise(fit_orbit(data, FitOptions(manoeuvres=(Manoeuvre(IN_THE_NIGHT_S, NORTH_KM_S),))), orbit)
    rough = Manoeuvre(IN_THE_NIGHT_S + 1500, (0, 0, 1e-3), (1e-3,) * 3, 3600.0)
    fit = fit_orbit(data, FitOptions(manoeuvres=(rough,)))
    assert_fits_to_the_noise(fit, orbit)
    (burn,) = fit.manoeuvres
    assert abs(burn.tt_s - IN_THE_NIGHT_S) < 4 * burn.time_sigma_s < 300
    assert (np.abs(np.subtract(burn.delta_v_rtn_km_s, NORTH_KM_S)) < 4 * np.array(burn.delta_v_sigma_km_s)).all()


@pytest.mark.parametrize(
    ("day", "hours", "rtn_km_s2"), [(2.13, 1, (0, 0, 5e-7)), (2.3, 12, (0, 0, 5e-8)), (1.1, 60, (0, 3e-8, 0))]
)
def test_the_covariance_holds_during_a_finite_burn(day, hours, rtn_km_s2):
    times_s = EPOCH_TT_S + day * DAY_S + 3600 * hours * np.linspace(0, 1, 5)
    orbit, data = observed(accelerations=[Acceleration(rtn_km_s2, times_s[[0, -1]])])
    fit = fit_orbit(data, FitOptions("dmc"))
    assert fit.accepted and max(chi_square(fit.at(tt_s), orbit) for tt_s in times_s) < LIKELY


def test_a_burn_that_has_only_just_begun_is_noted():
    _, data = observed(impulses=[Impulse(EPOCH_TT_S + 4.28 * DAY_S, (0, 0, 5e-3))])
    assert any("newest 2 measurements" in note for note in fit_orbit(data).notes)


@pytest.mark.parametrize("method", ["batch", "dmc", "ekf"])
def test_a_burn_that_only_the_last_measurement_sees_is_followed_or_noted(method):
    _, quiet = observed()
    orbit, data = observed(impulses=[Impulse(np.sort(quiet.tt_s)[-2] + 1, (0, 0, 2e-2))])
    fit = fit_orbit(data, FitOptions(method))
    if fit.used[np.argmax(data.tt_s)]:
        assert chi_square(fit.orbit, orbit) < LIKELY
    else:
        assert any("newest measurement was rejected" in note for note in fit.notes)
