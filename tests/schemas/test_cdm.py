"""Conjunction data messages: reading, writing, their probability, and the fuller report."""

import math
import re
from datetime import timedelta

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from highwatch.compute.earth.frames import state_from_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import tt_from_utc
from highwatch.compute.kepler import EARTH_GM_KM3_S2
from highwatch.schemas.designations import parse_designation
from highwatch.schemas.reading import read_file
from highwatch.schemas.records import UnreadableFileError
from highwatch.schemas.writers.cdm import write_cdm
from highwatch.schemas.writers.conjunction_report import NAMESPACE, SCHEMA_PATH, write_report
from highwatch.server.pipelines.conjunction_messages import (
    StateAtEpoch,
    assess_message,
    combined_radius_m,
    conjunction_report,
    with_assessment,
)
from support.encounters import COVARIANCE_1, MESSAGE, STATE_1, TCA, published_cases, random_encounter
from support.shared import shared_file


def read(text):
    parsed = read_file(text if isinstance(text, bytes) else text.encode())
    assert (parsed.kind, parsed.rejected) == ("cdm", [])
    return parsed.records[0]


def with_second(**changes):
    first, second = MESSAGE.objects
    return msgspec.structs.replace(MESSAGE, objects=(first, msgspec.structs.replace(second, **changes)))


def assessed(message):
    return with_assessment(message, *assess_message(message)[:2])


def edited(**values):
    """The KVN of MESSAGE with the first line of each keyword replaced, or removed for None."""
    text = write_cdm(MESSAGE, "kvn")
    for keyword, value in values.items():
        text = re.sub(f"(?m)^{keyword} =.*\n", "" if value is None else f"{keyword} = {value}\n", text, count=1)
    return text


def assert_same(found, expected):
    for name in set(expected.__struct_fields__) - {"line", "tca_precision_s"}:
        value, wanted = getattr(found, name), getattr(expected, name)
        if name == "objects":
            for pair in zip(value, wanted, strict=True):
                assert_same(*pair)
        elif isinstance(wanted, float | np.ndarray):
            np.testing.assert_allclose(value, wanted, rtol=1e-12, err_msg=name)
        elif name == "comments":
            assert " ".join(value).split() == " ".join(wanted).split()
        else:
            assert value == wanted, name


@given(st.integers(0, 2**32), st.sampled_from(["kvn", "xml"]))
def test_random_messages_read_back_the_same(seed, notation):
    random = np.random.default_rng(seed)
    speed_km_s, sigma_km, miss_km = 10 ** random.uniform([-5, -3, -3], [0, 1, 2])
    *states, first, second = random_encounter(random, speed_km_s, sigma_km, miss_km, e=random.uniform(0, 0.7))
    bodies = tuple(
        msgspec.structs.replace(body, state=state, covariance_rtn=(covariance + covariance.T) / 2)
        for body, state, covariance in zip(MESSAGE.objects, states, (first, second), strict=True)
    )
    tca = TCA + timedelta(milliseconds=int(random.integers(-(10**12), 10**10)))
    message = msgspec.structs.replace(MESSAGE, objects=bodies, tca=tca, miss_km=miss_km, relative_speed_km_s=speed_km_s)
    assert_same(read(write_cdm(message, notation)), message)


def test_a_wrong_unit_in_a_field_that_is_not_needed_is_a_warning():
    parsed = read_file(edited(AREA_PC="12 [kg]").encode())
    assert parsed.records[0].objects[1].area_m2 is None and "AREA_PC" in parsed.warnings[0]


def sample_files():
    folders = ("ccsds/cdm/valid", "ccsds/cdm/quirky", "probability/cdm/sample")
    return [path for folder in folders for path in sorted(shared_file(folder).iterdir()) if path.suffix != ".md"]


