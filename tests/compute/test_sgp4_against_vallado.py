from dataclasses import replace
from datetime import datetime
from importlib.resources import files

import numpy as np
import pytest
from sgp4.api import Satrec

from highwatch.compute import sgp4
from highwatch.compute.earth.frames import state_to_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.sgp4 import layout, limits
from highwatch.compute.sgp4.coefficients import coefficient_table
from highwatch.compute.sgp4.fitting import TOLERANCE_KM
from highwatch.compute.sgp4.model import Model
from highwatch.compute.sgp4.rates import states_with_true_rate
from support.close_approaches import DAY_S, START_UNIX_S, from_satrecs, mixed_population, package_states, population

# An epoch held as seconds since 1970 is rounded to 0.2 µs, or 2 mm.
POSITION_TOLERANCE_KM = 1e-5
VELOCITY_TOLERANCE_KM_S = 1e-8
START_TT_S = float(tt_from_unix(START_UNIX_S))


def verification_cases():
    lines = [line for line in (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines() if not line.startswith("#")]
    records = [
        Satrec.twoline2rv(first[:69], second[:69]) for first, second in zip(lines[::2], lines[1::2], strict=True)
    ]
    blocks = (files("sgp4") / "tcppver.out").read_text().split(" xx\n")[1:]
    tables = [[line.split()[:7] for line in block.splitlines() if len(line.split()) >= 7] for block in blocks]
    return [pytest.param(r, np.array(t, dtype=float), id=str(r.satnum)) for r, t in zip(records, tables, strict=True)]


@pytest.mark.parametrize(("record", "table"), verification_cases())
def test_verification_set(record, table):
    sets = from_satrecs([record])
    states, errors = sgp4.states_teme(sets, sets.epoch_unix_s + 60 * table[:, 0])
    if record.error:  # fails at its epoch, where the published file repeats the previous case's numbers
        assert errors[0, 0] == record.error
        return
    np.testing.assert_allclose(states[0, :, :3], table[:, 1:4], rtol=0, atol=POSITION_TOLERANCE_KM)
    np.testing.assert_allclose(states[0, :, 3:], table[:, 4:], rtol=0, atol=VELOCITY_TOLERANCE_KM_S)


def test_random_orbits_and_their_errors_match_the_package():
    sets, times_s = mixed_population(100), START_UNIX_S + np.linspace(-10, 90, 26) * DAY_S
    states, errors = sgp4.states_teme(sets, times_s)
    their_errors, position_km, velocity_km_s = package_states(sets, times_s)
    comparable = errors != layout.ABSURD
    assert {0, 1, 6, layout.ABSURD} <= set(errors.ravel()) and np.array_equal(
        errors[comparable], their_errors[comparable]
    )
    assert np.isnan(states[errors != 0]).all()
    # The package loses 1 + cos i to rounding near 180°, and a year of half-day resonance magnifies its rounded epoch.
    pole = np.cross(position_km, velocity_km_s)
    sharp = (errors == 0) & (np.arctan2(np.hypot(pole[..., 0], pole[..., 1]), pole[..., 2]) < np.radians(179.97))
    error_km = np.where(sharp, np.linalg.norm(states[..., :3] - position_km, axis=-1), 0).max(axis=1)
    stale = sets.epoch_unix_s < START_UNIX_S - 100 * DAY_S
    assert error_km[~stale].max() < 5e-5 and error_km[stale].max() < 5e-3


def test_a_state_does_not_depend_on_its_batch():
    sets, times_s = mixed_population(5), START_UNIX_S + np.array([0, 5e4, 3e5])
    alone = [sgp4.states_teme(sets.select(k), times_s)[0][0] for k in range(len(sets))]
    np.testing.assert_array_equal(alone, sgp4.states_teme(sets, times_s)[0])


@pytest.mark.parametrize(
    "change",
    [
        {"eccentricity": 1.2},
        {"mean_motion_rad_min": 0.0},
        {"mean_motion_rad_min": -1.0},
        {"node_rad": np.nan},
        {"epoch_unix_s": np.nan},
        {"bstar_per_earth_radius": np.inf},
    ],
)
def test_impossible_elements_give_an_error(change):
    sets = replace(mixed_population(1), **{name: np.full(8, value) for name, value in change.items()})
    states, errors = sgp4.states_teme(sets, [START_UNIX_S])
    assert set(errors.ravel()) <= set(sgp4.ERRORS) and np.isnan(states).all()


def test_gcrf_states_are_the_packages_turned():
    sets, times_s = ElementSets.from_published(population("transfer", 3)), START_UNIX_S + np.array([0, 4e4])
    teme = np.concatenate(package_states(sets, times_s)[1:], axis=-1)
    expected = state_to_gcrf("TEME", teme, tt_from_unix(times_s), packaged_earth_orientation())
    np.testing.assert_allclose(sgp4.states_gcrf(sets, tt_from_unix(times_s))[0], expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("span_s", [1024.0, 65536.0])
def test_limits_hold_for_the_sampled_motion(span_s):
    sets = mixed_population(150, seed=1)
    table = coefficient_table(sets)
    bound = limits.motion_limits(table, START_UNIX_S, START_UNIX_S + span_s)
    times_s = START_UNIX_S + np.linspace(0, span_s, 65)
    errors = sgp4.states_teme(sets, times_s)[1]
    assert not errors[bound[limits.SOUND] == 1].any()
    chosen = np.flatnonzero(~errors.any(axis=1) & (bound[limits.JUMP_KM] == 0))
    model, bound = Model.prepare(table, times_s[0] - 99, times_s[-1] + 99), bound[:, chosen]
    spacing_s = np.where(sets.eccentricity + sets.mean_motion_rad_min < 0.03, 32.0, 4.0)[chosen]
    for time_s in times_s:
        position = model.sample(chosen, time_s - 2 * spacing_s, spacing_s, 5)
        radius, weights = (
            np.linalg.norm(position, axis=0),
            np.array([-1, 16, -30, 16, -1])[:, None] / (12 * spacing_s**2),
        )
        gravity = layout.GM_KM3_S2 / radius[2] ** 2
        perturbation = np.linalg.norm((weights * position).sum(axis=1) / gravity + position[:, 2] / radius[2], axis=0)
        assert (perturbation <= bound[limits.PERTURBATION]).all()
        assert (np.abs((weights * radius).sum(axis=0)) / gravity <= bound[limits.BEND]).all()
        assert ((bound[limits.FLOOR_KM] <= radius[2]) & (radius[2] <= bound[limits.CEILING_KM])).all()


def test_limits_allow_for_the_jumps_of_the_theory():
    sets = ElementSets.from_published(population("lyddane", 200))
    table, samples, spacing_s = coefficient_table(sets), 1025, 64.0
    model = Model.prepare(table, START_UNIX_S, START_UNIX_S + DAY_S)
    position = model.sample(np.arange(200), np.full(200, START_UNIX_S), np.full(200, spacing_s), samples)
    jump_km = np.linalg.norm(np.diff(position, 4, axis=1), axis=0).max(axis=0) / 3
    allowed_km = limits.motion_limits(table, START_UNIX_S, START_UNIX_S + 1024 * spacing_s)[limits.JUMP_KM]
    assert (jump_km > 1).sum() >= 3 and (jump_km <= allowed_km + 1e-4).all()


@pytest.mark.parametrize("start", ["2024-03-01T05:06:07Z", "2016-12-31T12:00:00Z"])
def test_polynomials_follow_sgp4_through_jumps_and_up_to_decay(start):
    start_unix_s = datetime.fromisoformat(start).timestamp()
    sets, start_tt_s = mixed_population(4, 0, start_unix_s), float(tt_from_unix(start_unix_s))
    sets.bstar_per_earth_radius[12:16] = 0.02
    np.minimum(sets.inclination_rad, np.radians(179.9), out=sets.inclination_rad)
    ephemeris, failures = sgp4.ephemeris_from_element_sets(sets, start_tt_s, start_tt_s + DAY_S)
    times_s = start_tt_s + np.append(np.random.default_rng(0).uniform(0, DAY_S, 300), [0, DAY_S, 43199.9, 43201.1])
    states, errors = sgp4.states_gcrf(sets, times_s)
    assert len(ephemeris.start_tt_s) < 60 * len(sets)
    assert failures and set(failures) == set(np.flatnonzero(errors.any(axis=1)))
    for k in range(len(sets)):
        covered = ephemeris.covers(times_s, k)
        assert covered.all() or k in failures
        assert (
            np.abs(ephemeris.states(times_s[covered], k) - states[k, covered])[:, :3].max(initial=0) < 2 * TOLERANCE_KM
        )


def test_the_true_rate_is_that_of_the_ephemeris():
    sets = mixed_population(5)
    tt_s = START_TT_S + 1000.0 * np.arange(1, len(sets) + 1)
    states, errors = states_with_true_rate(sets, tt_s)
    assert (errors == 0).sum() > 30
    for index in np.flatnonzero(errors == 0):
        ephemeris, _ = sgp4.ephemeris_from_element_sets(sets.select(index), tt_s[index] - 60, tt_s[index] + 60)
        expected = ephemeris.states(tt_s[index])
        assert states[index, :3] == pytest.approx(expected[:3], abs=TOLERANCE_KM)
        assert states[index, 3:] == pytest.approx(expected[3:], abs=1e-6)
