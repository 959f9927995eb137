from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from highwatch.compute.dynamics import ForceModel, GravityField, Orbit, states_at
from highwatch.compute.earth.bodies import GM_KM3_S2
from highwatch.compute.earth.frames import state_to_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.evolution import (
    YEAR_S,
    evolve,
    fit_element_sets,
    force_effects_km,
    inclination_cycle_years,
    longitude_motion,
    lunar_orbit,
    lunar_path,
    yearly_range,
)
from highwatch.compute.kepler import classical_to_state
from highwatch.compute.sgp4.states import states_gcrf
from highwatch.schemas.reading import read_file
from support.shared import shared_file

EPOCH = datetime(2016, 9, 7, tzinfo=UTC)
T0, MODEL = tt_from_utc(EPOCH), ForceModel(density_days=10)
DAYS = np.arange(0, 5000, 5.0)


def element_sets(*rows):
    return ElementSets.from_published([[EPOCH.timestamp(), *row] for row in rows])


def test_a_fitted_orbit_stays_with_its_element_set_where_sgp4s_own_state_leaves_it():
    sets = element_sets([2.006, 0.7, 63.4, 40, 270, 5, 0], [1.0027, 2e-4, 3, 60, 0, 100, 0])
    starts = fit_element_sets(sets, MODEL)
    raw = [Orbit(T0, state, 0.02) for state in states_gcrf(sets, T0)[0][:, 0]]
    times_s = T0 + np.linspace(9, 10, 9) * DAY_S
    fitted_km, raw_km = (
        np.linalg.norm((states_at(orbits, times_s).states - states_gcrf(sets, times_s)[0])[..., :3], axis=2).mean(1)
        for orbits in ([one.orbit for one in starts], raw)
    )
    assert (fitted_km < 30).all() and (fitted_km < raw_km).all(), (fitted_km, raw_km)


def test_a_set_that_cannot_be_fitted_gives_its_reason_and_spares_the_others():
    buried, good = fit_element_sets(element_sets([2.0, 0.9, 10, 0, 0, 0, 0], [1.0, 0, 3, 0, 0, 0, 0]), MODEL)
    assert "SGP4 fails" in buried and good.rms_km < 5


def published_set(catalog, number):
    records = read_file(shared_file(f"catalog/{catalog}.3le").read_bytes()).records
    one = next(record for record in records if str(record.designations[0]) == number)
    angles = one.inclination_deg, one.node_deg, one.argument_of_perigee_deg, one.mean_anomaly_deg
    return ElementSets.from_published(
        [one.epoch.timestamp(), one.mean_motion_rev_day, one.eccentricity, *angles, one.bstar_per_earth_radius]
    )


def test_the_fitted_drag_of_a_low_perigee_gives_the_decay_of_its_element_set():
    sets, times_s = element_sets([4.5, 0.575, 6, 40, 100, 180, 2e-3]), T0 + np.linspace(4, 4.2, 9) * DAY_S
    (start,) = fit_element_sets(sets, MODEL)
    misses_km = (states_at([start.orbit], times_s, MODEL).states - states_gcrf(sets, times_s)[0])[0, :, :3]
    lags_km = (
        states_gcrf(replace(sets, bstar_per_earth_radius=np.zeros(1)), times_s)[0] - states_gcrf(sets, times_s)[0]
    )[0, :, :3]
    assert np.linalg.norm(misses_km) < 0.1 * np.linalg.norm(lags_km)


@pytest.mark.parametrize(("number", "day"), [("22017", "2016-09-27"), ("33447", "2017-05-06"), ("31116", "2017-07-18")])
def test_decaying_heo_objects_come_down_when_satcat_says_that_they_did(number, day):
    model = ForceModel(density_days=400)
    (start,) = fit_element_sets(published_set("20160809", number), model)
    (history,) = evolve([start.orbit], T0, 1, model)
    recorded_s = tt_from_utc(datetime.fromisoformat(f"{day}T12:00Z"))
    assert history.ending.reason == "re-entry"
    assert history.ending.tt_s == pytest.approx(recorded_s, abs=0.1 * (recorded_s - start.orbit.epoch_tt_s))


def test_33458_librates_as_levkina_found():
    (start,) = fit_element_sets(published_set("20151204", "33458"), MODEL)
    (history,) = evolve([start.orbit], start.orbit.epoch_tt_s, 6, MODEL)
    motion = longitude_motion(history.tt_s, history.longitude_deg)
    assert motion.centre_deg == pytest.approx(75.2, abs=1)
    assert motion.period_days == pytest.approx(750, abs=25)
    assert motion.amplitude_deg == pytest.approx(12, abs=2)


