from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import Everhart, ForceModel, Orbit, linearise, propagate, states_at
from support.dynamics import DAY_S, OREKIT, miss_m, tt_of

CASES = {case["name"]: case for case in OREKIT["cases"]}
DRAG_FREE = [name for name, case in CASES.items() if not case["cd_a_m"]]
CIRCULAR_M, ECCENTRIC_M, TIGHT_M, DRAG_SHARE = 0.1, 1.0, 0.005, 0.005


def reference(name):
    case = CASES[name]
    orbit = Orbit(tt_of(case["epoch_utc"]), case["state"], case["cr_a_m"], case["cd_a_m"])
    times_s = np.array([orbit.epoch_tt_s + row["dt_s"] for row in case["states"]])
    return orbit, times_s, np.array([row["state"] for row in case["states"]])


@pytest.mark.parametrize("name", DRAG_FREE)
def test_the_default_settings(name):
    orbit, times_s, truth = reference(name)
    states = propagate([orbit], orbit.epoch_tt_s, times_s[-1]).ephemeris.states(times_s)
    assert miss_m(states, truth) < (ECCENTRIC_M if name.startswith(("molniya", "gto")) else CIRCULAR_M)
    assert states[:, 3:] == pytest.approx(truth[:, 3:], abs=1e-6)


@pytest.mark.parametrize("name", DRAG_FREE)
def test_everhart_at_its_tight_setting(name):
    orbit, times_s, truth = reference(name)
    assert miss_m(states_at([orbit], times_s, integrator=Everhart(tolerance=1e-13)).states[0], truth) < TIGHT_M


@pytest.mark.parametrize("order", [8, 11, 14, 19, 24, 31])
def test_everhart_at_other_orders(order):
    orbit, times_s, truth = reference("geo_hamr_2p2_eclipse")
    assert miss_m(states_at([orbit], times_s, integrator=Everhart(order)).states[0], truth) < CIRCULAR_M


@pytest.mark.parametrize("name", ["gto_drag_250km", "leo_drag_700km"])
def test_drag(name):
    orbit, times_s, truth = reference(name)
    effect_m = miss_m(states_at([orbit], times_s, ForceModel(drag=False)).states[0], truth)
    assert miss_m(states_at([orbit], times_s).states[0], truth) < DRAG_SHARE * effect_m


@pytest.mark.parametrize("name", ["geo_leap_second", "geo_hamr_20_eclipse", "molniya_2010"])
def test_backwards(name):
    orbit, times_s, truth = reference(name)
    from_the_end = replace(orbit, epoch_tt_s=times_s[-1], state=truth[-1])
    assert miss_m(states_at([from_the_end], times_s).states[0], truth) < ECCENTRIC_M


@pytest.mark.parametrize("name", CASES)
def test_partials(name):
    orbit, _, _ = reference(name)
    (found,) = linearise(orbit, [orbit.epoch_tt_s + DAY_S], ["cr_a_m"]).partials
    truth = np.column_stack([CASES[name]["stm_1d"], CASES[name]["dstate_dcram_1d"]])
    for rows in (slice(3), slice(3, 6)):
        assert (np.linalg.norm((found - truth)[rows], axis=0) < 1e-3 * np.linalg.norm(truth[rows], axis=0)).all()
