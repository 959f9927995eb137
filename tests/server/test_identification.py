import csv
import io
import json

import numpy as np
import pytest

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from highwatch.schemas.api.requests import parse_time
from support.catalogs import GEO_REV_DAY, element_row, omm_csv
from support.jobs import job_result, run_jobs
from support.shared import TEST_DATA, shared_file
from support.surveys import POINTS, survey_day, unknown_objects

START = parse_time("2018-09-11")
START_S = tt_from_utc(START)
# Number, inclination and anomaly. 103 and 104 are 1.5 km apart, and so cannot be told apart.
SATELLITES = [(101, 5.0, 40.0), (102, 1.0, 20.0), (103, 3.0, 10.0), (104, 3.0, 10.002)]


def known_sky(cli):
    """Loads the satellites, and returns a survey with one track of each, in their order, and one of a stranger."""
    cli.run("import", TEST_DATA / "stations.csv")
    cli.load(omm_csv(*(element_row(number, i=i, anomaly=anomaly) for number, i, anomaly in SATELLITES)))
    rows = [
        [START.timestamp(), GEO_REV_DAY, 1e-4, i, 0, 0, at + 0.003, 0] for _, i, at in [*SATELLITES, (0, 9.0, 30.0)]
    ]
    truth, _ = ephemeris_from_element_sets(ElementSets.from_published(rows), START_S, START_S + DAY_S)
    survey = survey_day(truth, np.random.default_rng(2), START_S, 1)
    assert survey.truth.tolist() == [0, 1, 2, 3, 4]
    return survey


def states(rows):
    return [(row["object"], row["status"]) for row in rows]


def test_tracks_are_identified_left_open_or_flagged_after_an_upload(cli, api, engine):
    cli.load(known_sky(cli).csv(tags={1: 101}))
    assert {job.status for job in run_jobs(engine)} == {"succeeded"}
    rows = sorted(api.get("/identifications").json()["items"], key=lambda row: row["track"])
    expected = [("101", "identified"), ("101", "misfit"), (None, "ambiguous"), (None, "ambiguous"), (None, "unmatched")]
    assert states(rows) == expected
    assert [sorted(row["alternatives"]) for row in rows] == [[], ["102"], ["103", "104"], ["103", "104"], []]
    assert rows[0]["probability"] > 0.995 and 5 < rows[0]["offset_arcsec"] < 15
    printed = list(csv.DictReader(io.StringIO(cli.run("correlate --format csv").stdout)))
    assert [(row["track"], row["object"]) for row in printed] == [("T0", "101"), ("T2", ""), ("T3", ""), ("T4", "")]
    assert job_result(api, api.post("/correlations", json={"again": True}))["ambiguous"] == 2


def test_a_decision_by_hand_sticks_until_it_is_handed_back(cli, api):
    survey = known_sky(cli)
    cli.load(survey.csv())
    cli.run("correlate")
    assert cli.json("unassign T0")["status"] == "unassigned"
    track_id = cli.json("identifications --track T2")[0]["track_id"]
    assert api.post(f"/tracks/{track_id}/assign", json={"object": "103"}).json()["status"] == "assigned"
    assert states(cli.json("correlate --again"))[:3] == [
        (None, "unassigned"),
        ("102", "identified"),
        ("103", "assigned"),
    ]
    assert len(cli.json("observations --object 103")) == POINTS and not cli.json("observations --object 101")
    assert cli.json("unassign T0 --automatic")["status"] == "waiting"
    assert states(cli.json("correlate"))[0] == ("101", "identified")
    assert "no track 'T9'" in cli.run("assign T9 101", status=1).stderr
    assert api.post(f"/tracks/{track_id}/assign", json={"object": "999"}).status_code == 404
    cli.load(survey.csv().replace("2018-09-11", "2018-09-13"))
    assert "auto-1, auto-6" in cli.run("assign T0 101", status=1).stderr


def test_one_object_is_not_given_two_tracks_that_put_it_in_two_places(cli):
    header, *lines = known_sky(cli).csv().splitlines()

    def moved(label, arcsec):
        cells = [line.split(",") for line in lines[:POINTS]]
        return [",".join(["", label, *row[2:4], f"{float(row[4]) + arcsec / 3600:.7f}", *row[5:]]) for row in cells]

    cli.load("\n".join([header, *moved("east", 25), *moved("west", -45)]))
    assert states(cli.json("correlate")) == [(None, "ambiguous")] * 2
    cli.run("assign west 101")
    assert states(cli.json("correlate --again")) == [(None, "unmatched"), ("101", "assigned")]


def test_the_right_place_with_the_wrong_motion_is_no_match_but_a_gross_error_does_no_harm(cli):
    header, *lines = known_sky(cli).csv().splitlines()
    cells = [line.split(",") for line in lines[: 2 * POINTS]]
    for row, shift_arcsec in zip(cells, [0, 0, 0, 0, 0, 300, -75, -45, -15, 15, 45, 75], strict=True):
        row[5] = f"{float(row[5]) + shift_arcsec / 3600:.7f}"
    cli.load("\n".join([header, *map(",".join, cells)]))
    assert states(cli.json("correlate")) == [("101", "identified"), (None, "unmatched")]


