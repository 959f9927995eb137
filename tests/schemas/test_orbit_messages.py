from datetime import UTC, date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from msgspec.structs import replace

from highwatch.compute.earth.frames import state_from_gcrf
from highwatch.compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from highwatch.compute.earth.time import tt_from_calendar, tt_from_utc
from highwatch.schemas.ccsds.fields import COVARIANCE_UNITS, STATE
from highwatch.schemas.orbits import Manoeuvre, Spacecraft
from highwatch.schemas.writers.element_sets import write_omm
from highwatch.schemas.writers.orbits import write_oem, write_opm
from support.files import OEM, OEM_SEGMENT, OPM, TLE, contents, only, read, refusal, sp3
from support.shared import shared_file

NOON_TT_S = tt_from_utc(datetime(2018, 9, 9, 12, tzinfo=UTC))
VARIANCES = np.array([1.0, 4, 9, 16, 25, 36])
DIAGONAL = np.diag(VARIANCES)[np.tril_indices(6)]


def opm_in(frame, state):
    values = "".join(f"{keyword} = {value!r}\n" for keyword, value in zip(STATE, state, strict=True))
    return OPM[: OPM.index("X = 0.0")].replace("GCRF", frame) + values


def covariance_in(frame):
    return f"COV_REF_FRAME = {frame}\n" + "".join(
        f"{k} = {v}\n" for k, v in zip(COVARIANCE_UNITS, DIAGONAL, strict=True)
    )


@pytest.mark.parametrize(
    ("name", "frame"),
    [("ICRF", "GCRF"), ("J2000", "EME2000"), ("ITRF-97", "ITRF"), ("TEME", "TEME"), ("TOD", "TOD"), ("MOD", "MOD")],
)
def test_states_arrive_in_gcrf(name, frame):
    state = only(OPM).state
    given_state = state_from_gcrf(frame, state, NOON_TT_S, packaged_earth_orientation()).tolist()
    assert only(opm_in(name, given_state)).state == pytest.approx(state, abs=1e-9)


def test_earth_fixed_state_gets_the_rotation_before_its_rtn_axes_are_built():
    orbit = only(opm_in("ITRF2014", [42164.0, 0, 0, 0, 0, 0]) + covariance_in("RTN"))
    along = orbit.state[3:] / np.linalg.norm(orbit.state[3:])
    assert np.linalg.norm(orbit.state[3:]) == pytest.approx(3.0747, abs=1e-4)
    assert along @ orbit.covariance[:3, :3] @ along == pytest.approx(4)


def test_frame_without_polar_motion_follows_the_true_pole():
    orbit = only(opm_in("GRC", [42164.0, 0, 0, 0, 0, 0]))
    assert state_from_gcrf("TOD", orbit.state, NOON_TT_S, packaged_earth_orientation())[2] == pytest.approx(0, abs=1e-6)


def test_senders_earth_orientation_is_used_and_its_end_flagged():
    table = EarthOrientation.from_daily_rows([(50000 + day, 0, 0, 0.5, 0, 0) for day in range(4)])
    text = opm_in("ITRF", [42164.0, 0, 0, 0, 0, 0])
    parsed = read(text, earth_orientation=table)
    assert np.linalg.norm(parsed.records[0].state - only(text).state) > 1
    assert "outside the table" in parsed.warnings[0]


def test_covariance_axes():
    # The object is on the y axis and moves along -x.
    assert np.diag(only(OPM + covariance_in("RSW")).covariance) == pytest.approx([4, 1, 9, 25, 16, 36])
    assert np.diag(only(OPM + covariance_in("TNW")).covariance) == pytest.approx(VARIANCES)
    rate_rad_s = 3.0747 / 42164  # a radial error in turning axes is also one of along-track speed
    assert only(OPM + covariance_in("RSW_ROTATING")).covariance[1, 3] == pytest.approx(-rate_rad_s)
    assert "CY_X is missing" in refusal(OPM + "CX_X = 1\n")
    assert "negative" in refusal(OPM + covariance_in("RTN").replace("36.0", "-36.0"))


@pytest.mark.parametrize(
    ("system", "epoch"),
    [
        ("UTC", "2018-252T12:00:00Z"),
        ("TAI", "2018-09-09T12:00:37.0"),
        ("GPS", "2018-252T12:00:18"),
        ("TT", "2018-252T12:01:09.184"),
    ],
)
def test_time_systems_and_date_forms(system, epoch):
    orbit = only(OPM.replace("= UTC", f"= {system}").replace("2018-09-09T12:00:00", epoch))
    assert orbit.epoch_tt_s == pytest.approx(NOON_TT_S, abs=1e-6)


def test_leap_second_survives_only_where_there_was_one():
    orbit = only(OPM.replace("2018-09-09T12:00:00", "2016-12-31T23:59:60.5"))
    assert orbit.epoch_tt_s == tt_from_calendar(date(2017, 1, 1), 0) - 0.5
    assert "2016-12-31T23:59:60.5" in write_opm(orbit)
    assert "86400 seconds" in refusal(OPM.replace("T12:00:00", "T23:59:60.5"))


