"""What goes into the catalog comes out the same, also at the edges that other software gets wrong."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec

from highwatch.compute.earth.frames import FRAMES
from support.catalogs import crossing_pair, element_row, events_csv, omm_csv
from support.orbit_files import opm
from support.shared import TEST_DATA

GEO = [0, 42164, 0, -3.0747, 0, 0.1]
COLUMNS = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")


def state(cli, subject, time, options=""):
    (row,) = cli.json(f"ephemeris {subject} --start {time} --stop {time} {options}")
    return [row[name] for name in COLUMNS]


@pytest.mark.parametrize("frame", FRAMES)
def test_a_state_printed_in_any_frame_reads_back(cli, frame):
    random = np.random.default_rng(FRAMES.index(frame))
    for days in random.uniform(0, 16000, 2):
        time = f"{datetime(1980, 1, 1, tzinfo=UTC) + timedelta(days):%Y-%m-%dT%H:%M:%S}"
        start = GEO + random.normal(size=6) * np.repeat([3000, 0.2], 3)
        turned = state(cli, cli.write(opm(time, start)), time, f"--frame {frame}")
        back = state(cli, cli.write(opm(time, turned).replace("GCRF", frame)), time)
        assert back[:3] == pytest.approx(start[:3], abs=1e-6) and back[3:] == pytest.approx(start[3:], abs=1e-9)


@pytest.mark.parametrize("listing", ["stations", "observations", "conjunctions"])
def test_a_listing_as_csv_can_be_imported_and_changes_nothing(cli, listing):
    cli.run("import", TEST_DATA / "stations.csv", TEST_DATA / "95334-terskol-2009.csv")
    cli.load(events_csv("GEO,101,KIAM-9,2018-03-04T05:06:07Z,0.5"))
    before = cli.json(listing)
    result = cli.load(cli.run(f"{listing} --format csv").stdout)
    assert result["accepted"] + result["duplicates"] == len(before) == len(cli.json(listing))


def test_a_nine_digit_number_is_stored_propagated_and_screened(cli):
    cli.load(omm_csv(*crossing_pair(numbers=(799500001, 102)), element_row(101)))
    assert state(cli, 799500001, "2018-09-12") == state(cli, 101, "2018-09-12")
    cli.run("screen --start 2018-09-11 --days 1")
    assert len(cli.json("conjunctions --object 799500001")) == 2
    assert "799500001" in cli.run("export omm --object 799500001").stdout
    assert "use OMM" in cli.run("export tle --object 799500001", status=1).stderr


def test_an_epoch_inside_a_leap_second_survives_the_database(cli):
    cli.load(opm("2016-12-31T23:59:60.5", GEO, created="2017-01-01T00:00:00"))
    assert "2016-12-31T23:59:60.5" in cli.run("export opm 101").stdout
    assert state(cli, 101, "2017-01-01T00:00:00")[0] == pytest.approx(0.5 * GEO[3], abs=1e-5)


def test_a_decayed_object_that_sgp4_puts_far_away_without_an_error_is_left_out(cli):
    theirs = Satrec()
    theirs.sgp4init(WGS72, "i", 7, 24891, 0.005, 0, 0, 1e-4, 0, np.radians(98), np.radians(40), 16 * np.pi / 720, 0)
    error, position_km, _ = theirs.sgp4_tsince(200 * 1440)
    assert error == 0 and np.linalg.norm(position_km) > 1e10
    decayed = element_row(7, "2018-02-23T00:00:00", motion=16, i=98).removesuffix("0,0,0") + "0.005,0,0"
    cli.load(omm_csv(*crossing_pair(), decayed))
    (left_out,) = cli.json("screen --start 2018-09-11 --days 1 --region all")["left_out"]
    assert left_out["object"] == "7" and "absurd radius" in left_out["reason"]