def test_an_abandoned_geostationary_orbit_tilts_to_15_degrees_and_back_in_53_years():
    (history,) = evolve([Orbit(T0, classical_to_state([42164, 0, 0, 0, 0, 1]))], T0, 54, ForceModel(degree=2))
    assert np.degrees(history.elements[:, 2].max()) == pytest.approx(15, abs=0.6)
    assert inclination_cycle_years(history) == pytest.approx(53, abs=1.5)
    assert len(history.yearly_states) == 55


def test_a_fast_drifter_keeps_count_of_its_turns():
    (history,) = evolve([Orbit(T0, classical_to_state([45200, 0, 0, 0, 0, 1]))], T0, 1, MODEL)
    motion = longitude_motion(history.tt_s, history.longitude_deg)
    assert motion.kind == "drift" and inclination_cycle_years(history) is None
    assert motion.drift_deg_day == pytest.approx(360.9856 * ((42164.2 / 45200) ** 1.5 - 1), abs=0.1)


def test_sunlight_swings_the_eccentricity_of_95334_every_year():
    # Levkina 2016, table 3.2.
    epoch_s = tt_from_utc(datetime(2009, 10, 16, tzinfo=UTC))
    state = classical_to_state([41715.137, 0.029916, *np.radians([14.005113, 347.868781, 163.477533, 307.30814])])
    orbit = Orbit(epoch_s, state_to_gcrf("TEME", state, epoch_s, packaged_earth_orientation()), 2.2206)
    (history,) = evolve([orbit], epoch_s, 2, MODEL)
    assert yearly_range(history.elements[:, 1]) > 0.024


def test_a_history_stops_at_re_entry():
    orbit = Orbit(T0, classical_to_state([9000, 1 - 6530 / 9000, 0.3, 0, 0, 3]), 0.02, 0.05)
    (history,) = evolve([orbit], T0, 1, ForceModel(density_days=400))
    assert history.ending.reason == "re-entry" and history.longitude_deg is None
    assert 0 < history.ending.tt_s - history.tt_s[-1] < YEAR_S / 72
    assert (np.diff(history.elements[:, 0]) < 0).all() and len(history.tt_s) > 1


@pytest.mark.parametrize(
    ("longitude_deg", "kind"),
    [
        (0.5 * DAYS + 15 * np.sin(DAYS / 60), "drift"),
        (0.01 * DAYS, "undetermined"),
        (75 + 0.05 * np.sin(DAYS / 4), "undetermined"),
        (75 + 0.5 * np.sin(DAYS / 58), "undetermined"),
        (70 * np.sin(DAYS / 200) + 0.5 * np.maximum(DAYS - 3000, 0), "irregular"),
        (70 * np.sin(DAYS / 200) + 180 * np.clip(DAYS / 500 - 5, 0, 1), "irregular"),
    ],
)
def test_what_is_not_a_libration_gets_no_centre(longitude_deg, kind):
    motion = longitude_motion(DAYS * DAY_S, longitude_deg)
    assert (motion.kind, motion.centre_deg) == (kind, None)


def test_a_libration_across_the_date_line_is_measured():
    motion = longitude_motion(DAYS * DAY_S, 255 + 80 * np.sin(2 * np.pi * DAYS / 1234) + 0.03 * np.sin(DAYS / 2))
    assert (motion.centre_deg, motion.amplitude_deg, motion.period_days) == pytest.approx((-105, 80, 1234), abs=0.2)


def test_a_flattened_moon_turns_the_apse_at_the_rate_of_theory_and_outweighs_the_other_forces():
    j2, cosine, gm = 2.03e-4, np.zeros((3, 3)), GM_KM3_S2["moon"]
    cosine[2, 0] = -j2 / np.sqrt(5)
    model = ForceModel("moon", GravityField("flat", gm, 1738.0, cosine, np.zeros((3, 3))))
    elements, times_s = [2000, 0.08, 0.5, 1, 2, 3], T0 + np.linspace(0, 5 * DAY_S, 200)
    orbit = lunar_orbit(T0, elements, 0.02)
    alone = lunar_path(orbit, times_s, ForceModel("moon", model.field, third_bodies=()))
    assert alone.elements[0] == pytest.approx(elements)
    rate = 0.75 * j2 * np.sqrt(gm / 2000**3) * (1738 / 2000 / (1 - 0.08**2)) ** 2 * (5 * np.cos(0.5) ** 2 - 1)
    assert np.polyfit(times_s - T0, alone.elements[:, 4], 1)[0] == pytest.approx(rate, rel=0.03)
    effects = force_effects_km(orbit, times_s, model, lunar_path(orbit, times_s, model))
    assert effects["gravity field"][-1] > effects["Earth"][-1] > effects["Sun"][-1] > 0
    pushed_along_track_km = 1.5 * 4.56e-9 * 0.02 * (5 * DAY_S) ** 2
    assert 0 < effects["radiation pressure"][-1] < pushed_along_track_km
