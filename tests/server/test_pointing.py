"""Pointing and target lists, as an observer asks for them."""

import numpy as np
import pytest

from support.catalogs import element_row, events_csv, omm_csv
from support.shared import TEST_DATA

NIGHT = "--station 10012 --night 2009-10-22"
HEADER, *LINES = (TEST_DATA / "95334-terskol-2009.csv").read_text().splitlines(keepends=True)
# The paper gives no magnitudes, so the first night gets some.
TERSKOL = "".join([HEADER, *(line.replace(",\n", ",17.0\n") for line in LINES[:9]), *LINES[9:]])


@pytest.fixture(autouse=True)
def stations(cli):
    cli.run("import", TEST_DATA / "stations.csv")


def over_terskol(number, day, east_deg=0.0, **more):
    """A geostationary object, with its elements on this day of 2009."""
    anomaly = (100.8 + 0.98565 * (day - 1) + 42.5 + east_deg) % 360
    return element_row(number, f"{np.datetime64('2008-12-31') + day}T00:00:00", anomaly=round(anomaly, 4), **more)


def test_a_fit_points_at_its_measurements_with_their_brightness(cli):
    cli.load(TERSKOL)
    cli.run("fit KIAM-95334")
    measured = cli.json("observations --object KIAM-95334")
    rows = [cli.json("pointing KIAM-95334 --station 10012 --start", one["time"])[0] for one in measured[:-1:3]]
    for row, one in zip(rows, measured[:-1:3], strict=True):
        assert [row["ra_deg"], row["dec_deg"]] == pytest.approx([one["ra_deg"], one["dec_deg"]], abs=4 / 3600)
        assert row["visible"] and row["magnitude_basis"] == "measured" and 0.1 < row["error_major_arcsec"] < 2
    assert rows[1]["magnitude"] == pytest.approx(17.0, abs=0.02)
    later = cli.json("pointing KIAM-95334 --station 10012 --start 2009-11-21T20:00")[0]
    assert later["error_major_arcsec"] > 10 * rows[-1]["error_major_arcsec"]


def test_targets_are_in_order_of_need(cli, api):
    days = {101: 294, 102: 294, 103: 280, 104: 260, 105: 250, 106: 240, 107: 200, 108: 294, 109: 294}
    rows = [over_terskol(number, day, number - 105) for number, day in days.items()]
    cli.load(omm_csv(*rows, over_terskol(110, 200, 180), over_terskol(111, 294, motion=14.0, i=98.0)))
    cli.load(TERSKOL)
    cli.run("fit KIAM-95334")
    cli.run("protect 110")
    events = ["101,102,2009-10-24T03:00:00,2", "110,108,2009-10-26T03:00:00,4", "103,109,2009-10-24T03:00:00,40"]
    events += ["103,109,2009-10-20T03:00:00,1", "103,109,2009-11-20T03:00:00,1"]
    cli.load(events_csv(*(f"GEO,{event}" for event in events)))

    targets = cli.json(f"targets {NIGHT}")
    assert [(row["object"], row["priority"]) for row in targets] == [
        *((name, "conjunction") for name in ("108", "101", "102")),
        ("KIAM-95334", "new"),
        *[("105", "stale"), ("104", "stale"), ("106", "lost"), ("107", "lost"), ("103", "routine"), ("109", "routine")],
    ]
    first = targets[0]
    assert first["reason"] == "4.00 km from 110 on 2009-10-26 03:00" and targets[4]["reason"] == "unseen for 46 days"
    assert first.items() >= cli.json("pointing 108 --station 10012 --start", first["time"])[0].items()
    assert all(row["visible"] and row["visible_from"] <= row["time"] <= row["visible_until"] for row in targets)
    assert api.get("/targets?station=10012&night=2009-10-22").json()["items"] == targets
    answer = api.get("/targets?station=10012&night=2009-10-22&priority=lost&limit=1&format=csv")
    assert answer.text.splitlines()[1].startswith("1,106,") and "first 1 of 2" in answer.headers["Highwatch-Warning"]
    assert "KIAM-95334" not in cli.run(f"targets {NIGHT} --faintest-magnitude 12").stdout


