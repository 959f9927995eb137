"""A fit that cannot be trusted says so."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from highwatch.compute.estimation import ARCSEC_RAD, Consider, FitOptions, Measurements, StartingOrbit, fit_orbit
from highwatch.compute.estimation.rejection import METHODS
from highwatch.compute.kepler import state_to_classical
from support.tracking import chi_square, nightly, observe, orbit_of, survey

LIKELY = chi2.ppf(0.999, 6)
GEO = orbit_of("geo", np.random.default_rng(0))


@pytest.fixture(scope="module")
def tracks():
    """Ten tracks of eight points."""
    rng = np.random.default_rng(1)
    return observe(GEO, survey(GEO, rng, range(5), 2, 8, 30.0), rng)


def shifted(data, rows, arcsec):
    value = data.value.copy()
    value[rows, :2] += np.asarray(arcsec) * ARCSEC_RAD
    return replace(data, value=value)


@pytest.mark.parametrize("points", [2, 10])
def test_ten_minutes_of_a_geostationary_orbit_are_marked_as_assumed(points):
    fit = fit_orbit(observe(GEO, nightly(GEO, 1, points, 600 / (points - 1)), np.random.default_rng(2)))
    assert fit.failure == "arc_too_short" and fit.assumed_circular and "assumed to be circular" in fit.reason
    assert state_to_classical(fit.orbit.state_km)[0] == pytest.approx(42164, abs=300)
    assert chi_square(fit.orbit, GEO) < LIKELY


def test_an_orbit_known_to_be_eccentric_is_not_assumed_circular():
    rng = np.random.default_rng(3)
    orbit = orbit_of("molniya", rng)
    data = observe(orbit, survey(orbit, rng, [0], 1, 8, 30.0), rng)
    fit = fit_orbit(data, start=StartingOrbit(orbit.epoch_tt_s, orbit.state))
    assert fit.failure == "arc_too_short" and not fit.assumed_circular


def test_too_few_measurements(tracks):
    assert fit_orbit(Measurements.concatenate([])).failure == "too_few"
    assert fit_orbit(observe(GEO, nightly(GEO, 1, 3, 7200.0))).failure == "too_few"
    assert fit_orbit(tracks.select(np.zeros(6, dtype=np.int64))).failure == "arc_too_short"
    with pytest.raises(ValueError, match="no orbit: Too few"):
        fit_orbit(tracks.select(slice(1))).at(0.0)


def test_a_wrong_station_is_named():
    data = observe(GEO, nightly(GEO, 3), np.random.default_rng(4))
    (site,) = data.stations
    wrong = replace(data, stations=(replace(site, name="antipodes", longitude_rad=site.longitude_rad + np.pi),))
    fit = fit_orbit(wrong)
    assert fit.failure == "below_horizon" and "station antipodes" in fit.reason
    fit = fit_orbit(Measurements.concatenate([data, wrong.select(slice(4))]))
    assert fit.accepted and "4 of 4 measurements of station antipodes" in fit.notes[0]
    assert fit.below_horizon[36:].all() and not fit.used[36:].any() and np.isfinite(fit.residuals[:, :2]).all()


@pytest.mark.parametrize(("track", "arcsec"), [(0, 30), (4, 30), (4, 1e5)])
def test_a_track_of_another_object_is_rejected_whole(tracks, track, arcsec):
    rows = np.arange(8) + 8 * track
    fit = fit_orbit(shifted(tracks, rows, [arcsec, 0]))
    assert fit.accepted and list(np.flatnonzero(~fit.used)) == list(rows)
    assert chi_square(fit.orbit, GEO) < LIKELY


def test_a_newest_track_that_does_not_fit_may_be_a_manoeuvre(tracks):
    fit = fit_orbit(shifted(tracks, slice(72, 80), [0, 60]))
    assert fit.failure == "rejections" and "newest 8 measurements" in fit.reason and "dmc" in fit.reason


def test_noise_is_no_orbit(tracks):
    few = tracks.select(slice(24))
    assert not fit_orbit(shifted(few, slice(None), np.random.default_rng(5).normal(0, 300, (24, 2)))).accepted


def test_sigmas_that_are_too_small_are_widened(tracks):
    right, wrong = fit_orbit(tracks), fit_orbit(replace(tracks, sigma=tracks.sigma / 5))
    assert wrong.accepted and wrong.used.all() and "widened" in wrong.notes[0]
    assert np.diag(wrong.orbit.covariance) == pytest.approx(np.diag(right.orbit.covariance), rel=0.5)


def test_errors_shared_within_tracks_widen_the_covariance(tracks):
    fit = fit_orbit(shifted(tracks, slice(None), np.random.default_rng(6).normal(0, 1, (10, 2)).repeat(8, axis=0)))
    assert fit.accepted and any("share errors" in note for note in fit.notes)
    assert chi_square(fit.orbit, GEO) < LIKELY


@pytest.mark.parametrize("annual", [True, False])
def test_the_other_convention_of_aberration_is_noted_and_allowed_for(annual):
    schedule = replace(nightly(GEO), annual_aberration=np.full(60, annual))
    data = observe(GEO, schedule, np.random.default_rng(7))
    assert not fit_orbit(data).notes
    fit = fit_orbit(replace(data, annual_aberration=~data.annual_aberration))
    assert f"convention of aberration: the model now {'leaves out' if annual else 'includes'}" in fit.notes[0]
    assert chi_square(fit.orbit, GEO) < LIKELY


@pytest.mark.parametrize("method", ["clustering", "median", "histogram"])
def test_each_method_rejects_gross_errors(tracks, method):
    rng = np.random.default_rng(8)
    gross = np.isin(np.arange(80), rng.choice(76, 16, replace=False))
    errors_arcsec = rng.choice([-1, 1], (16, 2)) * 10 ** rng.uniform(1, 3, (16, 1))
    fit = fit_orbit(shifted(tracks, gross, errors_arcsec), FitOptions(rejection=method))
    assert fit.accepted and not fit.used[gross].any() and fit.used[~gross].mean() > 0.85


def test_no_rejection_keeps_everything(tracks):
    fit = fit_orbit(shifted(tracks, 20, [0, 300]), FitOptions(rejection="none"))
    assert fit.used.all() and fit.failure == "residuals"


def test_clustering_keeps_more_of_pure_noise_than_the_others():
    noise = np.random.default_rng(9).standard_normal((200, 50, 2))
    kept = {name: np.mean([keep(sample) for sample in noise]) for name, keep in METHODS.items()}
    assert kept["clustering"] > 0.999 > kept["median"] > kept["histogram"] > 0.95


def test_the_main_cluster_holds_over_half():
    assert METHODS["clustering"](np.array([[0.1], [0.2], [50.0], [51.0], [52.0]])).all()


@pytest.mark.parametrize("wrong", [{"method": "ukf"}, {"biases": ("dec",)}, {"consider": Consider(clock_s=-1.0)}])
def test_bad_options_are_refused(wrong):
    with pytest.raises(ValueError, match="must be"):
        FitOptions(**wrong)
