"""Which of a fit and an element set stands for an object."""

from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import Impulse, Orbit
from highwatch.compute.earth.time import DAY_S, utc_text
from support.catalogs import element_row, omm_csv
from support.dynamics import miss_m, tt_of
from support.orbit_files import states_of
from support.tracking import load_simulated, nightly, true_states

EPOCH = "2018-09-11T00:00:00"


@pytest.fixture
def truth(cli):
    """An orbit that begins where the catalog's element set of object 101 does."""
    cli.load(omm_csv(element_row(101, EPOCH)))
    (state,) = states_of(cli.json(f"ephemeris 101 --start {EPOCH} --stop {EPOCH}"))
    return Orbit(tt_of(EPOCH), state, cr_a_m=0.02)


def error_km(cli, orbit, options=""):
    (later,) = utc_text(tt_s := np.array([orbit.epoch_tt_s + 6 * DAY_S]))
    found = states_of(cli.json(f"ephemeris 101 --start {later} --stop {later} {options}"))
    return miss_m(found, true_states(orbit, tt_s)) / 1e3


def test_a_fit_of_one_hour_does_not_displace_an_element_set_but_one_of_nights_does(cli, truth):
    load_simulated(cli, truth, nightly(truth, nights=1, points=12, step_s=450))
    fit = cli.json("fit 101")
    assert fit["accepted"] and any("element set" in note for note in fit["notes"])
    assert [one["rough"] for one in cli.json("orbits --source fit")] == [True]
    assert (
        error_km(cli, truth) == error_km(cli, truth, "--sources elements") < error_km(cli, truth, "--sources fit") / 5
    )
    load_simulated(cli, truth, nightly(truth, nights=3))
    assert not any("element set" in note for note in cli.json("fit 101")["notes"])
    assert error_km(cli, truth) == error_km(cli, truth, "--sources fit") < 5


def test_a_fit_of_one_night_stands_where_a_burn_has_outdated_the_element_set(cli, truth):
    burnt = replace(truth, impulses=[Impulse(truth.epoch_tt_s + 600, (0, 2e-3, 0))])
    schedule = nightly(burnt, nights=3, points=12, step_s=1800)
    load_simulated(cli, burnt, schedule.select(schedule.tt_s > burnt.epoch_tt_s + 1.9 * DAY_S))
    fit = cli.json("fit 101")
    assert (
        error_km(cli, burnt) == error_km(cli, burnt, "--sources fit") < error_km(cli, burnt, "--sources elements") / 5
    )
    assert fit["accepted"] and np.trace(np.array(fit["covariance"])[:3, :3]) > 0.5**2
