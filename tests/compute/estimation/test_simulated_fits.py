"""Least squares against known orbits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, kstest

from highwatch.compute.dynamics import Acceleration
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import DAY_S
from highwatch.compute.estimation import (
    ARCSEC_RAD,
    Consider,
    FitOptions,
    Kind,
    Measurements,
    StartingOrbit,
    descent,
    fit_orbit,
    planned,
    planned_accuracy,
    simulate,
)
from highwatch.compute.kepler import state_to_classical
from support.tracking import (
    EPOCH_TT_S,
    ORBITS,
    chi_square,
    nightly,
    observe,
    orbit_of,
    station_under,
    survey,
    true_states,
)

LIKELY = chi2.ppf(0.999, 6)
HOURLY_S = EPOCH_TT_S + 3600.0 * np.arange(30)


def start_of(orbit):
    return StartingOrbit(orbit.epoch_tt_s, np.add(orbit.state, [10, -10, 10, 5e-4, 5e-4, -5e-4]))


def test_errors_of_200_fits_match_their_covariance():
    rng, squares = np.random.default_rng(0), []
    for name in ("geo", "meo", "high area-to-mass", "far"):
        orbit = orbit_of(name, rng)
        schedule = survey(orbit, rng, range(3), 3, 4, 60.0)
        states = true_states(orbit, schedule.tt_s)
        for _ in range(50):
            data = simulate(schedule, states, packaged_earth_orientation(), rng)
            options = FitOptions(cr_area_to_mass_m2_kg=0.8 * orbit.cr_a_m)
            fit = fit_orbit(data, options, StartingOrbit(orbit.epoch_tt_s, orbit.state))
            assert fit.accepted, fit.reason
            squares.append(chi_square(fit.orbit, orbit))
    assert chi2.ppf(0.005, 1200) < sum(squares) < chi2.ppf(0.995, 1200)
    assert kstest(squares, chi2(6).cdf).pvalue > 0.01


@pytest.mark.parametrize("name", ORBITS)
def test_weeks_of_sparse_tracks_with_gross_errors_need_no_prior(name):
    rng = np.random.default_rng(1)
    orbit = orbit_of(name, rng)
    data = observe(orbit, survey(orbit, rng, [0, 3, 4, 11, 19], 1, 6, 120.0), rng)
    data.value[[4, 14], 1] += np.array([20, -2000]) * ARCSEC_RAD
    shuffled = rng.permutation(len(data))
    fit = fit_orbit(data.select(shuffled))
    assert fit.accepted, fit.reason
    assert sorted(shuffled[~fit.used]) == [4, 14]
    assert chi_square(fit.orbit, orbit) < LIKELY
    assert abs(fit.orbit.cr_area_to_mass_m2_kg - orbit.cr_a_m) < 4 * np.sqrt(fit.orbit.covariance[6, 6])
    assert fit.drag_estimated <= (name in ("gto", "molniya"))


def test_lone_points_hours_apart_need_no_prior():
    rng = np.random.default_rng(2)
    orbit = orbit_of("molniya", rng)
    fit = fit_orbit(observe(orbit, survey(orbit, rng, [0, 1, 2, 5], 4, 1, 0.0), rng))
    assert fit.accepted and chi_square(fit.orbit, orbit) < LIKELY


def test_drag_is_estimated_for_a_low_perigee():
    rng = np.random.default_rng(3)
    orbit = orbit_of("gto", rng, cd_a_m=0.1)
    fit = fit_orbit(observe(orbit, survey(orbit, rng, range(4), 3, 4, 60.0), rng))
    assert fit.accepted and fit.drag_estimated
    assert abs(fit.orbit.cd_area_to_mass_m2_kg - 0.1) < 4 * np.sqrt(fit.orbit.covariance[7, 7]) < 0.05


@pytest.fixture(scope="module")
def geo():
    return orbit_of("geo", np.random.default_rng(4))


def test_exact_measurements_give_the_orbit_at_any_time_and_in_any_frame(geo):
    fit = fit_orbit(observe(geo, nightly(geo)))
    for tt_s in EPOCH_TT_S + DAY_S * np.array([-1.0, 2.5, 8.0]):
        assert fit.at(tt_s).state_km[:3] == pytest.approx(true_states(geo, tt_s)[0, :3], abs=1e-3)
    of_date = fit.at(fit.orbit.epoch_tt_s, "TOD")
    assert np.linalg.norm(of_date.state_km - fit.orbit.state_km) > 50
    back = of_date.in_frame("GCRF", packaged_earth_orientation())
    assert back.state_km == pytest.approx(fit.orbit.state_km)
    assert back.covariance == pytest.approx(fit.orbit.covariance, rel=1e-6, abs=1e-20)


@pytest.mark.parametrize(("kind", "sigma"), [(Kind.POSITION, 0.01), (Kind.STATE, [0.01] * 3 + [1e-5] * 3)])
def test_vectors(geo, kind, sigma):
    data = observe(geo, planned(kind, HOURLY_S, sigma), np.random.default_rng(5))
    data.value[-1, 0] += 5.0
    fit = fit_orbit(data)
    assert fit.accepted and fit.rms_arcsec is None and list(np.flatnonzero(~fit.used)) == [29]
    assert chi_square(fit.orbit, geo) < LIKELY


def test_range_and_doppler_need_a_start(geo):
    stations = station_under(geo, "north"), station_under(geo, "south", -0.7, -0.4)
    kinds = {Kind.RANGE: 0.005, Kind.DOPPLER_ONE_WAY: 1e-6, Kind.DOPPLER_TWO_WAY: 1e-6}
    schedule = Measurements.concatenate(
        [planned(k, HOURLY_S, sigma, s) for s in stations for k, sigma in kinds.items()]
    )
    data = observe(geo, schedule, np.random.default_rng(6))
    assert "Add angles, or an orbit to start from" in fit_orbit(data).reason
    fit = fit_orbit(data, start=start_of(geo))
    assert fit.accepted and chi_square(fit.orbit, geo) < LIKELY


def test_an_observer_in_space(geo):
    observer_km = true_states(orbit_of("meo", np.random.default_rng(7)), HOURLY_S)[:, :3]
    schedule = Measurements.of(Kind.RA_DEC, HOURLY_S, np.zeros((30, 2)), ARCSEC_RAD, observer_gcrf_km=observer_km)
    fit = fit_orbit(observe(geo, schedule, np.random.default_rng(7)))
    assert fit.accepted and chi_square(fit.orbit, geo) < LIKELY


def test_a_start_of_another_object_is_dropped(geo):
    rng = np.random.default_rng(8)
    fit = fit_orbit(observe(geo, nightly(geo, 2), rng), start=start_of(orbit_of("far", rng)))
    assert fit.accepted and chi_square(fit.orbit, geo) < LIKELY


def test_biases_and_a_leak_are_recovered(geo):
    leaking = replace(geo, accelerations=[Acceleration([2e-9, 0, -1e-9], axes="GCRF")])
    sites = [
        station_under(geo, name, *place) for name, place in {"a": (0.7, 0.6), "b": (-0.7, -0.4), "c": (0, 0.8)}.items()
    ]

    def schedule(first, second, clock_bias_s):
        late = planned(Kind.RA_DEC, HOURLY_S, 0.2 * ARCSEC_RAD, sites[2])
        radio = [
            planned(k, HOURLY_S, sigma, s)
            for s in (first, second)
            for k, sigma in ((Kind.RANGE, 0.002), (Kind.AZ_EL, 1e-4))
        ]
        return Measurements.concatenate(
            [
                *radio,
                replace(late, clock_bias_s=late.clock_bias_s + clock_bias_s),
                planned(Kind.POSITION, HOURLY_S, 0.05),
            ]
        )

    truth = schedule(replace(sites[0], range_bias_km=1.5), replace(sites[1], elevation_bias_rad=1e-3), 0.3)
    data = replace(
        schedule(replace(sites[0], range_bias_km=1.0), sites[1], 0.1),
        value=observe(leaking, truth, np.random.default_rng(9)).value,
    )
    assert not fit_orbit(data).accepted
    fit = fit_orbit(data, FitOptions(biases=("range", "az_el", "clock"), linear_acceleration=True))
    expected = {("a", "range_km"): 1.5, ("b", "elevation_rad"): 1e-3, ("c", "clock_s"): 0.3}
    assert fit.accepted and len(fit.biases) == 9
    for bias in fit.biases:
        value = expected.get((bias.station, bias.quantity), 0.0)
        assert abs(bias.value - value) < 4 * bias.sigma
        assert not value or bias.sigma < 0.05 * value
    assert fit.linear_acceleration[0] == pytest.approx([2e-9, 0, -1e-9], abs=7e-10)


@pytest.mark.parametrize("error", ["clock", "station"])
def test_consider_covariance_is_the_error_that_the_parameter_causes(geo, error):
    schedule = nightly(geo, 3)
    if error == "clock":
        consider, wrong = Consider(clock_s=0.05), [{"clock_bias_s": schedule.clock_bias_s + 0.05}]
    else:
        (site,) = schedule.stations
        moves = {
            "latitude_rad": 0.02 / 6353,
            "longitude_rad": 0.02 / 6385 / np.cos(site.latitude_rad),
            "height_km": 0.02,
        }
        consider = Consider(station_position_km=0.02)
        wrong = [{"stations": (replace(site, **{key: getattr(site, key) + step}),)} for key, step in moves.items()]
    exact, options = observe(geo, schedule), FitOptions(area_to_mass="fixed")
    plain, wider = (
        fit_orbit(exact, each, start_of(geo)).orbit for each in (options, replace(options, consider=consider))
    )
    errors = np.array(
        [
            fit_orbit(replace(exact, **each), options, start_of(geo)).at(plain.epoch_tt_s).state_km - plain.state_km
            for each in wrong
        ]
    )
    assert np.trace((wider.covariance - plain.covariance)[:3, :3]) == pytest.approx(
        np.square(errors[:, :3]).sum(), rel=0.05
    )


def test_uncertain_gravity_widens_the_radius_by_a_third_of_it(geo):
    exact = observe(geo, nightly(geo, 3))
    plain, wider = (
        fit_orbit(exact, FitOptions(consider=Consider(gravity_relative=g)), start_of(geo)).orbit for g in (0, 1e-6)
    )
    up = plain.state_km[:3] / np.linalg.norm(plain.state_km[:3])
    extra_km = np.sqrt(up @ (wider.covariance - plain.covariance)[:3, :3] @ up)
    assert extra_km == pytest.approx(state_to_classical(geo.state)[0] * 1e-6 / 3, rel=0.2)


def test_a_plan_has_the_covariance_of_the_fit_that_follows_it(geo):
    schedule, later_s = nightly(geo, 3), EPOCH_TT_S + 5 * DAY_S
    hidden = planned(Kind.RA_DEC, HOURLY_S, ARCSEC_RAD, station_under(geo, "far side", np.pi))
    plan = planned_accuracy(
        Measurements.concatenate([schedule, hidden]), StartingOrbit(EPOCH_TT_S, geo.state), [later_s]
    )
    fitted = fit_orbit(observe(geo, schedule, np.random.default_rng(10))).at(later_s)
    assert plan.visible.sum() == len(schedule) and plan.area_to_mass_estimated and not plan.too_short
    assert np.diag(plan.orbits[0].covariance) == pytest.approx(np.diag(fitted.covariance), rel=0.02)
    assert planned_accuracy(nightly(geo, 1, 10, 60.0), start_of(geo), [later_s]).too_short
    with pytest.raises(ValueError, match="visible for 0 of 30"):
        planned_accuracy(hidden, start_of(geo), [later_s])


def test_a_stated_uncertainty_of_time_enters_the_weights():
    rng = np.random.default_rng(3)
    orbit = orbit_of("geo", rng)
    schedule = nightly(orbit, sigma_arcsec=0.5)
    time_sigma_s = np.where(np.arange(len(schedule)) % 2, 1.0, 0.0)  # 15″ of right ascension
    late = observe(orbit, replace(schedule, tt_s=schedule.tt_s + time_sigma_s * rng.normal(size=len(schedule))), rng)
    fit = fit_orbit(replace(late, tt_s=schedule.tt_s, time_sigma_s=time_sigma_s))
    assert fit.accepted and fit.used.all() and fit.normalized_rms == pytest.approx(1, abs=0.2)
    assert chi_square(fit.orbit, orbit) < LIKELY and np.trace(fit.orbit.covariance[:3, :3]) < 0.15**2


def test_a_step_into_the_earth_is_shortened_before_it_is_propagated(monkeypatch):
    def noted(problem, point, step):
        trials.append(stepped(problem, point, step))
        return trials[-1]

    rng, trials, stepped = np.random.default_rng(3), [], descent.stepped
    monkeypatch.setattr(descent, "stepped", noted)
    orbit = orbit_of("gto", rng)
    start = StartingOrbit(orbit.epoch_tt_s, np.multiply(orbit.state, [1, 1, 1, 1.08, 1.08, 1.08]))
    fit = fit_orbit(observe(orbit, survey(orbit, rng, range(2), 3, 4, 60.0), rng), start=start)
    assert fit.accepted and chi_square(fit.orbit, orbit) < LIKELY and None in trials
    axes_km, eccentricities = state_to_classical([trial.values[:6] for trial in trials if trial])[:, :2].T
    assert (axes_km * (1 - eccentricities)).min() > 6378
