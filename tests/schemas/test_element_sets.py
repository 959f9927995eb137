import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from sgp4.api import Satrec

from highwatch.schemas.designations import Designation, parse_designation
from highwatch.schemas.records import ElementSet
from highwatch.schemas.writers.element_sets import write_omm, write_tle
from support.files import LINE_1, LINE_2, OMM, TLE, contents, only, read, refusal, summed


def numbered(number):
    return "".join(summed(line.replace("37829", number)) + "\n" for line in (LINE_1, LINE_2))


def test_tle_agrees_with_the_sgp4_package():
    ours, theirs = only(TLE), Satrec.twoline2rv(LINE_1, LINE_2)
    assert [str(one) for one in ours.designations] == ["37829", "2011-055A"]
    assert ours.epoch == datetime(2018, 9, 9, 12, tzinfo=UTC)
    assert (ours.eccentricity, ours.bstar_per_earth_radius) == pytest.approx((theirs.ecco, theirs.bstar), rel=1e-15)
    assert (ours.element_set_number, ours.revolution_number) == (theirs.elnum, theirs.revnum)


def test_tle_and_omm_give_equal_values():
    assert contents(only(TLE)) == contents(only(OMM))
    quoted = {
        key.strip(): value.split("[")[0].strip() for key, _, value in (x.partition("=") for x in OMM.splitlines())
    }
    for text in (json.dumps([quoted]), json.dumps({"data": [quoted]}, indent=1), json.dumps(quoted)):
        assert contents(only(text)) == contents(only(TLE))


@pytest.mark.parametrize(
    ("columns", "number"),
    [("A0000", 100000), ("H9999", 179999), ("J0000", 180000), ("Z9999", 339999), ("00005", 5), ("    5", 5)],
)
def test_catalog_numbers_both_ways(columns, number):
    elements = only(numbered(columns))
    assert elements.designations[0].number == str(number)
    assert write_tle([elements])[2:7] == columns.replace(" ", "0")


def test_nine_digit_numbers_are_for_omm_only():
    assert "no I or O" in refusal(numbered("I0000"))
    elements = only(OMM.replace("37829", "799500001"))
    assert only(write_omm([elements])).designations[0].number == "799500001"
    with pytest.raises(ValueError, match="use OMM"):
        write_tle([elements])


def test_mixed_framing():
    unusual = summed("1 37829U          50252.50000000 +.00000036 +00000-0 +36145-3 0  999")
    parsed = read(f"{LINE_1}\n{LINE_2}\n0 FIRST\n{LINE_1}\n{LINE_2}\n1KUNS-PF\n{unusual}\n{LINE_2}\n{LINE_1}\n{LINE_2}")
    assert [(one.line, one.name) for one in parsed.records] == [(1, None), (4, "FIRST"), (7, "1KUNS-PF"), (9, None)]
    assert (len(parsed.records[2].designations), parsed.records[2].epoch.year) == (1, 2050)


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        ([LINE_1[:68] + str((int(LINE_1[68]) + 1) % 10), LINE_2], 1, "checksum"),
        ([LINE_1, LINE_2.replace("0012345", "00012345")], 2, "70 characters"),
        ([LINE_1, summed(LINE_2.replace(" 0012345 270", "  0012345270"))], 2, "shifted"),
        ([LINE_1, summed(LINE_2.replace("37829", "37830"))], 2, "object 37830"),
        ([LINE_1], 1, "not followed"),
        ([LINE_2], 1, "no line 1"),
        ([summed(LINE_1.replace("18252", "18366")), LINE_2], 1, "no day 366"),
        ([summed(LINE_1.replace(" 0  999", " 4  999")), LINE_2], 1, "SGP4-XP"),
        ([LINE_1, summed(LINE_2.replace("0012345", "9900000"))], 1, "impossible"),
        ([LINE_1, summed(LINE_2.replace("2.13102", "0.00000"))], 1, "mean motion"),
    ],
)
def test_damaged_set_is_rejected_and_the_next_kept(lines, line, cause):
    parsed = read("\n".join([*lines, TLE]))
    assert [(rejection.line, cause in rejection.reason) for rejection in parsed.rejected] == [(line, True)]
    assert contents(parsed.records) == [contents(only(TLE))]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= SGP4", "= SGP4-XP", "SGP4 would misread"),
        ("TEME", "EME2000", "need TEME"),
        ("64.8", "64.8 [km]", "line 13: INCLINATION: the unit [km]"),
        (".0012345", "1.2", "eccentricity"),
        ("T12:00:00", " 12:00", "lost its seconds"),
        ("BSTAR", "B_STAR", "line 20: the keyword B_STAR"),
    ],
)
def test_omm_refusals(old, new, cause):
    assert cause in refusal(OMM.replace(old, new))


