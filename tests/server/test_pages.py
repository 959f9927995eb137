"""What the pages say and draw, read from their HTML."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.propagation import gstime

from highwatch.schemas.reading import read_file
from highwatch.schemas.records import ReadOptions
from highwatch.server.pipelines.encounter_geometry import plane_view
from highwatch.server.web import visits
from highwatch.server.web.rendering import NAVIGATION
from support.catalogs import GEO_REV_DAY, crossing_pair, element_row, events_csv, omm_csv
from support.conjunctions import SCREEN, operator_opm, provider_cdm
from support.fronts import bearer
from support.jobs import run_jobs
from support.pages import HOSTILE_NAME, SITE, Page


@pytest.fixture
def analyst(visitor):
    visitor.sign_in("analyst")
    return visitor


def test_every_page_of_an_empty_catalog_says_what_to_do(analyst):
    for address in [entry[1] for entry in NAVIGATION] + ["/jobs", "/targets"]:
        assert analyst.open(address).tree.xpath("//p[@class='note empty']"), address


def test_the_overview_ranks_the_coming_events_and_tells_whether_they_were_looked_for(analyst, cli):
    soon = datetime.now(UTC).replace(microsecond=0, tzinfo=None) + timedelta(days=1)
    rows = [f"GEO,{pair},{soon.isoformat()},{miss}" for pair, miss in (("1,2", 1), ("3,4", 4), ("5,6", 9))]
    cli.load(events_csv(*rows))
    cli.load(provider_cdm(6, 3, tca=soon.replace(tzinfo=UTC), probability=2e-3))
    cli.run("protect 4")
    page = analyst.open("/")
    assert [row[1] for row in page.rows("Dangerous events in the next")] == ["6.000", "4.000", "1.000"]
    assert "No screening covers the present" in page.text
    cli.load(omm_csv(*crossing_pair(soon.isoformat(), numbers=(7, 8))))
    screen = {"start": (soon - timedelta(hours=25)).isoformat(), "days": 0.2}
    for region, coverage in (("geo", "cover only some"), ("high", "Screened up to")):
        job = analyst.send("/screenings", **screen, region=region).headers["Location"]
        assert "waits for a worker" in analyst.open(job).text
        run_jobs(analyst.client.app.state.engine)
        analyst.open(analyst.open(job).link("See the events"))
        assert coverage in analyst.open("/").text


def test_a_failed_job_is_on_the_overview_and_can_be_tried_again(analyst, engine):
    job = analyst.send("/assessments", event="5").headers["Location"]
    run_jobs(engine)
    ((*_, status, _, _, error),) = analyst.open("/").rows("Failed jobs")
    assert status == "failed" and "no event 5" in error
    assert "queued" in analyst.open(analyst.send(f"{job}/retry").headers["Location"]).text


@pytest.mark.parametrize(("order", "misses"), [("earliest", "31423"), ("latest", "32413"), ("closest", "12334")])
def test_the_history_pages_through_every_event_in_each_order(analyst, cli, monkeypatch, order, misses):
    monkeypatch.setattr(visits, "PAGE_ROWS", 2)
    cli.load(events_csv(*(f"GEO,1,{k + 1},2018-03-0{k},{miss}" for k, miss in enumerate("314239", 1))))
    address, found = f"/conjunctions?max_miss_km=5&start=&order={order}", ""
    while address:
        page = analyst.open(address)
        found += "".join(row[1][0] for row in page.rows("Events"))
        address = page.link("Next page")
    assert found == misses
    assert len(analyst.client.get(SITE + page.link("Download all as CSV")).text.splitlines()) == 6


def test_an_event_is_drawn_as_the_closed_form_of_a_crossing_has_it(analyst, cli):
    cli.load(provider_cdm(0.5, 0.4, days_before=2, probability=1e-6))
    cli.load(provider_cdm(0.3, 0.2, probability=1e-4))
    page = analyst.open("/conjunctions/1")
    curve, plane = page.traces("Range against time")["Range"], page.traces("Encounter plane")
    assert curve["y"] == pytest.approx(np.hypot(0.3, np.array(curve["x"]) * 3.0747 * 2**0.5), rel=1e-3)
    assert plane["Object 2"]["x"] + plane["Object 2"]["y"] == pytest.approx([0, 0.3], abs=1e-6)
    assert np.hypot(plane["3σ"]["x"], np.array(plane["3σ"]["y"]) - 0.3) == pytest.approx(0.6, rel=1e-5)
    assert page.traces("Trend of the miss distance")["Miss"]["y"] == pytest.approx([0.5, 0.3])
    assert page.traces("Trend of the probability")["Probability"]["y"] == [1e-6, 1e-4]
    assert "MISS_DISTANCE" in page.text


def test_a_slanted_ellipse_keeps_its_side_and_slope():
    """The orbits cross at right angles on the x axis, so the plane's axes are (y + z)/√2 and x."""
    (message,) = read_file(provider_cdm().encode(), ReadOptions()).records
    first, second = message.objects
    first.covariance_rtn[:2, :2], second.covariance_rtn[:] = [[1, 3], [3, 18]], 0
    first.covariance_rtn[2, 2] = 2
    for side in (1, -1):
        second.state[1:3] = side * 0.5**0.5
        view = plane_view(message)
        assert view.miss_km == pytest.approx([1, 0.3], abs=1e-4)
        slope = side * 3 * 0.5**0.5
        assert view.semi_axes_km.T @ view.semi_axes_km == pytest.approx(np.array([[10, slope], [slope, 1]]), abs=1e-3)


