import numpy as np
from sqlalchemy import text

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from highwatch.schemas.api.requests import parse_time
from support.catalogs import GEO_REV_DAY, crossing_pair, element_row, events_csv, omm_csv
from support.shared import TEST_DATA
from support.surveys import survey_day

START = parse_time("2018-09-11")
SCREEN = "screen --start 2018-09-12 --days 1 --threshold-km 50"
HISTORY = (
    "object",
    "designation",
    "attribute",
    "orbit",
    "track",
    "observation",
    "fit",
    "event",
    "estimate",
    "run_object",
)


def listed_twice(cli):
    """101 and 102 cross, 103 is elsewhere, and KIAM-7 has tracks and a fit of what is really 101."""
    cli.run("import", TEST_DATA / "stations.csv")
    cli.load(omm_csv(*crossing_pair(), element_row(103, anomaly=41.0)))
    elements = ElementSets.from_published([START.timestamp(), GEO_REV_DAY, 1e-4, 5.0, 0, 0, 40.002, 0])
    start_s, rng = tt_from_utc(START), np.random.default_rng(1)
    truth, _ = ephemeris_from_element_sets(elements, start_s, start_s + DAY_S)
    survey = survey_day(truth, rng, start_s, 5)
    cli.load(survey.csv(tags=dict.fromkeys(range(5), "KIAM-7")))
    cli.run("fit KIAM-7")


def everything(engine):
    with engine.connect() as connection:
        return {name: sorted(connection.scalars(text(f"SELECT t::text FROM {name} t"))) for name in HISTORY}


def test_a_merge_is_suggested_carries_the_history_and_is_undone_exactly(cli, api, engine):
    listed_twice(cli)
    cli.run("protect KIAM-7")
    cli.run(SCREEN)
    cli.load(events_csv("GEO,KIAM-7,103,2018-03-02,4.0"))
    pairs = [{row["object_1"], row["object_2"]} for row in cli.json("conjunctions")]
    assert pairs.count({"101", "102"}) == pairs.count({"KIAM-7", "102"}) == 2 and {"101", "KIAM-7"} in pairs
    (suggestion,) = api.get("/merge-suggestions").json()["items"]
    assert (suggestion["object"], suggestion["same_as"]) == ("KIAM-7", "101") and suggestion["probability"] > 0.99
    before = everything(engine)

    merge = cli.json("merge KIAM-7 101")
    assert (merge["kept"], merge["absorbed"]) == ("101", "KIAM-7")
    one, *others = cli.json("objects")
    assert (one["designations"], one["protected"], len(others)) == (["101", "KIAM-7"], True, 2)
    assert sorted(row["source"] for row in cli.json("orbits --object 101")) == ["elements", "fit"]
    assert len(cli.json("observations --object 101")) == 30 and cli.json("fits")[0]["object"] == "101"
    pairs = [{row["object_1"], row["object_2"]} for row in cli.json("conjunctions")]
    assert pairs == [{"101", "103"}, {"101", "102"}, {"101", "102"}]

    assert api.post(f"/merges/{merge['merge_id']}/undo").json()["undone_at"]
    assert everything(engine) == before
    assert "already undone" in cli.run("unmerge 1", status=1).stderr


def test_undoing_a_merge_withdraws_the_fits_that_mixed_the_two(cli, api):
    listed_twice(cli)
    assert api.post("/merges", json={"keep": "101", "absorb": "KIAM-7"}).status_code == 201
    cli.run("fit 101 --area-to-mass-m2-kg 0.03")
    cli.run(SCREEN)
    cli.run("unmerge 1")
    assert [(row["object"], row["withdrawn"]) for row in cli.json("fits")] == [
        ("KIAM-7", None),
        ("101", "merge 1 was undone"),
    ]
    nearest = {row["object"]: row["source"] for row in cli.json("orbits --nearest 2018-09-12")}
    assert (nearest["101"], nearest["KIAM-7"]) == ("elements", "fit")


def test_merges_that_make_no_sense_are_refused(cli):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(events_csv("GEO,KIAM-1,KIAM-2,2018-03-02,4.0"))
    assert "both have a NORAD number" in cli.run("merge 101 102", status=1).stderr
    cli.run("merge KIAM-1 KIAM-2")
    assert "already one object" in cli.run("merge KIAM-2 KIAM-1", status=1).stderr
    assert "left behind" in cli.run("merge 101 MERGED-1", status=1).stderr
    cli.run("merge 101 KIAM-1")
    assert "undo merge 2 first" in cli.run("unmerge 1", status=1).stderr
    assert "no merge 3" in cli.run("unmerge 3", status=1).stderr
    cli.run("unmerge 2")
    cli.run("unmerge 1")
    assert [row["object"] for row in cli.json("objects")] == ["101", "102", "KIAM-1", "KIAM-2"]