def test_an_old_orbit_that_is_degrees_off_is_only_offered(cli):
    known_sky(cli)
    cli.load(omm_csv(element_row(105, "2018-03-15T00:00:00", motion=0.99, i=40.0)))
    elements = ElementSets.from_published([parse_time("2018-03-15").timestamp(), 0.99, 1e-4, 40.0, 0, 0, 41.5, 0])
    truth, _ = ephemeris_from_element_sets(elements, START_S, START_S + DAY_S)
    survey = survey_day(truth, np.random.default_rng(2), START_S, 1)
    cli.load(survey.csv())
    (row,) = cli.json("correlate")
    assert (row["status"], row["alternatives"]) == ("ambiguous", ["105"]) and row["alternative_probabilities"][
        0
    ] > 0.995


def test_an_orbit_that_comes_later_claims_its_track(cli, engine):
    cli.load(known_sky(cli).csv())
    run_jobs(engine)
    cli.load(omm_csv(element_row(105, i=9.0, anomaly=30.0)))
    run_jobs(engine)
    assert states(cli.json("identifications --track T4")) == [("105", "identified")]


def test_the_terskol_nights_become_one_object_with_the_published_orbit(cli):
    cli.run("import", TEST_DATA / "stations.csv")
    header, *lines = (TEST_DATA / "95334-terskol-2009.csv").read_text().replace("KIAM-95334", "").splitlines()
    for night in range(16, 22):
        cli.load("\n".join([header, *(line for line in lines if f"2009-10-{night}T" in line)]))
        rows = cli.json("correlate")
        if night < 18:
            (candidate,) = cli.json("candidates")
            assert (candidate["candidate"], candidate["nights"]) == ("HWC-1", night - 15)
            assert candidate["inclination_deg"] == pytest.approx(14.0, abs=0.2)
            assert not cli.json("objects") and not cli.json("orbits") and not any(row["object"] for row in rows)
            (target,) = cli.json(f"targets --station 10012 --night 2009-10-{night + 1}")
            assert (target["object"], target["priority"]) == ("HWC-1", "new")
            if night == 16:  # the paper finds it again within 4 arcminutes
                (seen,) = cli.json("pointing HWC-1 --station 10012 --start 2009-10-17T22:01:59")
                assert (seen["ra_deg"], seen["dec_deg"]) == pytest.approx((83.61958, 8.75798), abs=0.15)
        else:
            assert [one["designations"] for one in cli.json("objects")] == [["HW-1", "HWC-1"]]
    assert {row["object"] for row in rows} == {"HW-1"} and not cli.json("candidates")
    assert cli.json("fits")[-1]["used"] == 27
    fit = cli.json("fit HW-1 --epoch 2009-10-16 --frame TOD")
    # Levkina 2016, table 3.2, from 695 points.
    published = {"semi_major_axis_km": (41715.137, 0.3), "eccentricity": (0.029916, 1e-4)}
    for name, (value, tolerance) in (
        published | {"inclination_deg": (14.005113, 1e-3), "node_deg": (347.868781, 1e-3)}
    ).items():
        assert fit["elements"][name] == pytest.approx(value, abs=tolerance)


def test_a_small_survey_is_catalogued_night_by_night(cli):
    cli.run("import", TEST_DATA / "stations.csv")
    rng, truth = np.random.default_rng(3), {}
    ephemeris = unknown_objects(rng, 10, START_S, 4)
    for night in range(4):
        survey = survey_day(ephemeris, rng, START_S + night * DAY_S, 2)
        # An observer who follows a candidate up may tag its track with the temporary number.
        cli.load(survey.csv(f"N{night}-", tags={0: "HWC-1"} if night == 1 else None))
        truth |= {f"N{night}-{track}": one for track, one in enumerate(survey.truth.tolist())}
        rows = cli.json("correlate")
        assert night > 0 or not cli.json("objects")
    pairs = {(truth[row["track"]], row["object"]) for row in rows if row["object"]}
    assert len(pairs) == len(dict(pairs)) == len({name for _, name in pairs}) == len(cli.json("objects")) >= 9
    assert sum(row["object"] is not None for row in rows) >= 0.9 * len(truth)
    assert not cli.json("merge-suggestions")


def test_navigation_satellites_are_identified_from_public_elements(cli):
    truth = json.loads(shared_file("observations/gnss-untagged.truth.json").read_text())
    files = shared_file("catalog/20190414.3le"), shared_file("observations/gnss-untagged.csv")
    cli.run("import", TEST_DATA / "stations.csv", *files)
    found = {row["track"]: row["object"] for row in cli.json("correlate") if row["object"]}
    assert found.items() <= truth.items()
    assert len(found) >= 0.98 * len(truth)