def test_omm_honours_its_time_system_and_counts_what_it_skips():
    parsed = read(OMM.replace("= UTC", "= TAI") + "MASS = 1400\nUSER_DEFINED_X = 1\n")
    assert parsed.records[0].epoch == datetime(2018, 9, 9, 11, 59, 23, tzinfo=UTC)
    assert parsed.warnings == ["skipped 2 values that are not used: MASS, USER_DEFINED_X"]


def test_xml_with_an_undeclared_prefix_and_a_bad_message():
    text = write_omm([only(TLE)] * 2, "xml").replace("<ndm>", '<ndm xsi:location="x">').replace("64.8", "x", 1)
    parsed = read(text)
    assert (len(parsed.records), "INCLINATION" in text.splitlines()[parsed.rejected[0].line - 1]) == (1, True)


def test_names_stay_text_in_every_notation():
    elements = replace(only(TLE), name="=1+1 <a>&\nX = 1 [km]")
    for notation in ("kvn", "xml", "json"):
        assert only(write_omm([elements], notation)).name == "=1+1 <a>& X = 1 [km]"
    assert write_omm([elements], "csv").splitlines()[1].startswith("'=1+1")
    assert only(write_tle([replace(elements, name="1 12345U")])).name == "1 12345U"


def decimals(low, high, places):
    return st.integers(low, high).map(lambda digits: float(f"{digits}e-{places}"))


ANGLES = decimals(0, 3599999, 4)
EXPONENTIALS = st.builds(lambda a, b: float(f"{a}e{b}"), st.integers(-99999, 99999), st.integers(-14, -4))
ELEMENT_SETS = st.builds(
    ElementSet,
    line=st.just(1),
    designations=st.integers(1, 339999).map(lambda n: (Designation("NORAD", str(n)), parse_designation("1999-025ABC"))),
    name=st.sampled_from(["A", "SL-12 R/B(2)", "Луч 5В"]),
    epoch=st.integers(0, 36524 * 10**8).map(lambda n: datetime(1957, 1, 1, tzinfo=UTC) + timedelta(0, 0, 864 * n)),
    mean_motion_rev_day=decimals(10**7, 22 * 10**7, 8),
    eccentricity=decimals(0, 7_000_000, 7),
    inclination_deg=decimals(0, 1_800_000, 4),
    node_deg=ANGLES,
    argument_of_perigee_deg=ANGLES,
    mean_anomaly_deg=ANGLES,
    bstar_per_earth_radius=EXPONENTIALS,
    mean_motion_dot=decimals(-(10**7), 10**7, 8),
    mean_motion_ddot=EXPONENTIALS,
    element_set_number=st.none() | st.integers(0, 9999),
    revolution_number=st.none() | st.integers(0, 99999),
)


@given(st.lists(ELEMENT_SETS, min_size=1, max_size=2))
def test_round_trips_are_exact(sets):
    for text in (write_tle(sets), *(write_omm(sets, notation) for notation in ("kvn", "xml", "json", "csv"))):
        assert contents(read(text).records) == contents(sets)
