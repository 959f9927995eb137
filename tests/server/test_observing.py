from sqlalchemy import text

from support.catalogs import element_row, omm_csv
from support.shared import TEST_DATA

CLASSES = {
    "sun_synchronous": (7078, 0.001, 98.2),  # Landsat
    "low": (7156, 0.001, 86.4),  # Iridium
    "molniya": (26560, 0.72, 63.4),
    "transfer": (24400, 0.73, 6),
    "highly_elliptical": (66900, 0.8, 70),  # XMM-Newton
    "geostationary": (42165, 0.0002, 0.05),
    "graveyard": (42470, 0.001, 8),
    "geosynchronous": (42164, 0.075, 41),  # QZSS
    "elliptical": (10190, 0.25, 44.8),  # Telstar 1
    "medium": (26560, 0.01, 55),  # GPS
    "above_geosynchronous": (110000, 0.05, 35),  # Vela
}


def magnitudes(number, station, *times):
    return "object,station,time,magnitude\n" + "".join(f"{number},{station},2018-09-{time}:00Z,17\n" for time in times)


def test_measurements_nights_and_spans_are_counted(cli, api, visitor):
    cli.run("import", TEST_DATA / "stations.csv")
    cli.load(magnitudes(1, 10012, "10T20:00", "10T20:01", "11T02:00", "11T20:00"))  # three are of one night
    for table in ("objects", "stations", "object_stations"):
        (row,) = cli.json(f"observing {table}")
        assert (row["measurements"], row["nights"], row["span_days"]) == (4, 2, 1.0)
    past_noon = cli.load(magnitudes(2, 10012, "11T09:00", "11T09:05", "11T09:20"))  # noon at Terskol is at 09:10
    nights = api.get("/observing/nights?object=2&station=10012").json()
    assert [(row["night"], row["measurements"]) for row in nights] == [("2018-09-10", 2), ("2018-09-11", 1)]
    visitor.sign_in("analyst")
    assert visitor.open("/observing").rows("Stations")[0][:4] == ["10012", "2", "7", "2"]
    assert visitor.open("/objects/1").rows("Observed by")[0][:3] == ["10012", "4", "2"]
    assert api.post(f"/uploads/{past_noon['upload_id']}/retract").is_success
    assert [row["object"] for row in cli.json("observing objects")] == ["1"]
    refused = {"stations?object=1": 400, "objects?object=9": 404, "stations?station=X": 404, "other": 404}
    assert {route: api.get(f"/observing/{route}").status_code for route in refused} == refused


def test_histograms_count_every_object_once(cli, api, visitor):
    cli.run("import", TEST_DATA / "stations.csv")
    cli.load(magnitudes(1, 10012, "10T20:00"))
    cli.load(omm_csv(element_row(1, e=0.05), element_row(2, i=5.5)))
    cli.load("object,area_to_mass,magnitude\n1,300,17.2\n")
    assert {tuple(row.values()) for row in api.get("/observing/histograms").json()} == {
        ("inclination_deg", 5, 6, 2, 1),
        ("eccentricity", 0.0001, 0.0002, 1, 0),
        ("eccentricity", 0.05, 0.1, 1, 1),
        ("magnitude", 17, 17.5, 1, 1),
        ("magnitude", None, None, 1, 0),
        ("area_to_mass_m2_kg", 100, None, 1, 1),
        ("area_to_mass_m2_kg", None, None, 1, 0),
        ("measurements", 0, 1, 1, 0),
        ("measurements", 1, 10, 1, 1),
    }
    assert api.get("/observing/class_counts?format=csv").text.splitlines()[1] == "geosynchronous,2,1"
    visitor.sign_in("analyst")
    assert visitor.open("/observing").traces("Eccentricity (no unit)")["Without"]["y"] == [1, 0]
    assert "geosynchronous" in visitor.open("/objects/2").text


def test_well_known_orbits_get_their_classes(engine):
    query = text("SELECT analytics.orbit_class(:a, :e, :i)")
    with engine.connect() as connection:
        assert [connection.scalar(query, {"a": a, "e": e, "i": i}) for a, e, i in CLASSES.values()] == list(CLASSES)
