from dataclasses import replace

import erfa
import numpy as np
import pytest
from jplephem.pck import PCK
from scipy.special import sph_legendre_p_all

from highwatch.compute.dynamics import (
    Everhart,
    ForceModel,
    GravityField,
    Orbit,
    SpaceWeather,
    egm2008,
    states_at,
)
from highwatch.compute.earth import atmosphere, bodies, tides
from highwatch.compute.earth.frames import rotation_to_gcrf, state_to_gcrf
from highwatch.compute.earth.moon import moon_rotation_to_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import julian_date
from highwatch.compute.kepler import classical_to_state
from support.dynamics import DAY_S, OREKIT, TWO_BODY, orbit_of, tt_of
from support.dynamics import EQUINOX_TT_S as T0
from support.shared import shared_file

MOON_GM = bodies.GM_KM3_S2["moon"]
EARTH = packaged_earth_orientation()


def extra_acceleration(orbit, model, without=TWO_BODY):
    """What `model` adds at the epoch, from the velocities a second before and after."""
    times_s = orbit.epoch_tt_s + np.array([-1.0, 1.0])
    gained = np.subtract(*(states_at([orbit], times_s, m, Everhart()).states[0, :, 3:] for m in (model, without)))
    return (gained[1] - gained[0]) / 2


def potential(field, position_km):
    """The non-central part, from SciPy's Legendre functions."""
    radius_km, n = np.linalg.norm(position_km), np.arange(field.degree + 1)
    legendre = sph_legendre_p_all(field.degree, field.degree, np.arccos(position_km[2] / radius_km))[0, :, : len(n)]
    legendre = legendre * (-1.0) ** n * np.sqrt(4 * np.pi * np.where(n, 2, 1))
    longitude = n * np.arctan2(position_km[1], position_km[0])
    by_degree = (legendre * (field.cosine * np.cos(longitude) + field.sine * np.sin(longitude))).sum(axis=1)
    return field.gm_km3_s2 / radius_km * by_degree[1:] @ (field.radius_km / radius_km) ** n[1:]


def gradient(function, position_km):
    return np.array([function(position_km + step) - function(position_km - step) for step in 0.5 * np.eye(3)])


@pytest.mark.parametrize("fixed_km", [(4000.0, -3000.0, 4500.0), (0.0, 0.0, 6700.0)])
@pytest.mark.parametrize("order", [70, 3])
def test_the_field_to_degree_70_is_the_gradient_of_its_potential(fixed_km, order):
    field, kept = egm2008(), np.arange(71) <= order
    orbit = Orbit(T0, state_to_gcrf("ITRF", [*fixed_km, 0, 0, 0], T0, EARTH))
    found = extra_acceleration(orbit, replace(TWO_BODY, degree=70, order=order)) @ rotation_to_gcrf("ITRF", T0, EARTH)
    cut = replace(field, cosine=field.cosine * kept, sine=field.sine * kept)
    assert found == pytest.approx(gradient(lambda p: potential(cut, p), np.array(fixed_km)), abs=4e-11)


def test_a_lunar_orbit_keeps_its_jacobi_integral_in_a_uniformly_turning_field():
    random, spin = np.random.default_rng(5), 2.6617e-6
    coefficients = np.tril(random.normal(size=(2, 31, 31))) * 3e-4 / np.maximum(np.arange(31), 2)[:, None] ** 2
    field = GravityField("rough", MOON_GM, 1738.0, *coefficients)

    def rotation(tt_s):
        return erfa.rz(-spin * (tt_s - T0), np.eye(3))

    model = ForceModel("moon", field, degree=30, third_bodies=(), rotation=rotation)
    times_s = T0 + np.linspace(0, 2 * DAY_S, 9)
    states = states_at([Orbit(T0, classical_to_state([1888, 0.01, 1.3, 1, 2, 3], MOON_GM))], times_s, model).states[0]
    energy = (states[:, 3:] ** 2).sum(axis=1) / 2 - MOON_GM / np.linalg.norm(states[:, :3], axis=1)
    bumps = np.array(
        [potential(field, state[:3] @ turn) for state, turn in zip(states, rotation(times_s), strict=True)]
    )
    assert np.ptp(energy) > 1e-4
    assert np.ptp(energy - bumps - spin * np.cross(states[:, :3], states[:, 3:])[:, 2]) < 1e-10


def test_a_path_around_the_moon_is_the_same_seen_from_the_earth():
    def moon_state(tt_s):
        before, now, after = bodies.moon_position_km(tt_s + np.array([-10.0, 0, 10]))
        return np.append(now, (after - before) / 20)

    state, end_s = classical_to_state([5000, 0.2, 1.0, 1, 2, 3], MOON_GM), T0 + 20000
    lunar = states_at([Orbit(T0, state)], [end_s], ForceModel("moon")).states[0, 0]
    earthly = states_at([Orbit(T0, state + moon_state(T0))], [end_s], ForceModel(degree=0)).states[0, 0]
    assert lunar == pytest.approx(earthly - moon_state(end_s), abs=0.005)  # the Earth's bulge and the planets
    crash = states_at([Orbit(T0, [3000, 0, 0, 0, 0.1, 0])], [end_s], ForceModel("moon"))
    assert crash.endings[0].reason == "impact"


