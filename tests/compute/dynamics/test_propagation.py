from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from highwatch.compute import kepler
from highwatch.compute.dynamics import (
    Acceleration,
    AreaProfile,
    Everhart,
    ForceModel,
    Impulse,
    Multistep,
    Orbit,
    OrbitEnded,
    finite_burn,
    linearise,
    linearise_batch,
    propagate,
    states_at,
)
from highwatch.compute.earth.bodies import moon_position_km
from highwatch.compute.earth.frames import rtn_axes, tnw_axes
from support.dynamics import DAY_S, TWO_BODY, WEEK_S, miss_m, orbit_of
from support.dynamics import EQUINOX_TT_S as T0

TIGHT = Everhart(tolerance=1e-13)
BOTH = pytest.mark.parametrize("integrator", [Multistep(), Everhart()], ids=["multistep", "everhart"])


def mixed_orbits(count, seed=0):
    random = np.random.default_rng(seed)
    shapes = [(42164, 0.002, 0.03), (26560, 0.01, 0.03), (26560, 0.72, 0.03), (24400, 0.7, 0.01), (42164, 0.2, 20.0)]
    return [
        orbit_of(
            a, e, random.uniform(0, 1.2), random.uniform(0, 6.28, 3), T0 + random.uniform(-3, 3) * DAY_S, cr_a_m=cr
        )
        for a, e, cr in (shapes[k % len(shapes)] for k in range(count))
    ]


@BOTH
@pytest.mark.parametrize("e", [0.0, 0.3, 0.83])
def test_the_whole_ephemeris_follows_kepler_on_both_sides_of_the_epoch(integrator, e):
    orbit, times_s = orbit_of(e=e, i=0.0), T0 + np.linspace(-2, 2, 3001) * DAY_S
    ephemeris = propagate([orbit], times_s[0], times_s[-1], TWO_BODY, integrator).ephemeris
    assert (ephemeris.start_tt_s[1:] == ephemeris.stop_tt_s[:-1]).all()
    states, truth = ephemeris.states(times_s), kepler.propagate_two_body(orbit.state, times_s - T0)
    assert miss_m(states, truth) < 0.05
    assert states[:, 3:] == pytest.approx(truth[:, 3:], abs=5e-8)


def test_unseen_orbits_agree_between_the_integrators():
    orbits, times_s = mixed_orbits(20), T0 + np.linspace(0, 4, 200) * DAY_S
    assert miss_m(states_at(orbits, times_s).states, states_at(orbits, times_s, integrator=TIGHT).states) < 1.0


def test_a_result_depends_neither_on_the_batch_nor_on_the_threads():
    orbits = mixed_orbits(70)
    together, threaded = (propagate(orbits, T0, T0 + DAY_S, threads=n).ephemeris for n in (1, 3))
    assert np.array_equal(together.coefficients_km, threaded.coefficients_km)
    for index in (0, 17, 33, 69):
        alone = propagate([orbits[index]], T0, T0 + DAY_S).ephemeris
        assert np.array_equal(alone.coefficients_km, together.select(index).coefficients_km)


@pytest.mark.parametrize("days", [-90, 90])
def test_a_distant_epoch_yields_the_window_only(days):
    orbit = orbit_of(epoch_tt_s=T0 + days * DAY_S)
    ephemeris = propagate([orbit], T0, T0 + DAY_S, TWO_BODY).ephemeris
    assert ephemeris.span_tt_s() == (T0, T0 + DAY_S)
    assert miss_m(ephemeris.states(T0), kepler.propagate_two_body(orbit.state, -days * DAY_S)) < 5


def test_the_epoch_itself_and_empty_requests():
    orbit = orbit_of()
    assert states_at([orbit], [T0]).states[0, 0] == pytest.approx(orbit.state, abs=1e-11)
    assert linearise(orbit, [T0], ["cr_a_m"]).partials[0] == pytest.approx(np.eye(6, 7))
    assert states_at([orbit], []).states.shape == (1, 0, 6)
    assert len(propagate([], T0, T0 + 1).ephemeris) == 0


def test_more_segments_than_were_foreseen():
    orbit = orbit_of()
    ephemeris = propagate([orbit], T0, T0 + DAY_S, TWO_BODY, Everhart(7)).ephemeris
    assert len(ephemeris.start_tt_s) > 200
    assert miss_m(ephemeris.states(T0 + DAY_S), kepler.propagate_two_body(orbit.state, DAY_S)) < 0.01


def test_a_lunar_flyby_keeps_its_accuracy():
    moon_km = moon_position_km(T0)
    at_the_moon = Orbit(T0, [*(moon_km + np.array([0, 0, 3000.0])), 2.2, 0.4, 0.0])
    before = states_at([at_the_moon], [T0 - DAY_S], integrator=TIGHT).states[0, 0]
    after = states_at([at_the_moon], [T0 + DAY_S], integrator=TIGHT).states[0, 0]
    assert miss_m(states_at([Orbit(T0 - DAY_S, before)], [T0 + DAY_S]).states[0, 0], after) < 1.0


def test_grazing_eclipses_are_not_stepped_over():
    tilts = np.radians(np.linspace(7.2, 10, 24))
    orbits = [orbit_of(i=tilt, angles=(np.pi / 2, 0, 0), cr_a_m=20.0) for tilt in tilts]
    times_s = [T0 + 3 * DAY_S]
    fine = states_at(orbits, times_s, integrator=Everhart(9, 1e-14)).states
    assert miss_m(states_at(orbits, times_s).states, fine) < 1.0
    assert miss_m(states_at(orbits, times_s, integrator=Everhart()).states, fine) < 1.0


