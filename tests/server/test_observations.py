"""Stations, and storing measurements."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from highwatch.schemas.api.uploads import ImportOptions
from highwatch.server.pipelines.ingest import import_files
from support.catalogs import crossing_pair, omm_csv
from support.fronts import bearer, counts
from support.shared import TEST_DATA, shared_file

TERSKOL = (TEST_DATA / "95334-terskol-2009.csv").read_text()
HEADER = "object,track,station,time,ra_deg,dec_deg\n"


@pytest.fixture(autouse=True)
def stations(cli):
    cli.run("import", TEST_DATA / "stations.csv")


def angles(*rows):
    """Rows of object, track, station, seconds, right ascension."""
    lines = (f"{o},{t},{s},2019-04-07T02:{at // 60:02}:{at % 60:02},{ra},5\n" for o, t, s, at, ra in rows)
    return HEADER + "".join(lines)


def test_stations_are_added_and_edited_and_an_old_file_undoes_nothing(cli, api):
    edited = cli.json("set-station 10012 --clock-bias-s 0.25 --aberration annual")
    assert (edited["name"], edited["clock_bias_s"], edited["sigma_arcsec"]) == ("Terskol", 0.25, 1.0)
    cli.run("set-station 10012 --height-m 3100")
    assert counts(cli.json("import", TEST_DATA / "stations.csv")["files"][0]) == (0, 14, 0)
    assert cli.json("stations --station 10012") == [edited | {"height_m": 3100}]
    assert "give its latitude" in cli.run("set-station NEW --sigma-arcsec 2", status=1).stderr
    place = {"latitude_deg": 10, "longitude_deg": 350, "height_m": 5}
    assert api.post("/stations/NEW", json=place).json()["longitude_deg"] == -10
    assert api.post("/stations/NEW", json={"latitude_deg": 91}).status_code == 400
    twice = cli.load("station,latitude_deg,longitude_deg,height_m\nA,1,2,3\nA,4,5,6\n", status=1)
    assert twice["rejected"] == [{"line": 3, "reason": "station A is on line 2 too, with other values"}]


def test_observations_are_listed_in_time_order_on_every_page(cli, api):
    header, *lines = TERSKOL.splitlines()
    assert counts(cli.load("\n".join([header, *lines[::-1]]))) == (28, 0, 0)
    rows = cli.json("observations --object KIAM-95334")
    assert list(rows[0])[:7] == ["object", "track", "station", "time", "ra_deg", "dec_deg", "magnitude"]
    assert (rows[0]["time"], rows[0]["magnitude"]) == ("2009-10-16T19:51:02Z", None)
    assert rows[0]["ra_deg"] == pytest.approx(15 * (2 + 46 / 60 + 57.76 / 3600), abs=1e-12)
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)
    for wanted in ({"object": "KIAM-95334"}, {}):
        page, paged = {"next": None}, []
        while page["next"] or not paged:
            page = api.get("/observations", params=wanted | {"limit": 10} | _cursor(page)).json()
            paged += page["items"]
        assert paged == rows
    assert len(cli.json("observations --start 2009-10-16T20:00 --stop 2009-10-17")) == 7
    assert api.get("/observations", params={"station": "nowhere"}).status_code == 404


def _cursor(page):
    return {"cursor": page["next"]} if page["next"] else {}


def test_every_kind_is_stored(cli):
    def segment(meta, *data):
        head = [
            "META_START",
            "TIME_SYSTEM = UTC",
            "PARTICIPANT_1 = 10012",
            "PARTICIPANT_2 = 37829",
            "MODE = SEQUENTIAL",
        ]
        rows = [f"{key} = 2019-04-07T02:00:00 {value}" for key, value in data]
        return [*head, *meta, "META_STOP", "DATA_START", *rows, "DATA_STOP"]

    tdm = ["CCSDS_TDM_VERS = 2.0", "CREATION_DATE = 2019-04-08T00:00:00", "ORIGINATOR = TEST"]
    tdm += segment(
        ["PATH = 2,1", "ANGLE_TYPE = AZEL"], ("ANGLE_1", 170), ("ANGLE_2", 40), ("DOPPLER_INSTANTANEOUS", 0.5)
    )
    tdm += segment(["PATH = 1,2,1", "RANGE_UNITS = km"], ("RANGE", 38000.5), ("DOPPLER_INSTANTANEOUS", -0.25))
    vectors = "object,time,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"
    vectors += "37829,2019-04-07T03:00:00,42164,1,2,0,3.07,0.01\n37829,2019-04-07T04:00:00,3,42164,4,,,\n"
    for content, count in (("\n".join(tdm), 4), (vectors, 2)):
        assert counts(cli.load(content)) == (count, 0, 0)
        assert counts(cli.load(content + "\n\n")) == (0, count, 0)
    by_kind = {row["kind"]: row for row in cli.json("observations --object 37829")}
    assert (by_kind["az_el"]["azimuth_deg"], by_kind["az_el"]["elevation_deg"]) == (170, 40)
    assert by_kind["range"]["range_km"] == 38000.5
    assert [by_kind[f"doppler_{way}_way"]["range_rate_km_s"] for way in ("one", "two")] == [0.5, -0.25]
    assert (by_kind["state"]["vy_km_s"], by_kind["state"]["station"]) == (3.07, None)
    assert (by_kind["position"]["z_km"], by_kind["position"]["vx_km_s"]) == (4, None)


def test_duplicates_are_found_across_files_and_formats(cli):
    assert counts(cli.json("import", TEST_DATA / "90073_151020.spe")["files"][0]) == (46, 0, 0)
    rows = cli.json("observations")
    lines = [f"{row['object']},,10012,{row['time']},{row['ra_deg']:.5f},{row['dec_deg']:.5f}\n" for row in rows]
    moved = f"KIAM-90073,,10012,{rows[0]['time']},{rows[0]['ra_deg']},{rows[0]['dec_deg'] + 1 / 3600}\n"
    result = cli.load(HEADER + "".join([*lines, moved, moved]))
    assert counts(result) == (1, 47, 0) and "upload 2" in result["warnings"][0]
    assert counts(cli.load(HEADER + lines[0].replace("KIAM-90073", ""))) == (0, 1, 0)
    assert counts(cli.load(HEADER + lines[0].replace("10012", "2011"))) == (1, 0, 0)


def test_simultaneous_uploads_store_a_measurement_once(engine):
    files = [[("night.csv", (TERSKOL + "\n" * number).encode())] for number in range(3)]
    import_files(engine, [("other.csv", angles(("KIAM-95334", "", 10012, 0, 1)).encode())], ImportOptions())
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda file: import_files(engine, file, ImportOptions())[0], files))
    assert sorted(result.accepted for result in results) == [0, 0, 28]


def test_tracks_keep_labels_and_part_at_gaps_and_jumps(cli, engine):
    labelled = [("", "Ёж 1", 10012, at, 10 + at / 240) for at in (0, 30, 3000)]
    tagged = [(37829, "", 10012, at, 20 + at / 240) for at in (0, 30, 3000)]
    nameless = [("", "", 10012, at, (30 if at < 80 else 32) + at / 240) for at in range(0, 180, 30)]
    cli.load(angles(*labelled, *tagged, *nameless))
    tracks = cli.json("tracks")
    assert sorted((row["object"] or "", row["track"][:4], row["measurements"]) for row in tracks) == [
        *[("", "auto", 3)] * 2,
        ("", "Ёж 1", 3),
        ("37829", "auto", 1),
        ("37829", "auto", 2),
    ]
    with engine.begin() as connection:
        connection.execute(text("UPDATE track SET object_id = (SELECT id FROM object) WHERE label IS NOT NULL"))
    assert len(cli.json("observations --object 37829")) == 6 and len(cli.json("observations --untagged")) == 6
    (assigned,) = cli.json("tracks --track 'Ёж 1'")
    assert (assigned["object"], assigned["tagged_as"]) == ("37829", None)


def test_an_unknown_station_is_rejected_by_line_until_it_is_added(cli, api):
    content = angles((37829, "", 10012, 0, 1), (28134, "", "NEW", 0, 2))
    result = cli.load(content, status=1)
    assert counts(result) == (1, 0, 1) and result["rejected"][0]["line"] == 3
    assert "station NEW is unknown" in result["rejected"][0]["reason"]
    assert [row["object"] for row in cli.json("objects")] == ["37829"]
    assert api.post("/uploads", content=angles((28134, "", "NEW", 0, 2))).status_code == 422
    cli.run("set-station NEW --latitude-deg 1 --longitude-deg 2 --height-m 3")
    assert counts(cli.load(content)) == (1, 1, 0)


def test_an_observatory_uploads_and_retracts_only_its_own(api, engine):
    own, other = bearer(engine, "observatory", ("10012",)), bearer(engine, "observatory", ("2011",))
    assert api.post("/uploads", content=TERSKOL, headers=other).status_code == 403
    assert api.post("/uploads", content=(TEST_DATA / "stations.csv").read_text(), headers=own).status_code == 403
    assert api.post("/stations/10012", json={"height_m": 1}, headers=own).status_code == 403
    vector = "object,time,x_km,y_km,z_km\n37829,2019-04-07T04:00:00,3,42164,4\n"
    assert api.post("/uploads", content=vector, headers=own).status_code == 422
    mixed = api.post("/uploads", content=angles((37829, "", 10012, 0, 1), (37829, "", 2011, 0, 2)), headers=own).json()
    assert counts(mixed) == (1, 0, 1) and "10012 only" in mixed["rejected"][0]["reason"]
    path = f"/uploads/{mixed['upload_id']}/retract"
    assert api.post(path, headers=other).status_code == 403
    assert api.post(path, headers=own).json()["measurements"] == 1
    assert api.post(path, headers=own).status_code == 409
    assert api.post("/uploads/1/retract").status_code == 422 and api.post("/uploads/99/retract").status_code == 404
    assert api.get("/observations").json()["items"] == []


def test_a_correction_may_come_before_the_retraction(cli):
    wrong = cli.load(TERSKOL.replace("02:46:57.760", "03:46:57.760"))
    assert counts(cli.load(TERSKOL)) == (1, 27, 0)
    assert cli.json("retract", wrong["upload_id"])["restored"] == 27
    rows = cli.json("observations --object KIAM-95334")
    assert len(rows) == 28 and rows[0]["ra_deg"] < 42 and wrong["upload_id"] not in {row["upload_id"] for row in rows}


def test_an_observation_keeps_an_object_in_the_population(cli):
    cli.load(omm_csv(*crossing_pair()))
    upload = cli.load(angles((101, "", 10012, 0, 1)))

    def population():
        return [row["objects"] for row in cli.json("stats population --region GEO --year 2020")[3:5]]

    assert population() == [1, 0]
    cli.run("retract", upload["upload_id"])
    assert population() == [0, 0]


def test_every_line_of_the_seesat_file_is_accounted_for(cli):
    path = shared_file("observations/seesat-2007-2010.iod")
    (result,) = cli.json("import", path, status=1)["files"]
    assert sum(counts(result)) == len(path.read_bytes().splitlines()) == 1787
    assert len(cli.json("observations")) == result["accepted"] > 1600
    assert all(one["line"] and one["reason"] for one in result["rejected"])
