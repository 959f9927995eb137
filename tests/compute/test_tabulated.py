import numpy as np
import pytest

from highwatch.compute.dynamics import predict_covariance, propagate
from highwatch.compute.tabulated.covariances import interpolate_covariances
from highwatch.compute.tabulated.interpolation import interpolate_table
from highwatch.compute.tabulated.splicing import clipped, overlaid, spans_tt_s
from support.dynamics import DAY_S, EQUINOX_TT_S, miss_m, orbit_of

START_S, STOP_S = EQUINOX_TT_S, EQUINOX_TT_S + DAY_S
TIMES_S = np.linspace(START_S, STOP_S, 1999)
GEO, GPS, MOLNIYA, GALILEO = (42164, 0.001), (26560, 0.01), (26560, 0.72), (27978, 0.16)


def truth_of(shape):
    return propagate([orbit_of(*shape, i=1.0)], START_S, STOP_S).ephemeris


def table_of(truth, tt_s, width=6):
    rounded = np.column_stack([truth.states(tt_s)[:, :3].round(6), truth.states(tt_s)[:, 3:].round(9)])
    return interpolate_table(tt_s, rounded[:, :width], -np.inf, np.inf)


@pytest.mark.parametrize(
    ("shape", "step_s", "width", "limit_m"),
    [(GPS, 900, 3, 0.05), (GALILEO, 900, 3, 0.5), (GEO, 3600, 6, 0.01), (MOLNIYA, 300, 6, 0.1), (MOLNIYA, 60, 3, 0.05)],
)
def test_a_table_follows_the_orbit_to_its_very_ends(shape, step_s, width, limit_m):
    truth = truth_of(shape)
    table, error_km = table_of(truth, np.arange(START_S, STOP_S + 1, step_s), width)
    found_m = miss_m(table.states(TIMES_S), truth.states(TIMES_S))
    assert found_m < limit_m
    assert found_m < 1e3 * error_km + 0.01
    assert table.states(TIMES_S)[:, 3:] == pytest.approx(truth.states(TIMES_S)[:, 3:], abs=1e-5)
    assert not table.covers([START_S - 1e-3, STOP_S + 1e-3]).any()


@pytest.mark.parametrize("width", [3, 6])
def test_uneven_steps_and_near_repeats(width):
    inner_s = np.random.default_rng(1).uniform(START_S, STOP_S, 400)
    tt_s = np.sort([START_S, START_S + 1e-3, *inner_s, inner_s[0] + 1e-3, STOP_S - 1e-3, STOP_S])
    table, _ = table_of(truth := truth_of(GPS), tt_s, width)
    assert miss_m(table.states(TIMES_S), truth.states(TIMES_S)) < 0.1
    assert table.states(tt_s)[:, 3:] == pytest.approx(truth.states(tt_s)[:, 3:], abs=1e-5)


def test_a_hole_over_perigee_is_a_gap():
    tt_s, truth = np.arange(START_S, STOP_S + 1, 120), truth_of(MOLNIYA)
    kept = np.abs(tt_s - START_S - 6.3 * 3600) > 3 * 3600
    table, _ = table_of(truth, tt_s[kept])
    assert len(spans_tt_s(table)) == 2
    held_s = TIMES_S[table.covers(TIMES_S)]
    assert miss_m(table.states(held_s), truth.states(held_s)) < 0.1


def test_layers_are_cut_without_changing_their_motion():
    geo, gps = truth_of(GEO), truth_of(GPS)
    whole, pieces = overlaid([clipped(geo, START_S + 1e-5, START_S + 5000), gps], START_S, STOP_S)
    assert [piece[0] for piece in pieces] == [1, 0, 1]
    for truth, tt_s in ((gps, START_S + 5e-6), (geo, START_S + 4999), (gps, START_S + 5001)):
        assert whole.states(tt_s) == pytest.approx(truth.states(tt_s), abs=1e-8)


def test_a_covariance_between_epochs_turns_with_the_orbit():
    tt_s = START_S + 3600 * np.array([12.0, 15.0, 18.0])
    truth = predict_covariance(orbit_of(*GPS), np.diag([1e-2] * 3 + [1e-10] * 3), tt_s)
    given = tt_s[::2], truth.states[::2], truth.covariances[::2]
    found = interpolate_covariances(*given, tt_s, truth.states)
    assert np.abs(found - truth.covariances)[:, :3, :3].max() < 1e-3 * truth.covariances.max()