def test_units_are_converted_and_absent_stays_unknown():
    orbit = only(OPM.replace("42164.0", "42164000 [m]").replace("-3.0747", "-3074.7[m/s]") + "MASS = 715 [kg]\n")
    assert orbit.state == pytest.approx(only(OPM).state)
    assert (orbit.spacecraft, orbit.covariance) == (Spacecraft(mass_kg=715), None)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("EARTH", "MARS", "line 6: the orbit is centred on 'MARS'"),
        ("42164.0", "42164000", "no Earth satellite"),
        ("-3.0747", "-5", "escapes"),
        ("-3.0747", "0", "straight down"),
        ("= UTC", "= MET", "TIME_SYSTEM"),
        ("GCRF", "B1950", "line 7: the frame 'B1950'"),
        ("2011-055A", "OURS", "--object"),
    ],
)
def test_opm_refusals(old, new, cause):
    assert cause in refusal(OPM.replace(old, new))


def test_option_names_one_object_but_never_merges_two():
    assert str(only(OPM.replace("2011-055A", "OURS"), object="KIAM-1").object) == "KIAM-1"
    assert "2 values of OBJECT_ID" in refusal(OPM + OPM.replace("055A", "055B"), object="KIAM-1")


def test_oem_segments_spans_and_covariances():
    rows = "".join(" ".join(map(str, np.diag(VARIANCES)[row, : row + 1])) + "\n" for row in range(6))
    covariance = f"COVARIANCE_START\nEPOCH = 2018-09-09T12:01:00\nCOV_REF_FRAME = RTN\n{rows}COVARIANCE_STOP\n"
    later = OEM_SEGMENT.replace("STOP_TIME", "USEABLE_START_TIME = 2018-09-09T12:01:30\nSTOP_TIME")
    first, second = only(OEM + covariance + later).segments
    spans_s = np.array([first.start_tt_s, first.stop_tt_s, second.start_tt_s, second.stop_tt_s]) - NOON_TT_S
    assert spans_s == pytest.approx([0, 90, 90, 120])
    assert np.diag(first.covariances[0]) == pytest.approx([4, 1, 9, 25, 16, 36])
    assert second.covariances is None


def test_oem_with_a_bad_line_is_refused_whole():
    assert "line 14: the epoch is not after" in refusal(OEM.replace("12:01:00", "11:01:00"))
    assert "line 15: a state has" in refusal(OEM[:-12])


@given(st.integers(0, 2**32), st.sampled_from(["kvn", "xml"]))
def test_round_trips(seed, notation):
    orbit, table = random_records(seed)
    for record, write in ((orbit, write_opm), (table, write_oem)):
        assert contents(only(write(record, notation))) == contents(record)


def random_records(seed):
    random = np.random.default_rng(seed)
    states = (only(OPM).state + random.normal(size=(3, 6)) * ([1000] * 3 + [0.1] * 3)).round(9)
    root = random.integers(-9, 9, (6, 6))
    covariance, times_s = root @ root.T / 64, NOON_TT_S + np.array([0, 60, 120]) + random.integers(0, 10**6)
    burn = Manoeuvre(
        ignition_tt_s=times_s[1], duration_s=10.0, delta_mass_kg=-1.0, frame="TNW", delta_v_km_s=(0.1, 0.0, -1e-7)
    )
    craft = Spacecraft(mass_kg=1000.0, solar_area_m2=20.0, solar_coefficient=1.3)
    orbit = replace(
        only(OPM), epoch_tt_s=times_s[0], state=states[0], covariance=covariance, spacecraft=craft, manoeuvres=(burn,)
    )
    segment = replace(only(OEM).segments[0], tt_s=times_s, states=states, start_tt_s=times_s[1], stop_tt_s=times_s[2])
    segment = replace(
        segment,
        covariance_tt_s=times_s[:1],
        covariances=covariance[None],
        interpolation="HERMITE",
        interpolation_degree=3,
    )
    return orbit, replace(only(OEM), segments=(segment,))


def test_xml_passes_the_official_schema():
    schema = etree.XMLSchema(file=shared_file("ccsds/xsd/ndmxml-4.0.0-unqualified/ndmxml-4.0.0-master-4.0.xsd"))
    (orbit, table), elements = random_records(1), only(TLE)
    texts = [write_opm(one, "xml") for one in (orbit, only(OPM))] + [
        write_oem(one, "xml") for one in (table, only(OEM))
    ]
    for text in texts + [write_omm([elements] * count, "xml") for count in (1, 2)]:
        schema.assertValid(etree.fromstring(text.encode()))


def test_sp3_time_systems_names_and_velocities():
    place_km, midnight_tt_s = (20000, -100, 15000), tt_from_calendar(date(2019, 4, 7), 0)
    table = only(sp3([place_km] * 2, version="a", system="ccc", name="  5"))
    assert (str(table.object), table.segments[0].states.shape) == ("SP3-G05", (2, 3))
    assert table.segments[0].tt_s[0] == pytest.approx(midnight_tt_s - 18, abs=1e-6)
    table = only(sp3([place_km] * 2, version="d", system="UTC", name="L54", velocity=(0, 30000, 0)), object="20026")
    fixed = state_from_gcrf("ITRF", table.segments[0].states[0], midnight_tt_s, packaged_earth_orientation())
    assert (str(table.object), fixed) == ("20026", pytest.approx([*place_km, 0, 3, 0], abs=1e-6))


def test_sp3_is_never_interpolated_across_a_gap():
    good, absent = [(26000, 0, 0)], [(0, 0, 0)]
    parsed = read(sp3(good * 7 + absent + good * 2 + absent + good * 6))
    assert [len(segment.tt_s) for segment in parsed.records[0].segments] == [7, 6]
    assert "13 of its 15 positions" in parsed.warnings[0]
