import csv
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from highwatch.compute.dynamics import Orbit, states_at
from highwatch.compute.families.planes import Planes
from highwatch.compute.kepler import classical_to_state, state_to_classical
from support.catalogs import element_row, omm_csv, satcat_csv
from support.shared import TEST_DATA, shared_file


@pytest.mark.parametrize(("axis_km", "tilt_deg", "years"), [(42164, 10, 5), (26560, 55, -1)])
def test_a_plane_is_carried_as_the_propagator_carries_it(axis_km, tilt_deg, years):
    start_s, stop_s = 4e8, 4e8 + years * 365.25 * 86400
    orbit = Orbit(start_s, classical_to_state([axis_km, 0.01, np.radians(tilt_deg), np.radians(320), 0, 0]))
    a, e, *angles = state_to_classical(states_at([orbit], [stop_s]).states[0, 0])
    planes = Planes.of(np.array([[start_s, axis_km, 0.01, tilt_deg, 320], [stop_s, a, e, *np.degrees(angles[:2])]]))
    assert planes.angle_deg(0)[1] > 3 and planes.at(stop_s).angle_deg(0)[1] < 0.15


def published_elements():
    """Levkina 2016, table 3.6, as OMM rows."""
    with (TEST_DATA / "new-objects-2015.csv").open() as file:
        for name, day, i, node, e, perigee, anomaly, motion, _ in list(csv.reader(file))[1:]:
            epoch = datetime(2015, 11, 1, tzinfo=UTC) + timedelta(days=float(day))
            yield f",{name},{epoch.isoformat()},{motion},{e},{i},{node},{perigee},{anomaly},,0,0,0"


def test_published_fragments_find_their_families(cli, api):
    header, *lines = shared_file("catalog/satcat-2019-08.csv").read_text().splitlines()
    high = [line for line, row in zip(lines, csv.reader(lines), strict=True) if float(row[11] or 0) > 20000]
    cli.load("\n".join([header, *high]))
    cli.run("import", shared_file("catalog/20151204.3le"))
    cli.load(omm_csv(*published_elements()))
    assert cli.json("families KIAM-66600")["families"][0]["family"] == "1968-081"
    found = [
        (family, member["object"], answer.json()["families"][0]["family"])
        for family in ("1968-081", "1977-092")
        for member in cli.json(f"family-members --family {family}")
        if member["fragment"] and (answer := api.get(f"/objects/{member['object']}/families")).is_success
    ]
    assert len(found) > 25 and np.mean([own == first for own, _, first in found]) >= 0.9


def test_the_transtage_that_broke_up_in_2018_is_flagged(cli):
    cli.run("import", *(shared_file(f"catalog/{day}.3le") for day in (20180423, 20180627)))
    assert [one["launch"] for one in cli.json("breakups")["items"]] == ["1969-013"]


def test_launches_and_an_analysts_families_are_ranked(cli, api, visitor):
    cli.load(satcat_csv("A DEB,1970-001B,1,DEB,,US,1970-01-01,", "B DEB,1971-001B,2,DEB,,US,1971-01-01,"))
    cli.load(omm_csv(*(element_row(n, i=10, node=node) for n, node in ((1, 355), (2, 30), (3, 2), (4, 1)))))
    assert [one["family"] for one in cli.json("families 4")["families"]] == ["1970-001", "1971-001"]
    assert api.post("/families", json={"family": "<Ours>", "objects": ["3", "4"]}).is_success
    first = api.get("/objects/4/families").json()["families"][0]
    assert (first["family"], first["members"]) == ("<Ours>", 1)
    assert first["angle_deg"] == pytest.approx(np.sin(np.radians(10)), abs=1e-3)
    visitor.sign_in("analyst")
    assert visitor.open("/objects/4").traces("Node and inclination")["1970-001"]["x"] == pytest.approx([-5])
    assert [row[1] for row in visitor.open("/breakups").rows("Largest")] == ["2", "1", "1"]
    assert len(visitor.open("/family-members?family=<Ours>").rows("Members")) == 2
    assert "has it in <Ours>" in cli.run("families 4").stderr
    assert "objects" in cli.run("define-family --family <Ours>", status=2).stderr
    cli.run("define-family --family <Ours> --clear")
    assert "no family" in cli.run("family-members --family <Ours>", status=1).stderr
    assert len(api.get("/family-members").json()["items"]) == 2


def seen(number, days_ago, **elements):
    return element_row(number, f"{date(2018, 9, 11) - timedelta(days=days_ago)}T00:00:00", **elements)


def scattered(first, count, days_ago):
    rng = np.random.default_rng(first)
    return [seen(first + n, days_ago, i=rng.uniform(20, 60), node=rng.uniform(0, 360)) for n in range(count)]


def test_only_a_sudden_rise_in_one_plane_is_flagged(cli, api, visitor):
    assert cli.json("breakups")["items"] == []
    cli.load(omm_csv(*scattered(1000, 200, 500)))
    assert "cannot be told" in cli.json("breakups")["notes"][0]
    steady = [seen(100 + n, 7 * n, i=5, node=300) for n in range(60)]
    cloud = [seen(10 + n, 3 * n, i=12 + n / 5, node=40, cospar=f"1990-001{'BCDEF'[n]}") for n in range(5)]
    launched = [seen(30 + n, 2, i=8, node=170) for n in range(6)]
    cli.load(satcat_csv(*(f"SAT,2018-050{'ABCDEF'[n]},{30 + n},PAY,+,US,2018-09-08," for n in range(6))))
    dated_ahead = seen(1000, -60, i=30)
    cli.load(omm_csv(dated_ahead, *steady, *cloud, *launched, *scattered(20, 5, 1)))
    (flagged,) = api.get("/breakups").json()["items"]
    assert (sorted(flagged["objects"]), flagged["launch"]) == (["10", "11", "12", "13", "14"], "1990-001")
    assert cli.json("breakups --at 2019-01-01")["items"] == cli.json("breakups --fewest 6")["items"] == []
    assert "no orbit of this period" in cli.json("breakups --at 2019-01-01")["notes"][0]
    assert "1990-001" in cli.run("breakups").stdout
    visitor.sign_in("analyst")
    assert visitor.open("/breakups").rows("Possible")[0][1] == "5"


def test_a_new_source_is_no_break_up_and_a_young_catalog_can_show_one(cli):
    old_family = [seen(100 + n, 12, i=5, node=300) for n in range(20)]
    cli.load(omm_csv(*scattered(1000, 40, 400), *scattered(2000, 200, 12), *old_family))
    flooded = cli.json("breakups")
    assert flooded["items"] == [] and "hides a rise" in flooded["notes"][0]
    cli.load(omm_csv(*(seen(10 + n, 0, i=10 + n / 4, node=40) for n in range(30))))  # wider than one neighbourhood
    (flagged,) = cli.json("breakups --days 5")["items"]
    assert flagged["count"] >= 27
