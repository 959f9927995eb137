"""Other people's files, through to the database. Of the long series only the first is taken, for time's sake."""

import re

import pytest

from highwatch.schemas.reading import read_file
from highwatch.schemas.records import UnreadableFileError
from support.shared import TEST_DATA, shared_file

UNKNOWN_STATION = re.compile("station (.+) is unknown")


def stored(api, path):
    """With any station that the file names and the catalog lacks, put at a made-up place."""
    result = api.post("/uploads", content=path.read_bytes()).json()
    if codes := {match[1] for one in result["rejected"] if (match := UNKNOWN_STATION.match(one["reason"]))}:
        rows = "".join(f'"{code}",0,0,0\n' for code in codes)
        assert api.post("/uploads", content="station,latitude_deg,longitude_deg,height_m\n" + rows).is_success
        return stored(api, path)
    return result


@pytest.mark.parametrize(
    "patterns",
    [
        "catalog/*.json catalog/33458* catalog/socrates* catalog/satcat-spreadsheet* catalog/20151204*",
        "observations/*.csv observations/*.tdm* observations/seesat* papers/*.spe papers/*terskol* papers/conj*",
        "ccsds/*/valid/* ccsds/*/quirky/* probability/cdm/**/*.* truth/asi* manoeuvres/*2D.tle",
    ],
    ids=["catalogs", "observations", "messages"],
)
def test_the_catalog_keeps_all_that_a_reader_takes(api, patterns):
    api.post("/uploads", content=(TEST_DATA / "stations.csv").read_bytes())
    for pattern in patterns.split():
        paths = sorted(path for path in shared_file("README.md").parent.glob(pattern) if path.suffix != ".md")
        assert paths, pattern
        for path in paths:
            result = stored(api, path)
            try:
                by_reader = read_file(path.read_bytes()).rejected
            except UnreadableFileError:  # tests/schemas/test_real_files.py holds these to their reasons
                assert result["upload_id"] is None, path.name
                continue
            assert result["accepted"] + result["duplicates"] > 0, (path.name, result["rejected"][:1])
            assert [one["line"] for one in result["rejected"]] == [one.line for one in by_reader], path.name