@pytest.mark.parametrize("notation", ["kvn", "xml"])
def test_what_we_write_reads_back_the_same(notation):
    nameless = with_second(designations=(), covariance_rtn=None)
    by_launch = with_second(designations=(parse_designation("1968-081E"),), default_covariance=True)
    for message in (MESSAGE, assessed(MESSAGE), assessed(nameless), assessed(by_launch)):
        assert_same(read(write_cdm(message, notation)), message)


def test_every_sample_loads_and_is_rewritten_to_the_official_schema():
    schema = etree.XMLSchema(file=str(shared_file("ccsds/xsd/ndmxml-4.0.0-unqualified/ndmxml-4.0.0-master-4.0.xsd")))
    samples = [read(path.read_bytes()) for path in sample_files()]
    assert len(samples) == 36
    for message in (*samples, assessed(MESSAGE), assessed(with_second(designations=(), covariance_rtn=None))):
        schema.assertValid(etree.fromstring(write_cdm(message).encode()))
        for notation in ("kvn", "xml"):
            assert_same(read(write_cdm(message, notation)), message)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("orekit_CDM-covariance-wrong-entry-format.kvn", "CRDOT_T is"),
        ("orekit_CDM-missing-TCA.kvn", "TCA is missing"),
        ("orekit_CDM-missing-object1-covariance-block.xml", "OBJECT1: CR_R is missing"),
        ("orekit_CDM-missing-object2-state-vector.kvn", "OBJECT2: X is missing"),
        ("orekit_CDM-wrong-key-word.kvn", "WRONG_KEYWORD is unknown"),
        ("orekit_CDMExample1InvalidTca.kvn", "TCA"),
        ("orekit_CDMExample_issue1319_mandatory_empty_value.xml", "X is missing"),
    ],
)
def test_invalid_samples_are_refused_with_the_cause(name, cause):
    with pytest.raises(UnreadableFileError, match=rf"line \d+: .*{cause}"):
        read_file(shared_file(f"ccsds/cdm/invalid/{name}").read_bytes())


def test_the_2d_probability_of_real_messages_is_caras():
    for case in published_cases("cara_real"):
        found = assess_message(read(shared_file(f"probability/{case['cdm']}").read_bytes()), method="2d")
        assert (found.radius_m, found.radius_source) == (case["hbr"], "message")
        assert found.assessment.probability == pytest.approx(case["expected"]["pc2d"]["value"], rel=1e-6, abs=0)


def test_an_earth_fixed_message_has_the_relative_state_and_probability_that_its_sender_states():
    text = shared_file("ccsds/cdm/valid/orekit_ION_SCV8_vs_STARLINK_1233.kvn").read_text()
    stated_m = [float(value) for value in re.findall(r"RELATIVE_POSITION_. *= *(\S+)", text)]
    np.testing.assert_allclose(read(text).relative_state_rtn()[:3] * 1e3, stated_m, atol=0.1)
    # The sender integrates over the square around the disc.
    assert assess_message(read(text)).assessment.probability * 4 / math.pi == pytest.approx(0.004450713, rel=0.02)


def test_an_earth_fixed_state_gets_the_rotation_before_its_axes_are_built():
    fixed = state_from_gcrf("ITRF", STATE_1, tt_from_utc(TCA), packaged_earth_orientation())
    values = dict(zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), fixed.tolist(), strict=True))
    found = assess_message(read(edited(REF_FRAME="ITRF", **values))).assessment
    assert found.probability == pytest.approx(assess_message(MESSAGE).assessment.probability, rel=1e-6, abs=0)


