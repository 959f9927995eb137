"""Other people's files: each loads, or is refused for a true reason."""

import re

import numpy as np
import pytest

from highwatch.compute.earth.frames import state_from_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.schemas.records import UnreadableFileError
from highwatch.schemas.writers.element_sets import write_tle
from support.files import contents, read, refusal
from support.shared import shared_file

TRUE_REASONS = re.compile(
    "centred on '(MARS|MOON)|theory '(DSST|SGP4-XP)'|'0000-000A'|skipped .* not used|three-way|SINGLE_DIFF|"
    "RANGE_UNITS is RU|ramped|TRANSMIT_FREQ_1|TURNAROUND|range rate is not that of an Earth|TIMETAG_REF is TRANSMIT"
)


def messages(kind, *folders):
    paths = (path for folder in folders for path in shared_file(f"ccsds/{kind}").glob(f"{folder}/*"))
    return sorted(path for path in paths if path.suffix != ".md")


@pytest.mark.parametrize(("kind", "count"), [("omm", 16), ("opm", 18), ("oem", 10), ("tdm", 10)])
def test_valid_and_quirky_messages(kind, count):
    loaded = 0
    for path in messages(kind, "valid", "quirky"):
        try:
            loaded += read(path.read_bytes()).kind == kind
        except UnreadableFileError as error:
            assert TRUE_REASONS.search(str(error)), path.name
    assert loaded == count


@pytest.mark.parametrize("kind", ["omm", "opm", "oem", "tdm"])
def test_invalid_messages_are_refused_for_their_own_fault(kind):
    for path in messages(kind, "invalid"):
        reason = refusal(path.read_bytes())
        assert reason.startswith("line ") and not TRUE_REASONS.search(reason), path.name


@pytest.mark.parametrize(
    ("name", "kind", "accepted", "rejected"),
    [
        ("catalog/20180912.3le", "tle", 3451, 0),
        ("catalog/socrates-pairs.3le", "tle", 35, 5),
        ("catalog/analyst_2026-03-10.json", "omm", 418, 0),
        ("catalog/satcat-spreadsheet-saved.csv", "satcat", 766, 0),
        ("papers/conjunctions-2018.csv", "events", 60, 0),
        ("papers/90073_151020.spe", "spe", 46, 0),
        ("papers/95334-terskol-2009.csv", "observations", 28, 0),
        ("observations/gnss-untagged.csv", "observations", 1374, 0),
        ("observations/astrianet-g16.tdm", "tdm", 60, 0),
        ("observations/astrianet-26407.tdm.xml", "tdm", 84, 0),
        ("observations/seesat-2007-2010.iod", "iod", 1779, 8),
        ("truth/COD21234.sp3", "sp3", 77, 0),
        ("stations.csv", "stations", 14, 0),
    ],
)
def test_counts(name, kind, accepted, rejected):
    parsed = read(shared_file(name).read_bytes())
    count = len(parsed.records[0]) if hasattr(parsed.records[0], "utc_us") else len(parsed.records)
    assert (parsed.kind, count, len(parsed.rejected)) == (kind, accepted, rejected)


def test_real_element_sets_survive_being_written():
    sets = read(shared_file("catalog/20180912.3le").read_bytes()).records[::5]
    assert contents(read(write_tle(sets)).records) == contents(sets)


def test_sp3_velocities_are_the_rate_of_its_positions_in_gcrf():
    (segment,) = read(shared_file("truth/asi.orb.etalon2.171209.v70.sp3").read_bytes()).records[0].segments
    seconds = segment.tt_s[:11] - segment.tt_s[5]
    rate_km_s = np.polynomial.polynomial.polyfit(seconds / 900, segment.states[:11, :3], 10)[1] / 900
    assert segment.states[5, 3:] == pytest.approx(rate_km_s, abs=1e-6)
    fixed = state_from_gcrf("ITRF", segment.states[0], segment.tt_s[0], packaged_earth_orientation())
    assert fixed[:3] == pytest.approx([-1280.448199, 11312.455428, 22836.755431], abs=1e-9)
