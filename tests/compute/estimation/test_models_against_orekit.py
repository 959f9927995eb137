import json
from dataclasses import replace
from datetime import UTC, datetime

import erfa
import numpy as np
import pytest

from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import julian_date, tt_from_utc
from highwatch.compute.estimation import ARCSEC_RAD, Kind, Measurements, Station
from highwatch.compute.estimation.atmosphere import refraction_rad, tropospheric_delay_km
from highwatch.compute.estimation.geometry import Geometry
from highwatch.compute.estimation.measurements import COMPONENTS
from highwatch.compute.estimation.models import aberration_shift, predict
from highwatch.compute.kepler import propagate_two_body
from support.shared import TEST_DATA

CASES = json.loads((TEST_DATA / "measurements.json").read_text())["cases"]
STATES = np.array([case["state_gcrf"] for case in CASES])
# The two tables of Earth orientation put the stations up to 18 mm apart, and precession adds 0.03 mm/s to Orekit's.
ANGLE_TOLERANCE_RAD = 0.001 * ARCSEC_RAD  # on the sky
RANGE_TOLERANCE_KM = 2e-5
RANGE_RATE_TOLERANCE_KM_S = 3e-8


def geometry(kind, value=None, **settings):
    parts = []
    for case in CASES:
        site = case["station"]
        station = Station("site", *np.radians([site["lat_deg"], site["lon_deg"]]), site["height_km"])
        tt_s = tt_from_utc(datetime.fromisoformat(case["utc"]).replace(tzinfo=UTC))
        measured = value(case) if value else np.zeros(COMPONENTS[kind])
        parts.append(Measurements.of(kind, tt_s, measured, 1.0, station, **{"atmosphere": False, **settings}))
    return Geometry.of(Measurements.concatenate(parts), packaged_earth_orientation())


@pytest.mark.parametrize(
    ("kind", "value", "tolerance"),
    [
        (Kind.RA_DEC, lambda case: np.radians([case["ra_deg"], case["dec_deg"]]), ANGLE_TOLERANCE_RAD),
        (Kind.AZ_EL, lambda case: np.radians([case["az_deg"], case["el_deg"]]), ANGLE_TOLERANCE_RAD),
        (Kind.RANGE, lambda case: case["range_km"], RANGE_TOLERANCE_KM),
        (Kind.DOPPLER_TWO_WAY, lambda case: case["range_rate_km_s"], RANGE_RATE_TOLERANCE_KM_S),
    ],
)
def test_values(kind, value, tolerance):
    found = predict(geometry(kind, value), STATES)
    if kind == Kind.AZ_EL:
        found.residuals[:, 0] *= np.cos(found.value[:, 1])
    assert np.abs(found.residuals).max() < tolerance


def test_one_way_doppler_is_the_rate_of_the_downlink():
    def downlink_km(offset_s):
        sight = geometry(Kind.RA_DEC, clock_bias_s=offset_s)
        light_time_s = np.zeros(len(STATES))
        for _ in range(4):
            emitted = propagate_two_body(STATES, offset_s - light_time_s)[:, :3]
            light_time_s = np.linalg.norm(emitted - sight.position_km, axis=1) / 299792.458
        return light_time_s * 299792.458

    rate_km_s = predict(geometry(Kind.DOPPLER_ONE_WAY), STATES).value[:, 0]
    assert rate_km_s == pytest.approx(downlink_km(0.5) - downlink_km(-0.5), rel=5e-5, abs=2e-7)  # they differ by v/c


@pytest.mark.parametrize("kind", list(Kind))
def test_partials_match_differences(kind):
    at = geometry(kind)
    found = predict(at, STATES)
    on_sky = np.ones((len(STATES), 6))
    on_sky[:, 0] = np.cos(found.value[:, 1]) if kind == Kind.RA_DEC else 1
    for axis, step in enumerate([0.1] * 3 + [1e-4] * 3):
        up, down = (predict(at, STATES + sign * step * np.eye(6)[axis]).value for sign in (1, -1))
        error = (up - down) * on_sky / 2 - found.by_state[:, :, axis] * step
        assert np.abs(error).max() < 1e-3 * np.abs(found.by_state * np.repeat([0.1, 1e-4], 3)).max()
    later, earlier = (predict(geometry(kind, clock_bias_s=s), propagate_two_body(STATES, s)).value for s in (0.5, -0.5))
    assert np.abs((later - earlier) * on_sky - found.by_time).max() < 1e-3 * np.abs(found.by_time).max()