@BOTH
@pytest.mark.parametrize("cd_a_m", [0.0, 0.02, 40.0])
def test_an_object_that_comes_down_ends_there(integrator, cd_a_m):
    falling = orbit_of(24300, 0.7345, 0.0, (0, 0, 5.5), cd_a_m=cd_a_m)
    result = propagate([orbit_of(), falling], T0, T0 + DAY_S, integrator=integrator)
    assert list(result.endings) == [1]
    assert result.endings[1].reason == "re-entry"
    assert result.ephemeris.span_tt_s(1) == (T0, result.endings[1].tt_s)
    last_km = result.ephemeris.states(result.endings[1].tt_s, 1)[:3]
    assert np.linalg.norm(last_km) - 6378.137 == pytest.approx(80, abs=0.2)


def test_times_past_an_ending_have_no_state():
    falling, buried, times_s = orbit_of(24300, 0.74, angles=(0, 0, 5.5)), Orbit(T0, np.zeros(6)), [T0 + 60, T0 + DAY_S]
    samples = states_at([falling, buried], times_s)
    assert np.isnan(samples.states[:, :, 0]).tolist() == [[False, True], [True, True]]
    assert samples.endings[1].tt_s == T0
    with pytest.raises(OrbitEnded, match="re-entry at 2024-03-18"):
        linearise(falling, times_s)
    ended, whole = linearise_batch([falling, orbit_of()], [times_s, times_s])
    assert (ended.reason, whole.states.shape) == ("re-entry", (2, 6))


@BOTH
@pytest.mark.parametrize("axes", ["GCRF", "RTN", "TNW"])
def test_an_impulse_acts_once_and_is_undone_backwards(integrator, axes):
    burn_s, delta_v = T0 + 5000, np.array([0.3, 1.2, -0.6])
    orbit = orbit_of(24400, 0.7, impulses=[Impulse(burn_s, delta_v, axes)])
    before = kepler.propagate_two_body(orbit.state, 5000)
    rows = {"GCRF": np.eye(3), "RTN": rtn_axes(before), "TNW": tnw_axes(before)}[axes]
    end = kepler.propagate_two_body(before + np.append([0, 0, 0], delta_v @ rows), 15000)
    times_s = [T0, burn_s, T0 + 20000]
    for epoch_s, state in zip(times_s, (orbit.state, before, end), strict=True):
        states = states_at([replace(orbit, epoch_tt_s=epoch_s, state=state)], times_s, TWO_BODY, integrator).states[0]
        assert states == pytest.approx(np.array([orbit.state, before, end]), abs=2e-5)


@BOTH
def test_a_finite_burn_and_empirical_accelerations_match_scipy(integrator):
    thrust_n, drift = np.array([400.0, 20.0, -90.0]), np.array([1e-11, 0, -2e-11])
    pieces = np.array([[1e-7, -2e-7, 0], [0, 3e-7, 1e-7]])
    accelerations = [
        *finite_burn(T0 + 1000, 3000, thrust_n, 2000, 400, "TNW"),
        Acceleration(drift, axes="GCRF", power=1, reference_tt_s=T0 + 500),
        Acceleration(pieces, T0 + np.array([0, 4000, 9000])),
    ]
    orbit = orbit_of(accelerations=accelerations)

    def rates(t, y, burning, piece):
        push = burning * thrust_n / 1e3 / (2000 - 400 * (t - 1000) / 3000) @ tnw_axes(y) + piece @ rtn_axes(y)
        return [*y[3:], *(push + drift * (t - 500) - kepler.EARTH_GM_KM3_S2 * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    state = orbit.state
    for span, forces in (((0, 1000), (0, pieces[0])), ((1000, 4000), (1, pieces[0])), ((4000, 9000), (0, pieces[1]))):
        state = solve_ivp(rates, span, state, "DOP853", args=forces, rtol=1e-12, atol=1e-12).y[:, -1]
    assert miss_m(states_at([orbit], [T0 + 9000], TWO_BODY, integrator).states, state) < 0.02
    back = replace(orbit, epoch_tt_s=T0 + 9000, state=state)
    assert miss_m(states_at([back], [T0], TWO_BODY, integrator).states, orbit.state) < 0.02


def test_an_area_profile_equals_many_short_runs_of_constant_area():
    profile = AreaProfile(T0 + np.array([0.25, 0.5, 0.75]) * DAY_S, np.array([1.0, 3.0, 0.0]))
    orbit = stepped = orbit_of(cr_a_m=0.5)
    for start_s in T0 + 900 * np.arange(96):
        stepped = replace(stepped, cr_a_m=0.5 * np.interp(start_s + 450, profile.tt_s, profile.factor))
        stepped = Orbit(start_s + 900, states_at([stepped], [start_s + 900]).states[0, 0])
    assert miss_m(states_at([replace(orbit, area_profile=profile)], [T0 + DAY_S]).states, stepped.state) < 3
    assert miss_m(states_at([orbit], [T0 + DAY_S]).states, stepped.state) > 1000


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Orbit(T0, [np.nan] * 6), "finite"),
        (lambda: propagate([orbit_of()], T0, T0 - WEEK_S), "end after it starts"),
        (lambda: states_at([orbit_of()], [3e10]), "1550 to 2649"),
        (lambda: states_at([orbit_of()], [1e15]), "1550 to 2649"),
        (lambda: ForceModel(degree=71), "0 to 70"),
        (lambda: ForceModel(third_bodies=("mars",)), "sun, moon or earth"),
        (lambda: Everhart(order=40), "7 to 31"),
        (lambda: Acceleration([0, 0, 1], (5, 1)), "ascending"),
        (lambda: Impulse(T0, [0, 0, 1], "ITRF"), "GCRF, RTN, TNW"),
        (lambda: linearise(orbit_of(), [T0], ["S2,0"]), "unknown"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