def test_a_days_range_reaches_down_to_every_pass(analyst, cli):
    cli.load(omm_csv(*crossing_pair(anomaly=40.0)))
    cli.run("screen --start 2018-09-11T00:00:00Z --days 1")
    first, second = cli.json("conjunctions")
    page = analyst.open(f"/conjunctions/{first['event_id']}")
    day = page.tree.xpath("//section[header/h2='Range over a day']")[0]
    for other in page.tree.xpath("//section"):
        if other is not day:
            other.drop_tree()
    hours, range_km = (np.array(page.traces("Range against time")["Range"][axis]) for axis in "xy")
    assert range_km[abs(hours) < 1].min() == pytest.approx(first["miss_km"], abs=1e-3)
    assert range_km[hours > 11].min() == pytest.approx(second["miss_km"], abs=1e-3)


def test_an_event_is_assessed_from_its_page_and_a_listed_one_has_no_plots(analyst, cli, engine):
    for side in (0, 1):
        cli.load(operator_opm(side))
    cli.run(SCREEN)
    assert "Not assessed" in analyst.open("/conjunctions/1").text
    job = analyst.send("/assessments", event="1").headers["Location"]
    run_jobs(engine)
    text = analyst.open(analyst.open(job).link("See event 1")).text
    assert f"{cli.json('assessments')[0]['probability']:.1e}" in text and "1σ is 0.200 by 0.200 km" in text
    assert len(analyst.open("/belt?at=2018-09-11T06:00Z").traces("Longitude against inclination")) == 1
    cli.load(events_csv("GEO,1,2,2018-03-01,2"))
    assert "gives no positions" in analyst.open("/conjunctions/2").text


def test_longitude_and_drift_agree_with_the_mean_elements(analyst, cli):
    slow = GEO_REV_DAY - 0.01
    sets = [element_row(7, f"2018-09-{day}T00:00:00", motion=slow, node=30, anomaly=day, e=0.01) for day in (10, 20)]
    cli.load(omm_csv(*sets, element_row(8, "2018-09-20T00:00:00", motion=2), element_row(9, "2018-01-01T00:00:00")))
    expected = [(30 + day - np.degrees(gstime(2458361.5 + day)) + 180) % 360 - 180 for day in (10, 20)]
    page = analyst.open("/objects/7")
    assert page.traces("Mean longitude (° east)")["Element sets"]["y"] == pytest.approx(expected, abs=0.05)
    assert page.traces("Longitude drift (°/day east)")["Element sets"]["y"] == pytest.approx([-3.6, -3.6], abs=0.02)
    (belt,) = analyst.open("/belt").traces("Longitude against inclination").values()
    assert belt["customdata"] == ["/objects/7"]
    assert belt["x"] + belt["y"] == pytest.approx([expected[1], 5], abs=0.05)
    analyst.client.headers.update(bearer(analyst.client.app.state.engine, "analyst"))
    analyst.client.post("/manoeuvres", json={"object": "7", "time": "2018-09-15", "along_track_m_s": 0.25})
    assert analyst.open("/objects/7").rows("Latest manoeuvres")[0][3] == "0.250"
    assert "longitude" not in analyst.open("/objects/8").text.lower()