def test_right_ascension_wraps_and_is_measured_on_the_sky():
    state = np.array([[20000.0, -1e-3, 20000 * np.sqrt(3), 0, 0, 0]])
    data = Measurements.of(Kind.RA_DEC, 0.0, [10 * ARCSEC_RAD, np.pi / 3], 1.0, observer_gcrf_km=[0, 0, 0])
    found = predict(Geometry.of(data, packaged_earth_orientation()), state)
    assert found.value[0, 0] > 6.28
    assert found.residuals[0, :2] / ARCSEC_RAD == pytest.approx([5.0, 0.0], abs=0.01)


def test_annual_aberration_undoes_that_of_erfa():
    plain = geometry(Kind.RA_DEC)
    true, reduced = predict(plain, STATES), predict(geometry(Kind.RA_DEC, annual_aberration=True), STATES)
    velocity_c = erfa.epv00(*julian_date(plain.measurements.tt_s))[1]["v"] / erfa.DC
    apparent = erfa.ab(erfa.s2c(*reduced.value[:, :2].T), velocity_c, 1.0, np.sqrt(1 - (velocity_c**2).sum(axis=1)))
    assert erfa.sepp(apparent, erfa.s2c(*true.value[:, :2].T)).max() < 0.02 * ARCSEC_RAD
    shift_rad = (reduced.value - true.value)[:, 1]
    assert aberration_shift(plain, true)[:, 1] == pytest.approx(shift_rad, abs=0.02 * ARCSEC_RAD)


def test_refraction_against_erfa():
    a, b = erfa.refco(1013.25, 15.0, 0.5, 0.55)
    apparent = np.radians([15.0, 30.0, 60.0])
    expected = a / np.tan(apparent) + b / np.tan(apparent) ** 3
    assert refraction_rad(apparent - expected, np.zeros(3)) == pytest.approx(expected, rel=0.05)


def test_measured_directions_invert_the_models():
    truth = erfa.s2c(*predict(geometry(Kind.RA_DEC), STATES).value[:, :2].T)
    for at in (geometry(Kind.AZ_EL, atmosphere=True), geometry(Kind.RA_DEC, annual_aberration=True)):
        measured = replace(at, measurements=replace(at.measurements, value=predict(at, STATES).value))
        assert erfa.sepp(measured.measured_directions(), truth).max() < 0.01 * ARCSEC_RAD


def test_delays_lengthen_a_range():
    plain = predict(geometry(Kind.RANGE), STATES).value[:, 0]
    delayed = predict(geometry(Kind.RANGE, transponder_delay_s=1e-5), STATES).value[:, 0]
    assert delayed - plain == pytest.approx(1.49896229)
    zenith_m, low_m = 1000 * tropospheric_delay_km(np.radians([90.0, 5.0]), np.zeros(2))
    assert zenith_m == pytest.approx(2.4, abs=0.05)
    assert low_m / zenith_m == pytest.approx(10.2, abs=0.2)
    extra_m = 1000 * (predict(geometry(Kind.RANGE, atmosphere=True), STATES).value[:, 0] - plain)
    assert ((extra_m > 1.5) & (extra_m < 30)).all()


def test_troposphere_shifts_doppler_by_the_rate_of_its_delay():
    def extra(kind, offset_s):
        states = propagate_two_body(STATES, offset_s)
        wet, dry = (predict(geometry(kind, atmosphere=on, clock_bias_s=offset_s), states) for on in (True, False))
        return (wet.value - dry.value)[:, 0]

    expected_km_s = (extra(Kind.RANGE, 2.0) - extra(Kind.RANGE, -2.0)) / 4
    assert extra(Kind.DOPPLER_TWO_WAY, 0.0) == pytest.approx(expected_km_s, rel=0.01, abs=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Kind.RANGE, 0.0, 4e4, 1.0), "measurement 0 .RANGE. needs a station"),
        ((Kind.POSITION, [0.0, 1.0], [[1, 2, 3], [1, np.nan, 3]], 1.0), "measurement 1 .* not finite"),
        ((Kind.POSITION, 0.0, [1, 2, 3], 0.0), "positive, finite sigma"),
    ],
)
def test_bad_measurements_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Measurements.of(*arguments)
