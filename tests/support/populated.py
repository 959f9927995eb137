"""A small catalog with something of every kind, and arguments for which each route has an answer in it."""

from support.catalogs import crossing_pair, element_row, events_csv, omm_csv
from support.conjunctions import operator_opm, provider_cdm
from support.jobs import job_result, run_jobs
from support.shared import TEST_DATA

START, STOP = "2018-09-11T00:00:00Z", "2018-09-11T09:00:00Z"
# For a required parameter, by its name. Any other gets the first choice or lowest number of its schema.
USUAL = {
    **dict.fromkeys(["name", "object", "keep"], "101"),
    **dict.fromkeys(["start", "time", "at", "epoch"], START),
    **dict.fromkeys(["station", "code"], "10012"),
    "stop": STOP,
    "year": 2018,
    "table": "counts",
    "designation": "KIAM-7",
    "absorb": "KIAM-9",
    "token_id": 2,
    "stations": ["10012"],
    "gravity": ["none.gfc"],
}
_NIGHTS = {"object": "KIAM-95334", "start": "2009-10-16T00:00:00Z", "stop": "2009-10-17T00:00:00Z"}
# By the end of a route's path, where the usual arguments would be refused before the work begins.
PARTICULAR = {
    "/area-to-mass": {"name": "KIAM-95334"},
    "/area-to-mass-model": {"clear": True},
    "/attributes": {"owner": "RU"},
    "/stations/{code}": {"sigma_arcsec": 1},
    "/comparison": _NIGHTS,
    "/planned-accuracy": _NIGHTS | {"every_s": 7200, "daylight": True, "lowest_elevation_deg": 0},
    "/pointing": {"start": START, "stop": STOP, "step_s": 3600},
    "/visibility": {"start": START, "days": 1},
    "/targets": {"night": "2018-09-11"},
    "/report": {"month": 9},
    "/probability": {"samples": 5000},
    "/recompute": {"estimate_id": 4},
    "/rephasings": {"shift_deg": [1]},
    "/retract": {"upload_id": 2},
    "/rows": {"table": "objects"},
    "/subscriptions": {"max_miss_km": 1},
}


def file_for(path):
    return provider_cdm() if path.endswith("/probability") else operator_opm(0)


def _light_curve():
    rows = (f"101,10012,2018-09-11T00:{minute:02d}:01,{12 + minute % 5 / 10}\n" for minute in range(40))
    return "object,station,time,magnitude\n" + "".join(rows)


def populate(api):
    """Jobs run here, in the caller's process. None runs afterwards."""
    files = [(TEST_DATA / name).read_bytes() for name in ("stations.csv", "95334-terskol-2009.csv")]
    files += [omm_csv(*crossing_pair(), element_row(103, anomaly=90, name="Экспресс"), element_row(104, motion=2.13))]
    files += [operator_opm(0), operator_opm(1), _light_curve()]
    files += [provider_cdm(), events_csv("GEO,101,KIAM-9,2018-03-04,0.5")]
    for content in files:
        assert api.post("/uploads", content=content).status_code == 201
    burn = {"object": "104", "time": START, "along_track_m_s": 1}
    for path, body in [("/objects/101/attributes", {"protected": True}), ("/manoeuvres", burn)]:
        assert api.post(path, json=body).is_success
    assert api.post("/tokens", json={"role": "analyst"}).is_success
    run_jobs(api.app.state.engine)
    job_result(api, api.post("/runs", json={"start": START, "days": 1}))
    job_result(api, api.post("/reports", json={"year": 2018, "month": 9}))
    job_result(api, api.post("/evolutions", json={"object": ["101"], "years": 1}))
