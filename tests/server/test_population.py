import csv
import io

import numpy as np
import pytest

from highwatch.client import Client, ServerWarning
from support.catalogs import element_row, omm_csv
from support.jobs import job_result, run_jobs
from support.shared import shared_file

POINT = "--cx-km2-s {cx_km2_s} --cy-km2-s {cy_km2_s} --cz-km2-s {cz_km2_s} --a-km {a_km}"


def two_families():
    """30 and 20 GEO objects, a navigation satellite, and a stale GEO and HEO orbit."""
    random = np.random.default_rng(0)
    rows = [
        element_row(first + k, motion=1.0027 + dn, e=1e-3 + de, i=i + di, node=node + 5 * di2, anomaly=17 * k % 360)
        for first, count, i, node in ((100, 30, 6, 45), (200, 20, 15, 160))
        for k, (dn, de, di, di2) in enumerate(random.uniform(-1, 1, (count, 4)) * [2e-3, 1e-3, 0.5, 1])
    ]
    old = "2010-01-01T00:00:00"
    return omm_csv(*rows, element_row(300, motion=2.0), element_row(301, old), element_row(302, old, e=0.5))


@pytest.fixture
def clusters(cli):
    cli.load(two_families())
    return cli.json("population --region GEO --at 2018-09-11")


def test_a_model_is_the_same_from_the_command_and_the_job(clusters, cli, api):
    assert [row["count"] for row in clusters] == [30, 20]
    tilts_deg = [
        np.degrees(np.arctan2(np.hypot(row["cx_km2_s"], row["cy_km2_s"]), row["cz_km2_s"])) for row in clusters
    ]
    assert tilts_deg == pytest.approx([6, 15], abs=0.3) and clusters[0]["a_km"] == pytest.approx(42165, abs=20)
    assert job_result(api, api.post("/populations", json={"region": "GEO"}))["analysis_id"] == 2
    assert api.get("/analyses/2/rows").json() == clusters
    assert cli.json("analysis 1 --table iterations")[-1]["moved"] == 0
    assert [row["cluster"] for row in cli.json("analysis 1 --table members --object 205")] == [2]
    assert [row["object"] for row in cli.json("analysis 1 --table left-out")] == ["301"]
    assert "has 1 MEO orbits" in cli.run("population --region MEO", status=1).output
    assert "over 365 days" in cli.run("population --region GEO --at 2022-01-01", status=1).output
    assert "nobody kept station" in cli.run("population --region GEO --at 2019-01-01").stderr


def test_the_density_at_a_centre_is_the_gaussians_peak_and_scales_with_size(clusters, cli, api):
    one = clusters[1]
    peak = one["count"] / (2 * np.pi) ** 2 / np.sqrt(np.linalg.det(np.reshape(one["covariance"], (4, 4))))
    found = cli.json(f"population-density 1 {POINT.format(**one)}")
    assert found == {"objects_per_km7_s3": pytest.approx(peak, rel=1e-3, abs=0), "densest_cluster": 2}
    point = {name: one[name] for name in ("cx_km2_s", "cy_km2_s", "cz_km2_s", "a_km")}
    small = api.get("/analyses/1/density", params=point | {"smallest_m": 0.1, "omit_cluster": 1}).json()
    assert small == {"objects_per_km7_s3": pytest.approx(peak * 10**1.6, rel=1e-3, abs=0), "densest_cluster": 2}


def test_space_holds_every_object(clusters, cli, api):
    (cell,) = cli.json(
        "population-space 1 --radial-cells 1 --latitude-cells 1 --max-latitude-deg 90 --samples 1000 --scale 3"
    )
    assert cell["objects_per_km3"] * 4 / 3 * np.pi * (42939**3 - 41439**3) == pytest.approx(150, rel=1e-3)
    assert len(api.get("/analyses/1/space?samples=1000&format=csv").text.splitlines()) == 60 * 45 + 1


def test_the_parts_of_a_flux_add_up_and_an_object_stands_for_its_elements(clusters, cli, api, address):
    total, *parts = cli.json("population-flux 1 --a-km 42164 --samples 60000")
    assert [total, *parts] == api.get("/analyses/1/flux?a_km=42164&samples=60000").json()
    for by in ("azimuth_deg", "elevation_deg", "speed_km_s", "cluster"):
        assert sum(row["flux_per_km2_year"] for row in parts if row["by"] == by) == pytest.approx(
            total["flux_per_km2_year"]
        )
    smooth, members, *_ = cli.json("population-flux 1 --a-km 42164 --radius-km 150 --samples 5000 --scale 2")
    assert members["by"] == "members"
    assert members["flux_per_km2_year"] == pytest.approx(smooth["flux_per_km2_year"], rel=0.05)
    speeds = [row["mean_speed_km_s"] for row in parts if row["by"] == "cluster"]
    assert speeds == pytest.approx(2 * 3.0747 * np.sin(np.radians([3, 7.5])), rel=0.03)
    cli.load(omm_csv(element_row(400, i=30, node=10)))
    named, given = (
        cli.json(f"population-flux 1 --samples 40000 --radius-km 40 {target}")[0]
        for target in ("--object 400", "--a-km 42165 --inclination-deg 30 --node-deg 10")
    )
    assert named["flux_per_km2_year"] == pytest.approx(given["flux_per_km2_year"], rel=0.05)
    assert "no sampled orbit" in cli.run("population-flux 1 --object 300 --samples 1000").stderr
    token = api.headers["Authorization"].split()[1]
    with Client(address, token) as client, pytest.warns(ServerWarning, match="no sampled orbit"):
        client.rows("analyses/1/flux", object="300", samples=1000)


