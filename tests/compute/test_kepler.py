import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from highwatch.compute import kepler
from highwatch.compute.earth import bodies
from highwatch.compute.earth.time import julian_date

GM = kepler.EARTH_GM_KM3_S2


def awkward_orbits():
    random = np.random.default_rng(1)
    shapes = [(e, i) for e in (0, 1e-14, 1e-9, 0.01, 0.7, 0.99) for i in (0, 1e-14, 1e-8, 1.1, 3.0)] * 5
    return np.array([[42164, e, i, *random.uniform(0, 2 * np.pi, 3)] for e, i in shapes])


def test_elements_match_vallado_example_2_5():
    a, e, *angles = kepler.state_to_classical([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341])[:5]
    assert (a, e) == pytest.approx((36127.343, 0.832853), rel=1e-6)
    assert np.degrees(angles) == pytest.approx([87.870, 227.898, 53.38], abs=0.006)


def test_circular_and_equatorial_orbits_survive_both_element_sets():
    states = kepler.classical_to_state(awkward_orbits())
    assert kepler.classical_to_state(kepler.state_to_classical(states)) == pytest.approx(states, abs=1e-6)
    assert kepler.equinoctial_to_state(kepler.state_to_equinoctial(states)) == pytest.approx(states, abs=1e-6)


@pytest.mark.parametrize("elapsed_s", [0.0, 1.0, -30000.0, 1e6])
def test_two_body_motion_advances_the_mean_anomaly(elapsed_s):
    elements = awkward_orbits()
    moved = kepler.propagate_two_body(kepler.classical_to_state(elements), elapsed_s)
    elements[:, 5] += 2 * np.pi * elapsed_s / kepler.period_s(elements[:, 0])
    assert moved == pytest.approx(kepler.classical_to_state(elements), abs=1e-5)


@pytest.mark.parametrize("escape_speeds", [0.9999, 1.0, 1.0001, 3.0])
def test_open_orbits_match_an_integration(escape_speeds):
    state = np.array([7000, 0, 0, *(escape_speeds * np.sqrt(2 * GM / 7000) * np.array([-0.6, 0.8, 0]))])
    truth = solve_ivp(
        lambda _, y: [*y[3:], *(-GM * y[:3] / np.linalg.norm(y[:3]) ** 3)], (0, 9e4), state, "DOP853", rtol=1e-12
    )
    assert kepler.propagate_two_body(state, 9e4) == pytest.approx(truth.y[:, -1], abs=1e-2)


def test_sun_and_moon_match_erfa_series():
    tt_s = np.linspace(0, 2.4e9, 12).reshape(3, 4)
    moon, earth = erfa.moon98(*julian_date(tt_s)), erfa.epv00(*julian_date(tt_s))[0]
    assert bodies.moon_position_km(tt_s) == pytest.approx(moon["p"] * bodies.AU_KM, abs=35)
    assert bodies.sun_position_km(tt_s) == pytest.approx(-earth["p"] * bodies.AU_KM, abs=15)
