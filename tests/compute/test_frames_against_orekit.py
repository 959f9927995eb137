import json
from datetime import date, datetime

import numpy as np
import pytest

from highwatch.compute.earth.frames import FRAMES, rtn_axes, state_from_gcrf, state_to_gcrf
from highwatch.compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from highwatch.compute.earth.time import tt_from_calendar, tt_from_utc, utc_from_tt, utc_text
from support.shared import TEST_DATA

CASES = json.loads((TEST_DATA / "frames.json").read_text())["cases"]
POSITION_TOLERANCE_KM = 0.2e-3
VELOCITY_TOLERANCE_KM_S = 1e-6


def tt(text):
    return tt_from_utc(datetime.fromisoformat(text + "Z"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["utc"])
@pytest.mark.parametrize("frame", ["ITRF", "EME2000", "TOD", "TEME"])
def test_states_match_orekit(case, frame):
    expected = case["erfa_teme_via_gmst82"] if frame == "TEME" else case["gcrf_if_state_is_in"][frame]
    error = state_to_gcrf(frame, case["state"], tt(case["utc"]), packaged_earth_orientation()) - expected
    assert np.linalg.norm(error[:3]) < POSITION_TOLERANCE_KM
    assert np.linalg.norm(error[3:]) < VELOCITY_TOLERANCE_KM_S


@pytest.mark.parametrize("frame", FRAMES)
def test_round_trip(frame):
    rng, orientation = np.random.default_rng(1), packaged_earth_orientation()
    states, times_s = rng.normal(size=(20, 6)) * [3e4, 3e4, 3e4, 3, 3, 3], rng.uniform(-1e9, 1e9, 20)
    back = state_from_gcrf(frame, state_to_gcrf(frame, states, times_s, orientation), times_s, orientation)
    np.testing.assert_allclose(back, states, atol=1e-9)


def test_rtn_axes_of_an_equatorial_orbit():
    np.testing.assert_allclose(rtn_axes([0, 42164, 0, -3, 0.1, 0]), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]], atol=1e-15)


def test_leap_second_has_its_own_label():
    inside = tt_from_calendar(date(2016, 12, 31), 86400.5)
    assert tt("2017-01-01T00:00:00") - inside == pytest.approx(0.5)
    assert utc_text([inside - 1, inside - 0.5, inside, inside + 0.5]) == [
        "2016-12-31T23:59:59.500000",
        "2016-12-31T23:59:60.000000",
        "2016-12-31T23:59:60.500000",
        "2017-01-01T00:00:00.000000",
    ]
    with pytest.raises(ValueError, match="has no second"):
        tt_from_calendar(date(2018, 12, 31), 86400.5)


def test_scales_differ_by_the_published_offsets():
    day = date(2019, 4, 7)
    assert tt_from_calendar(day, 0) - tt_from_calendar(day, 0, "GPS") == pytest.approx(18)
    assert tt_from_calendar(day, 0) - tt_from_calendar(day, 0, "TAI") == pytest.approx(37)
    assert tt_from_calendar(date(2000, 1, 1), 43200, "TT") == 0


def test_microseconds_survive():
    moment = datetime.fromisoformat("2026-03-10T07:26:52.157761Z")
    assert utc_from_tt(tt_from_utc(moment)) == moment


def test_ut1_is_smooth_across_a_leap_second():
    ut1_minus_tt_s = packaged_earth_orientation().at(tt("2016-12-31T12:00:00") + np.arange(24) * 3600.0)[:, 2]
    assert np.abs(np.diff(ut1_minus_tt_s)).max() < 1e-4


def test_newer_rows_replace_and_extend_the_table():
    old = EarthOrientation.from_daily_rows([[60000 + day, 0, 0, 0.1, 0, 0] for day in range(6)])
    merged = old.updated_with(EarthOrientation.from_daily_rows([[60004 + day, 0, 0, 0.2, 0, 0] for day in range(6)]))
    assert np.round(merged.values[:, 2] + 69.184, 6).tolist() == [0.1] * 4 + [0.2] * 6
    assert merged.covers(merged.tt_s[-1]) and not old.covers(merged.tt_s[-1])
