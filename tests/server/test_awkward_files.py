"""Files with one absurd value, and broken requests, through every route that takes a file.

Each file gets a few of its changes, chosen by a seed. EVERY_VALUE=1 in the environment gives it all of them.
"""

import re

import pytest

from support import files
from support.awkward import some
from support.catalogs import element_row, omm_csv
from support.conjunctions import provider_cdm
from support.pages import SITE
from support.samples import FULL_OPM, SAMPLES, VECTORS

NUMBERS = ["0", "-1", "1e308", "-1e150", "1e-320", "1e15", "3000000000", "9" * 20, "NaN", "1\0"]
DAYS = ["1957-01-01", "2099-12-31", "0001-01-01", "9999-12-31"]
_VALUE = re.compile(r"(\d{4}-\d\d-\d\d)|(?<![\w:.-])-?\d*\.?\d+(?:[eE][+-]?\d+)?(?![\w:.-])")
STATIONS = "station,latitude_deg,longitude_deg,height_m\n" + "".join(
    f"{code},43,42,3136\n" for code in ("10012", "0433", "568", "SITE")
)
EPHEMERIS = "/ephemeris?start=2018-09-09T12:00:00&stop=2018-09-09T12:02:00&step_s=60"
ORBITS = {"opm": FULL_OPM, "oem": files.OEM, "omm": files.OMM}
CASES = {
    "/uploads": SAMPLES | ORBITS | {"vectors": VECTORS, "omm table": omm_csv(element_row(101))},
    EPHEMERIS: ORBITS,
    "/plan-screenings": {"opm": FULL_OPM, "oem": files.OEM},
    "/probability?samples=5000&radius_m=20": {"cdm": provider_cdm()},
}


def changed(text):
    """The text with one value replaced, or with all its dates, and a note of what was done."""
    for match in _VALUE.finditer(text):
        for value in DAYS if match[1] else NUMBERS:
            start = text[: match.start()] + value
            yield start + text[match.end() :], start[-45:]
    for day in DAYS:
        yield re.sub(r"\d{4}-\d\d-\d\d", day, text), day


@pytest.mark.parametrize("route", CASES)
def test_no_value_in_a_file_breaks_the_server(api, route):
    api.post("/uploads", content=STATIONS)
    faults = []
    for kind, text in CASES[route].items():
        assert api.post(route, content=text).is_success, kind
        for content, change in some(list(changed(text)), kind, 10):
            response = api.post(route, content=content)
            if response.status_code >= 500:
                faults.append(f"{kind}: {change!r}")
    for listing in ("objects", "orbits", "observations", "conjunctions", "export/omm", "export/tle"):
        assert api.get(f"/{listing}").status_code < 500
    assert not faults


def form(part, boundary="; boundary=b"):
    return {"Content-Type": f"multipart/form-data{boundary}"}, b"--b\r\n" + part + b"\r\n--b--\r\n"


FIELD = b'Content-Disposition: form-data; name="station"\r\n'
BROKEN_FORMS = [
    form(FIELD + b"\r\n\xed\xa0"),
    form(FIELD + b"Content-Type: text/plain; charset=none\r\n\r\n1"),
    form(b"no header\r\n\r\n1"),
    form(b'Content-Disposition: form-data; name="file"; filename="\xff\0"\r\n\r\n1'),
    form(FIELD + b"\r\n1", boundary=""),
    form(FIELD + b"\r\n1", boundary="; boundary=other"),
    ({"Content-Type": "application/x-www-form-urlencoded"}, b"\xff=%ff&\0"),
    ({"Content-Length": "x"}, b"1"),
]


def test_a_broken_form_is_the_callers_fault(api):
    for address in [*CASES, f"{SITE}/uploads", f"{SITE}/screenings", f"{SITE}/sign-in"]:
        for headers, content in BROKEN_FORMS:
            assert api.post(address, headers=headers, content=content).is_client_error, (address, headers, content)


def test_a_forms_fields_count_like_the_query(api):
    sent = {"files": {"file": files.OPM}}
    by_form = api.post(EPHEMERIS, data={"frame": "ITRF"}, **sent).json()
    assert by_form == api.post(f"{EPHEMERIS}&frame=ITRF", content=files.OPM).json() and by_form["frame"] == "ITRF"
    for route in CASES:
        assert "is not known here" in api.post(route, data={"fraem": "ITRF"}, **sent).json()["detail"]
    assert "more than once" in api.post("/uploads?object=1", data={"object": "2"}, **sent).json()["detail"]


def test_a_nul_that_a_reason_quotes_does_not_cost_the_good_records(api):
    result = api.post("/uploads", content=files.OPM + files.OPM.replace("[km]", "[k\0m]")).json()
    assert result["accepted"] == 1 and "[k\\x00m]" in result["rejected"][0]["reason"]


def test_a_request_past_a_limit_is_told_the_limit(api):
    window = {"start": "2018-09-11", "days": 1}
    refusals = {
        "days: Expected float <= 366": api.post("/runs", json=window | {"days": 367}),
        "threshold_km: Expected float <= 1000": api.post("/runs", json=window | {"threshold_km": 1001}),
        "limit: Expected int <= 10000": api.get("/objects?limit=10001"),
        "samples: Expected int <= 100000000": api.post("/probability?samples=100000001"),
        "any other body 10 MB": api.post("/runs", content=bytes(11 << 20)),
    }
    for words, response in refusals.items():
        assert response.is_client_error and words in response.json()["detail"]
    for route in CASES:
        response = api.post(route, content=b"1", headers={"Content-Length": str(300 << 20)})
        assert response.status_code == 413 and "256 MB" in response.json()["detail"]
        assert api.post(route, content=bytes(11 << 20)).status_code == 422
