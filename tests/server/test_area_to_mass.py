import numpy as np
import pytest

from support.catalogs import element_row, events_csv, omm_csv
from support.orbit_files import opm, states_of
from support.shared import TEST_DATA

TABLE_4_2 = (
    "--start 2013-10-12 --period-days 392 --means 0.125,0.130,0.080,0.075 --amplitudes 0.085,-0.080,0.030,-0.035 "
    "--mean-rates -0.0015,0.0002,0.004,0.0025 --amplitude-rates -0.0015,0.003,0.0015,-0.025"
)


def test_the_published_history_and_model(cli, api, visitor):
    cli.run("import --object KIAM-90073", TEST_DATA / "90073-area-to-mass.csv")
    cli.run(f"area-to-mass-model KIAM-90073 {TABLE_4_2}")
    history = cli.json("area-to-mass KIAM-90073 --at 2015-03-09")
    assert history["model_area_to_mass_m2_kg"] == pytest.approx(0.187, abs=5e-4)
    assert [one["nights"] for one in history["estimates"] if not one["reliable"]] == [1, 2]
    assert history["brightness_correlation"] > 0.8 and history["correlation_p_value"] < 0.01
    visitor.sign_in("analyst")
    assert set(visitor.open("/objects/KIAM-90073").traces("Area-to-mass")) == {"Campaigns", "Unreliable", "Model"}

    for more, documented in (({"period_days": 392}, 0.193), ({}, 0.265)):
        fitted = api.post("/objects/KIAM-90073/area-to-mass-model", json={"stop": "2015-01-01", **more}).json()
        control = api.get("/objects/KIAM-90073/area-to-mass?at=2015-03-09").json()
        assert control["model_area_to_mass_m2_kg"] == pytest.approx(documented, abs=1e-3)
    assert fitted["model"]["estimates"] == 10 and "chance" in fitted["notes"][0]
    assert "needs 8" in cli.run("area-to-mass-model KIAM-90073 --stop 2013-01-01", status=2).stderr
    assert "four values" in cli.run("area-to-mass-model KIAM-90073 --means 1,2", status=2).stderr
    assert cli.json("area-to-mass-model KIAM-90073 --clear")["model"] is None


def test_a_campaign_gives_an_estimate_and_a_model_moves_fits_and_predictions(cli):
    def position_km():
        (row,) = cli.json("ephemeris KIAM-95334 --start 2009-11-20 --stop 2009-11-20")
        return np.array([row["x_km"], row["y_km"], row["z_km"]])

    cli.run("import", TEST_DATA / "stations.csv")
    cli.run("import --object KIAM-95334 --station 10012", TEST_DATA / "95334-terskol-2009.csv")
    plain = cli.json("fit KIAM-95334")
    constant_km = position_km()
    cli.run("characterize")
    (estimate,) = cli.json("area-to-mass KIAM-95334")["estimates"]
    assert estimate["reliable"] and estimate["area_to_mass_m2_kg"] == pytest.approx(2.22, abs=0.1)
    derived = {row["attribute"]: row["value"] for row in cli.json("attributes") if row["derived"]}
    assert derived["area_to_mass_m2_kg"] == estimate["area_to_mass_m2_kg"]
    cli.load(omm_csv(element_row(1, "2009-10-20T00:00:00")))
    cli.load(events_csv("GEO,1,KIAM-95334,2009-10-25T00:00:00Z,0.5"))
    assert cli.json("stats categories --region GEO --year 2009 --scope all")[9]["high_area_to_mass_under_1km"] == 1

    cli.run("area-to-mass-model KIAM-95334 --start 2009-10-01 --period-days 400 --means 3,3,3,3 --amplitudes 1,-1,1,-1")
    assert np.linalg.norm(position_km() - constant_km) > 10
    modelled = cli.json("fit KIAM-95334")
    assert 1.005 < modelled["area_to_mass_m2_kg"] / plain["area_to_mass_m2_kg"] < 1.1  # it rises through the arc
    assert np.linalg.norm(position_km() - constant_km) > 10


def test_a_state_without_a_ratio_takes_that_of_the_model(cli):
    state, spacecraft = [42164, 0, 0, 0, 3.0747, 0], {"MASS": 10, "SOLAR_RAD_AREA": 20, "SOLAR_RAD_COEFF": 1}
    for number, keywords in ((1, {}), (2, spacecraft), (3, {})):
        cli.load(opm("2018-01-01T00:00:00", state, number=number, **keywords))
    cli.run("area-to-mass-model 1 --start 2017-01-01 --period-days 400 --means 2,2,2,2 --amplitudes 0,0,0,0")
    modelled, stated, bare = (
        states_of(cli.json(f"ephemeris {number} --start 2018-01-05 --stop 2018-01-05")) for number in (1, 2, 3)
    )
    assert np.linalg.norm(modelled - stated) < 1e-3 and np.linalg.norm(modelled - bare) > 10


def test_one_night_is_unreliable(cli):
    cli.run("import", TEST_DATA / "stations.csv", TEST_DATA / "90073_151020.spe")
    cli.run("characterize")
    (name,) = {row["object"] for row in cli.json("observations")}
    assert [(one["nights"], one["reliable"]) for one in cli.json(f"area-to-mass {name}")["estimates"]] == [(1, False)]
    assert "area_to_mass_m2_kg" not in {row["attribute"] for row in cli.json("attributes")}
