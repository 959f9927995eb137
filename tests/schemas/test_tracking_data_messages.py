from datetime import UTC, datetime

import numpy as np
import pytest

from highwatch.schemas.measurements import MeasurementKind as Kind
from support.files import only, read, refusal, tdm

LIGHT_KM_S = 299792.458
NOON_US = int(datetime(2018, 9, 9, 12, tzinfo=UTC).timestamp()) * 10**6
OPTICAL = {"PATH": "2,1", "ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "ICRF"}
RADIO = {"PATH": "1,2,1"}
ANGLES = {"ANGLE_1": 10, "ANGLE_2": 20}


@pytest.mark.parametrize(
    ("participants", "path", "options"),
    [
        (("10012", "37829"), "2,1", {}),
        (("37829", "10012"), "1,2", {}),
        (("10012", "37829"), "1,2", {"station": "10012"}),
        (("10012", "37829"), "1,2", {"known_stations": frozenset(["10012"])}),
        (("10012", "37829"), "1,2", {"object": "37829"}),
    ],
)
def test_either_participant_may_be_the_station(participants, path, options):
    table = only(tdm(OPTICAL | {"PATH": path}, ANGLES | {"MAG": 12}, participants), **options)
    assert (table.stations, str(table.objects[0])) == (["10012"], "37829")
    assert (table.values[0, :2].tolist(), table.magnitude.tolist()) == ([10, 20], [12])


def test_unnamed_object_gives_an_untagged_track():
    table = only(tdm(OPTICAL, ANGLES, ("SITE", "TRACK NUMBER 1")))
    assert (table.objects, table.tracks) == ([], ["TRACK NUMBER 1"])


def test_corrections_are_added_once():
    metadata = OPTICAL | {"CORRECTION_ANGLE_1": -0.5, "CORRECTION_ABERRATION_YEARLY": 0.0057}
    for applied, ra_deg, aberration in (("NO", 9.5, 1), ("YES", 10, 0)):
        table = only(tdm(metadata | {"CORRECTIONS_APPLIED": applied}, ANGLES))
        assert (table.values[0, 0], table.annual_aberration[0]) == (ra_deg, aberration)
    assert "CORRECTIONS_APPLIED is missing" in refusal(tdm(metadata, ANGLES))


def test_frames_of_angles():
    table = only(tdm(OPTICAL | {"REFERENCE_FRAME": "MOD"}, {"ANGLE_1": 0, "ANGLE_2": 0}))
    assert table.values[0, :2] - (360, 0) == pytest.approx(np.array([46.12, 20.04]) * -18.69 / 3600, rel=1e-3)
    for angle_type, azimuth_deg in (("XEYN", 90), ("XSYE", 180)):
        table = only(tdm({"PATH": "2,1", "ANGLE_TYPE": angle_type}, {"ANGLE_1": 30, "ANGLE_2": 0}))
        assert (table.kind[0], *table.values[0, :2]) == pytest.approx((Kind.AZ_EL, azimuth_deg, 60))


def test_range_units_and_conventions():
    assert only(tdm(RADIO, {"RANGE": 4e4})).values[0, 0] == 4e4
    assert only(tdm(RADIO, {"RANGE": 8e4}), range_convention="round-trip").values[0, 0] == 4e4
    assert only(tdm(RADIO | {"RANGE_UNITS": "s"}, {"RANGE": 0.25})).values[0, 0] == LIGHT_KM_S / 8
    assert "--range-convention" in read(tdm(RADIO, {"RANGE": 4e4})).warnings[0]
    table = only(tdm(RADIO | {"TRANSMIT_DELAY_1": 2e-6, "RECEIVE_DELAY_2": 5e-6}, {"RANGE": 4e4}))
    assert (table.values[0, 0], table.transponder_delay_s[0]) == pytest.approx(
        (4e4 - 1e-6 * LIGHT_KM_S, 5e-6), rel=1e-12
    )


def test_times_become_those_of_reception_in_utc():
    assert only(tdm(OPTICAL | {"TIME_SYSTEM": "GPS"}, ANGLES)).utc_us[0] == NOON_US - 18 * 10**6
    assert only(tdm(RADIO | {"TIMETAG_REF": "TRANSMIT"}, {"RANGE": LIGHT_KM_S / 8})).utc_us[0] == NOON_US + 250_000
    table = only(tdm({"PATH": "2,1", "INTEGRATION_INTERVAL": 10, "INTEGRATION_REF": "END"}, {"DOPPLER_INTEGRATED": -1}))
    assert (table.kind[0], table.utc_us[0], table.values[0, 0]) == (Kind.DOPPLER_ONE_WAY, NOON_US - 5 * 10**6, -1)
    for system, time in (("UTC", "2016-12-31T23:59:60.5"), ("TAI", "2017-01-01T00:00:36.5")):
        assert "leap second" in refusal(
            tdm(OPTICAL | {"TIME_SYSTEM": system}, ANGLES).replace("2018-09-09T12:00:00", time)
        )


def test_frequencies_become_range_rates():
    speed = 1.5 / LIGHT_KM_S
    received_hz = 2e9 * 240 / 221 * (1 - speed) / (1 + speed)
    metadata = RADIO | {"TURNAROUND_NUMERATOR": 240, "TURNAROUND_DENOMINATOR": 221, "FREQ_OFFSET": 2e9}
    table = only(tdm(metadata, {"TRANSMIT_FREQ_1": 2e9, "RECEIVE_FREQ_1": received_hz - 2e9}))
    assert (table.kind[0], table.values[0, 0]) == pytest.approx((Kind.DOPPLER_TWO_WAY, 1.5))


def test_unusable_data_are_refused_and_unused_counted_while_the_rest_is_kept():
    parsed = read(tdm(OPTICAL | RADIO | {"RANGE_UNITS": "RU"}, ANGLES | {"RANGE": 1, "PRESSURE": 1000}))
    assert (len(parsed.records[0]), "RU" in parsed.rejected[0].reason) == (1, True)
    assert "skipped 1 values that are not used: PRESSURE" in parsed.warnings
    assert "ambiguous" in refusal(tdm(RADIO | {"RANGE_MODULUS": 3000}, {"RANGE": 100}))
    assert "no ANGLE_2" in refusal(tdm(OPTICAL, {"ANGLE_1": 1}))
    assert "three-way" in refusal(tdm({"PATH": "1,2,3"}, {"RANGE": 4e4}, ("A", "B", "C")))