def test_one_night_of_an_unknown_object_makes_it_a_target_that_is_found_the_next(cli):
    cli.load(HEADER + "".join(line[line.index(",") :] for line in LINES[:9]))
    cli.run("correlate")
    (target,) = cli.json("targets --station 10012 --night 2009-10-17")
    assert target["object"] == cli.json("candidates")[0]["candidate"] and target["priority"] == "new"
    assert target["reason"] == "first seen on 2009-10-16, and waiting for two more nights"
    cli.load(HEADER + LINES[9])
    (next_night,) = cli.json("observations --object KIAM-95334")
    (row,) = cli.json("pointing --station 10012", target["object"], "--start", next_night["time"])
    miss_arcsec = 3600 * np.hypot(row["ra_deg"] - next_night["ra_deg"], row["dec_deg"] - next_night["dec_deg"])
    assert miss_arcsec < min(3 * row["error_major_arcsec"], 600) and row["orbit_id"] is None
    assert not cli.json("targets --station 10012 --night 2009-11-17")


def test_magnitude_follows_size_or_the_catalog(cli):
    cli.load(omm_csv(over_terskol(101, 294)))
    command = "pointing 101 --station 10012 --start 2009-10-22T21:00"
    (unknown,) = cli.json(command)
    assert unknown["magnitude"] is None and unknown["error_major_arcsec"] is None and unknown["phase_angle_deg"] < 20
    cli.run("set 101 --size-m 1")
    assert cli.json(command)[0]["magnitude"] == pytest.approx(15.0, abs=0.1)  # (2/3)·0.175·(0.5 m / 37,500 km)²
    cli.run("set 101 --magnitude 12")
    assert cli.json(command)[0]["magnitude"] == pytest.approx(11.9, abs=0.1)


def test_a_drifter_comes_back_season_after_season(cli, api):
    cli.load(omm_csv(over_terskol(101, 294, 180, motion=1.00274 + 4 / 360, i=1.0)))
    seasons = api.get("/objects/101/visibility?station=10012&start=2009-10-22&days=180&seasons=true").json()["items"]
    starts, stops = (np.array([row[end][:-1] for row in seasons], dtype="datetime64[s]") for end in ("start", "stop"))
    day = np.timedelta64(1, "D")
    assert np.diff(starts) / day == pytest.approx([90], abs=2)
    assert (stops - starts) / day == pytest.approx([32.5] * 2, abs=2)  # 130° of the ring are above 10°
    assert seasons[0]["highest_elevation_deg"] == pytest.approx(40, abs=1.5) and seasons[0]["windows"] >= 30


def test_what_cannot_be_answered_is_said(cli, api):
    cli.load(omm_csv(over_terskol(101, 294, 180)))
    hidden = cli.run(f"pointing 101 {NIGHT} --visible-only --format json")
    assert hidden.stdout == "[]\n" and "not visible from 10012" in hidden.stderr
    assert cli.json(f"targets {NIGHT}") == cli.json("visibility 101 --station 10012 --start 2009-10-22 --days 2") == []
    cli.run("set-station POLAR --latitude-deg 78 --longitude-deg 15 --height-m 0")
    for command in ("targets", "pointing 101"):
        assert "the Sun stays above -12°" in cli.run(f"{command} --station POLAR --night 2009-06-21").stderr
    assert "no object has an orbit" in cli.run("targets --station 10012").stderr
    assert "over 365 days" in cli.run("pointing 101 --station 10012", status=1).stderr
    assert "the most is 100,000" in cli.run(f"pointing 101 {NIGHT} --step-s 0.1", status=2).stderr
    for query, status in [("station=X", 404), ("station=10012&night=9999-12-31", 400), ("night=2009-10-22", 400)]:
        assert api.get(f"/targets?{query}").status_code == status
        assert api.get(f"/objects/101/pointing?{query}").status_code == status