@pytest.mark.parametrize("value", ["400", "400 [m]", "0.4 [km]"])
def test_units_are_optional_and_converted(value):
    assert read(edited(MISS_DISTANCE=value)).miss_km == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"CR_R": "1 [m]"}, "OBJECT1: CR_R: the unit"),
        ({"CT_T": "NaN"}, "CT_T is 'NaN'"),
        ({"X": "42164000"}, "no Earth satellite"),
        ({"TCA": "2023-366T00:00:00"}, "no day 366"),
        ({"TCA": "2023-04-31T00:00:00"}, "no day 31"),
        ({"TCA": "2024-03-01"}, "has no seconds"),
        ({"REF_FRAME": "MCI"}, "frame 'MCI' is not supported"),
        ({"REF_FRAME": "GCRF\nORBIT_CENTER = MOON"}, "only EARTH"),
        ({"OBJECT": "OBJECT2"}, "OBJECT1, then OBJECT2"),
        ({"MESSAGE_ID": None}, "MESSAGE_ID is missing"),
    ],
)
def test_bad_values_are_refused_with_their_line(change, cause):
    with pytest.raises(UnreadableFileError, match=rf"line \d+: .*{cause}"):
        read_file(edited(**change).encode())


def test_doubtful_values_are_warnings():
    parsed = read_file(edited(AREA_PC="NaN", MISS_DISTANCE="900\nCOLLISION_PROBABILITY = 7").encode())
    assert (parsed.records[0].objects[1].area_m2, parsed.records[0].probability) == (None, None)
    assert all(part in " ".join(parsed.warnings) for part in ("AREA_PC", "400 m apart", "outside 0 to 1"))
    assert "inconsistent_message" in assess_message(parsed.records[0]).assessment.flags


def test_a_bad_message_does_not_cost_its_neighbours():
    parsed = read_file((edited() + edited(X=None) + edited()).encode())
    assert (len(parsed.records), len(parsed.rejected)) == (2, 1)


def test_the_radius_is_the_messages_or_the_sum_of_the_best_for_each_object():
    assert combined_radius_m(MESSAGE) == (14.5, "message + area")
    assert combined_radius_m(with_second(exclusion_radius_m=5)) == (17.5, "message + exclusion_volume")
    assert combined_radius_m(with_second(area_m2=None)) == (22.5, "message + default")
    for comment in ("HBR = 20", "HBR=20.0 [m]", "hbr: 20 m", "Hard-body radius = 0.02 [km]"):
        assert combined_radius_m(read(edited(MESSAGE_ID=f"1\nCOMMENT {comment}"))) == (20, "message")
    assert assess_message(MESSAGE, radius_m=3)[1:] == (3, "given")


def test_a_message_without_covariance_states_no_probability():
    message = read(write_cdm(assessed(with_second(covariance_rtn=None))))
    assert message.probability is None
    assert message.maximum_probability > 0
    assert "unknown" in assess_message(message).assessment.flags


def test_a_name_cannot_add_a_line():
    assert read(write_cdm(with_second(name="A\nX = 1\x00"), "kvn")).objects[1].name == "A X = 1"


def test_the_report_is_valid_and_its_forms_agree():
    epoch = StateAtEpoch(MESSAGE.created, STATE_1, COVARIANCE_1)
    schema = etree.XMLSchema(file=str(SCHEMA_PATH))
    for message in (assessed(with_second(covariance_rtn=None)), assessed(MESSAGE)):
        report = etree.fromstring(write_report(conjunction_report(message, (epoch, None))).encode())
        schema.assertValid(report)

    def number(path):
        return float(report.findtext(path, namespaces={"": NAMESPACE}).split()[0])

    assert number("encounter/probability") == message.probability
    assert number("object/at_epoch/cartesian/covariance/row") == COVARIANCE_1[0, 0]
    assert number("object/at_tca/rtn/r_km") == pytest.approx(np.linalg.norm(STATE_1[:3]))
    assert number("object/at_tca/classical/semi_major_axis_km") == pytest.approx(42164)
    by_state = 2 * 42164**2 * np.r_[STATE_1[:3] / np.linalg.norm(STATE_1[:3]) ** 3, STATE_1[3:] / EARTH_GM_KM3_S2]
    variance_km2 = by_state @ COVARIANCE_1 @ by_state  # of the semi-major axis, from the vis-viva equation
    assert number("object/at_tca/equinoctial/covariance/row") == pytest.approx(variance_km2, rel=1e-5)