@pytest.mark.parametrize("notation", ["csv", "json"])
def test_a_synthetic_catalog_can_be_imported_modelled_and_screened(clusters, cli, api, notation):
    text = cli.run(f"population-sample 1 --count 400 --scale 16 --format {notation}").stdout
    assert text == api.get(f"/analyses/1/sample?count=400&scale=16&format={notation}").text
    assert cli.load(text)["accepted"] == 400
    again = cli.json("population --region GEO --at 2018-09-11")
    assert [row["count"] for row in again] == pytest.approx([270, 180], abs=30)
    for before, after in zip(clusters, again, strict=True):
        for name in ("cx_km2_s", "cy_km2_s", "a_km"):
            assert after[name] == pytest.approx(before[name], abs=0.3 * before[f"sigma_{name}"])
    assert cli.json("screen --start 2018-09-11 --days 1 --threshold-km 100")["events"] > 0
    rows = list(
        csv.DictReader(io.StringIO(cli.run("population-sample 1 --scale 2 --omit-cluster 1 --format csv").stdout))
    )
    assert [(row["USER_DEFINED_CLUSTER"], row["USER_DEFINED_WEIGHT"]) for row in rows] == [("2", "1.0")] * 40


def test_wrong_questions_are_refused(clusters, cli, api):
    for query, cause in {
        "flux": "give either an object",
        "flux?object=100&inclination_deg=3": "give either an object",
        "flux?a_km=7000&eccentricity=0.5": "inside the Earth",
        "sample?omit_cluster=3": "clusters 1 to 2",
        "sample?omit_cluster=1,2": "no cluster is left",
        "sample?scale=2&smallest_m=0.1": "not both",
        "sample?smallest_m=2": "catalog's limit",
        "sample?scale=1e9": "ask for fewer",
        "sample?prefix=KIAM": "must be SYN",
        "space?year=1": "has one model",
        "space?min_radius_km=50000": "must be over",
    }.items():
        answer = api.get(f"/analyses/1/{query}")
        assert answer.status_code == 400 and cause in answer.text, query
    assert "over 365 days" in cli.run("population-flux 1 --object 301", status=1).output


def test_the_page_starts_a_model_and_plots_its_poles_and_flux(cli, engine, visitor):
    cli.load(two_families())
    visitor.sign_in("analyst")
    job = visitor.send("/populations", region="GEO").headers["Location"]
    run_jobs(engine)
    page = visitor.open(visitor.open(job).link("See the analysis"))
    poles, clusters = page.traces("Orbit poles"), cli.json("analysis 1")
    assert len(poles["Objects"]["x"]) == 50
    assert poles["Cluster centres"]["y"] == pytest.approx([row["cy_km2_s"] for row in clusters])
    row, column = np.unravel_index(np.argmax(poles["Density"]["z"]), (120, 120))
    peak = poles["Density"]["x"][column], poles["Density"]["y"][row]
    assert peak == pytest.approx((clusters[0]["cx_km2_s"], clusters[0]["cy_km2_s"]), abs=500)
    assert len(visitor.client.get("http://testserver.local" + page.link("Synthetic catalog")).text.splitlines()) == 51
    assert visitor.open("/analyses/1/flux?a_km=42164&samples=5000").traces("Cluster")["Flux"]["x"] == ["1", "2"]


def test_an_evolution_has_a_model_at_each_year(clusters, cli, visitor):
    cli.run("evolve --region GEO --years 1")
    assert [(row["year"], row["objects"]) for row in cli.json("analysis 2 --table models")] == [(0, 50), (1, 50)]
    first, later = (cli.json(f"analysis 2 --table clusters --year {year}") for year in (0, 1))
    for name in ("count", "cx_km2_s", "cy_km2_s", "a_km"):
        assert [row[name] for row in first] == pytest.approx([row[name] for row in clusters], abs=5)
    # The poles go round the Laplace pole, 7.4° from the Earth's towards the ecliptic's, once in 53 years.
    before, after = (complex(rows[0]["cx_km2_s"], rows[0]["cy_km2_s"] + 16700) for rows in (first, later))
    assert np.degrees(np.angle(after / before)) == pytest.approx(-360 / 53, abs=1.5)
    assert cli.json(f"population-density 2 --year 1 {POINT.format(**later[1])}")["densest_cluster"] == 2
    assert cli.json("population-sample 2 --year 1 --count 1")[0]["EPOCH"] == "2019-09-11T06:00:00Z"
    assert "name one" in cli.run("population-sample 2", status=2).output
    assert "no such model" in cli.run("population-sample 2 --year 2", status=2).output
    visitor.sign_in("analyst")
    page = visitor.open(visitor.open("/analyses/2").link("Year 1"))
    assert page.traces("Orbit poles")["Cluster centres"]["x"] == pytest.approx([row["cx_km2_s"] for row in later])


def test_the_geo_model_of_2016_has_the_station_kept_cluster_of_the_paper(cli):
    cli.run("import", shared_file("catalog/20160809.3le"))
    kept = min(cli.json("population --region GEO --at 2016-09-07"), key=lambda row: row["sigma_a_km"])
    assert 290 <= kept["count"] <= 330 and cli.json("analysis 1 --table iterations")[-1]["moved"] == 0
    assert kept["cz_km2_s"] == pytest.approx(129_643, abs=10) and kept["a_km"] == pytest.approx(42_166, abs=5)
    assert "smooth a narrow crowd" in cli.run("population-flux 1 --a-km 42166 --omit-cluster 1 --samples 20000").stderr
    assert not cli.run("population-flux 1 --a-km 42700 --radius-km 50 --samples 20000").stderr
