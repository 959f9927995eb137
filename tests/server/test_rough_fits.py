"""Which of a fit and an element set stands for an object."""

from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.dynamics import Impulse, Orbit
from highwatch.compute.earth.time import DAY_S, utc_text
from support.catalogs import GEO_REV_DAY, element_row, omm_csv
from support.dynamics import miss_m, tt_of
from support.orbit_files import states_of
from support.tracking import load_simulated, nightly, true_states

EPOCH = "2018-09-11T00:00:00"


@pytest.fixture
def truth(cli, request):
    """An orbit that begins where the catalog's element set of object 101 does."""
    cli.load(omm_csv(element_row(101, EPOCH, motion=getattr(request, "param", GEO_REV_DAY))))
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


@pytest.mark.parametrize("truth", [0.99], indirect=True)
def test_a_fit_of_two_nights_stands_for_a_drifter_though_its_axis_is_loose(cli, truth):
    load_simulated(cli, truth, nightly(truth, nights=2, points=12, step_s=500))
    fit = cli.json("fit 101 --method dmc")
    assert fit["accepted"] and not cli.json("orbits --source fit")[0]["rough"]
    assert error_km(cli, truth) == error_km(cli, truth, "--sources fit") < error_km(cli, truth, "--sources elements")


def test_fitting_again_does_not_trade_a_measured_area_to_mass_for_a_vaguer_guess(cli, truth):
    light = replace(truth, cr_a_m=3.0)
    load_simulated(cli, light, nightly(light, nights=2, points=12, step_s=300))
    first, again = cli.json("fit 101"), cli.json("fit 101")
    assert first["area_to_mass_sigma_m2_kg"] > 0.05
    assert again["area_to_mass_sigma_m2_kg"] == pytest.approx(first["area_to_mass_sigma_m2_kg"], rel=0.05)
    assert np.diag(again["covariance"]) == pytest.approx(np.diag(first["covariance"]), rel=0.1)