def test_the_moon_is_oriented_as_de421_has_it():
    times_s = np.linspace(0, 1.2e9, 40)
    kernel = PCK.open(str(shared_file("gravity/moon_pa_de421_1900-2050.bpc")))
    node, tilt, meridian = kernel.segments[0].compute(*julian_date(times_s), derivative=False)
    kernel.close()
    truth = erfa.rz(meridian, erfa.rx(tilt, erfa.rz(node, np.eye(3))))
    assert moon_rotation_to_gcrf(times_s).mT == pytest.approx(truth, abs=0.2 / 1738)


def test_solid_tides_pull_as_love_numbers_say():
    orbit = orbit_of(7000)

    def love_potential(position_km):
        total, radius_km = 0.0, np.linalg.norm(position_km)
        for body in ("sun", "moon"):
            far_km = bodies.body_position_km(body, T0)
            cos = position_km @ far_km / (radius_km * np.linalg.norm(far_km))
            total += bodies.GM_KM3_S2[body] * (1.5 * cos**2 - 0.5) / np.linalg.norm(far_km) ** 3
        return 0.3 * total * 6378.137**5 / radius_km**3

    truth = gradient(love_potential, orbit.state[:3])
    found = extra_acceleration(orbit, replace(TWO_BODY, solid_tides=True))
    assert np.linalg.norm(found - truth) < 0.12 * np.linalg.norm(truth)  # the rest is the core's resonance


def test_ocean_tides_push_the_moon_away_as_fast_as_lasers_see():
    times_s = T0 + np.linspace(0, 18.6 * 365.25 * DAY_S, 500)
    moon_km, velocity = (
        bodies.moon_position_km(times_s),
        np.diff(bodies.moon_position_km([times_s, times_s + 1]), axis=0)[0],
    )
    tensor, radius_km = tides.ocean_tide(times_s, EARTH), np.linalg.norm(moon_km, axis=1, keepdims=True)
    pull = np.einsum("nij,nj->ni", tensor, moon_km)
    acceleration = (2 * pull - 5 * np.vecdot(pull, moon_km)[:, None] * moon_km / radius_km**2) / radius_km**5
    power = np.vecdot(acceleration, velocity).mean()
    recession_mm_a_year = 2 * 384400.0**2 / bodies.GM_KM3_S2["earth"] * power * 365.25 * DAY_S * 1e6
    assert recession_mm_a_year == pytest.approx(38.1, rel=0.1)  # Williams and Boggs 2016; the oceans do 95% of it
    assert np.linalg.norm(extra_acceleration(orbit_of(7000), replace(TWO_BODY, ocean_tides=True))) > 1e-12


def density_felt(tt_s, fixed_km, **settings):
    """From the drag on a light object that crosses the air at 7 km/s."""
    across = np.cross(fixed_km, [0.1, 0.2, 1.0])
    state = state_to_gcrf("ITRF", [*fixed_km, *(7 * across / np.linalg.norm(across))], tt_s, EARTH)
    drag = extra_acceleration(Orbit(tt_s, state, cd_a_m=10.0), replace(TWO_BODY, drag=True, **settings))
    return np.linalg.norm(drag) / (500 * 10.0 * 49)


@pytest.mark.parametrize("sample", OREKIT["density_samples"])
def test_the_air_is_as_dense_as_orekit_has_it(sample):
    place = erfa.gd2gc(erfa.WGS84, *np.radians([sample["lon_deg"], sample["lat_deg"]]), sample["alt_km"] * 1e3) / 1e3
    assert density_felt(tt_of(sample["utc"]) + 1.01, place) / sample["rho_kg_m3"] == pytest.approx(1, abs=0.01)


def test_space_weather_drives_the_day_that_it_belongs_to():
    mjd = int(atmosphere.utc_day(T0))
    weather = SpaceWeather([mjd - 1, mjd, mjd + 2], [250, 70, 900], [100, 200, 120], [3, np.nan, 80])
    expected = [[150, 100, 3], [250, 200, 15], [70, 150, 15], [150, 120, 80], [150, 150, 15]]
    assert weather.drivers(mjd + np.arange(-1, 4)).tolist() == expected
    assert weather.covers(T0 + DAY_S * np.arange(3)).tolist() == [True, False, True]
    place = np.array([6778.0, 0, 0])
    usual = density_felt(T0, place)
    assert density_felt(T0, place, space_weather=weather) > 1.7 * usual
    assert density_felt(T0, place, density_days=10) == pytest.approx(usual, rel=0.05, abs=0)


@pytest.mark.parametrize("drivers", [(280, 200, 204), (390, 260, 280), (70, 70, 400)])
def test_the_air_thins_with_height_even_in_a_great_storm(drivers):
    heights_km = np.arange(90.0, 300, 2)
    for pole in (1, -1):
        places_km = (6357 + heights_km[:, None]) * np.array([0.02, 0, pole])
        density = atmosphere.density_kg_m3(180, np.zeros(len(heights_km)), places_km, drivers)
        assert (np.diff(np.log(density)) < 0).all()
