import re

from support.catalogs import crossing_pair, omm_csv


def test_the_demo_leaves_the_users_catalog_alone(cli):
    output = cli.run("demo").stdout
    assert re.search(r"2018-01 +1 +14 +0 +0\.93 +37829 +14258", output)
    assert re.search(r"SIMULATED: 2055 made-up", output) and re.search(r"SIM-\d+ +SIM-\d+ +2016-09", output)
    assert re.search(r"semi_major_axis_km +41715\.\d+ +41715\.137", output) and "Uploaded 28 " in output
    assert cli.json("objects") == []


def test_the_demo_screens_a_users_file(cli, caplog):
    caplog.set_level("INFO", logger="highwatch")
    output = cli.run("demo", cli.write(omm_csv(*crossing_pair()))).stdout
    assert re.search(r"101 +102 +2018-09-11", output) and "SIMULATED" not in output
    assert "GET '" not in caplog.text
    assert "gave no orbits" in cli.run("demo", cli.write("nothing"), status=1).stderr