def test_search_finds_any_spelling_and_puts_the_exact_object_first(analyst, cli):
    cli.load(omm_csv(element_row(1101, name="Экспресс-АМ5"), element_row(101, cospar="2011-055A")))
    for text, found in {"экспресс": ["1101"], "101": ["101", "1101"], "00101": ["101"], "2011-055a": ["101"]}.items():
        assert [row[0].split()[0] for row in analyst.open(f"/objects?search={text}").rows("Matches")] == found
    assert "No object matches" in analyst.open("/objects?search=101&protected=true").text


def test_months_that_were_not_screened_differ_from_empty_ones(analyst, cli):
    cli.load(omm_csv(*crossing_pair("2018-02-15T00:00:00", lead_deg=90)))
    cli.run("screen --start 2018-02-01T00:00:00Z --days 31 --threshold-km 5")
    cli.load(events_csv("GEO,1,2,2018-04-01,2"))
    cli.run("freeze-reports --year 2018")
    for address in ("/statistics", "/report?year=2018&region=GEO"):
        page = analyst.open(address)
        assert [row[1:] for row in page.rows("Events")[:4]] == [
            ["–", "–", "–", "not screened"],
            ["0", "0", "0", "all"],
            ["0", "0", "0", "10%"],
            ["–", "1", "–", "not screened"],
        ]
        drawn = page.traces("Events")
        assert drawn["Not screened"]["y"][:4] == [1, 0, 0, 1] and drawn["Partly screened"]["y"][:4] == [0, 0, 1, 0]
        for download in set(page.tree.xpath("//main//a[starts-with(@href, '/api/')]/@href")):
            assert analyst.client.get(SITE + download).status_code == 200, download
    month = analyst.open("/report?year=2018&month=4&region=GEO")
    assert month.rows("Events")[0] == ["2018-04", "–", "1", "–", "not screened"]


def test_names_stay_text_in_pages_and_downloads(analyst, cli):
    first, second = crossing_pair()
    sent = omm_csv(first.replace("SAT", HOSTILE_NAME), second.replace("SAT", "=SUM(A1)"))
    upload = analyst.send("/uploads", {"file": ("<img src=x>.csv", sent)}).headers["Location"]
    assert "<img src=x>.csv" in analyst.open(upload).text
    cli.run(SCREEN)
    for address in ("/", "/objects", "/objects/101", "/conjunctions", "/conjunctions/1", "/statistics"):
        page = analyst.open(address)
        assert HOSTILE_NAME in page.text and not page.tree.xpath("//main//script | //a[contains(@href, 'elsewhere')]")
    download = analyst.client.get(SITE + analyst.open("/objects").link("CSV")).text
    assert [row["name"] for row in csv.DictReader(download.splitlines())] == [HOSTILE_NAME, "'=SUM(A1)"]
    assert "&lt;script&gt;" in analyst.client.get(SITE + analyst.open("/conjunctions/1").link("CDM (XML)")).text


def test_an_upload_that_adds_nothing_says_so(analyst):
    refused = analyst.send("/uploads", {"file": ("letter.txt", "Dear colleagues")})
    assert refused.status_code == 422 and "Nothing was kept" in Page(refused).text and Page(refused).rows("Rejected")
    for repeated in (False, True):
        sent = analyst.send("/uploads", {"file": ("pair.csv", omm_csv(*crossing_pair()))})
        assert ("already had all" in analyst.open(sent.headers["Location"]).text) == repeated
