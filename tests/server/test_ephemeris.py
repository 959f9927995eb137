import csv
import io
import math

import numba
import numpy as np
import pytest
from click.testing import CliRunner

from highwatch.compute.earth.time import utc_text
from highwatch.compute.kepler import propagate_two_body
from highwatch.schemas.reading import read_file
from highwatch.server.cli import highwatch
from highwatch.server.pipelines.ingest import operator_files
from support.catalogs import crossing_pair, omm_csv
from support.dynamics import OREKIT, miss_m, orbit_of, tt_of
from support.orbit_files import covariance_lines, manoeuvre, oem, opm, states_of

CASES = {case["name"]: case for case in OREKIT["cases"]}
EPOCH = "2018-09-11T00:00:00"
GEO = orbit_of().state.round(9)
DAY = "--start 2018-09-11 --stop 2018-09-12"
TWO_BODY = "--degree 0 --without sun,moon,radiation-pressure,drag"
CRAFT = {"MASS": 1000, "SOLAR_RAD_AREA": 20, "SOLAR_RAD_COEFF": 1.3}


@pytest.fixture
def offline(tmp_path):
    """`highwatch ephemeris` on a file, with an address at which no catalog could be opened."""

    def run(content, options, status=0):
        (path := tmp_path / "orbit.opm").write_text(content)
        arguments = ["ephemeris", str(path), "--format", "csv", *options.split()]
        result = CliRunner().invoke(
            highwatch, arguments, env={"HIGHWATCH_DATABASE_URL": "none"}, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        rows = list(csv.reader(io.StringIO(result.stdout)))[1:]
        return [row[0] for row in rows], np.array([row[1:] for row in rows], dtype=float), result.stderr

    return run


@pytest.mark.parametrize("name", CASES)
def test_an_opm_against_orekit(offline, name):
    case, last = CASES[name], CASES[name]["states"][-1]
    areas = {"SOLAR_RAD_AREA": case["cr_a_m"] * 400, "DRAG_AREA": case["cd_a_m"] * 250}
    content = opm(case["epoch_utc"], case["state"], MASS=500, SOLAR_RAD_COEFF=1.25, DRAG_COEFF=2.0, **areas)
    window = f"--start {case['epoch_utc']}Z --stop {last['utc']}Z --step-s 3600"
    times, states, messages = offline(content, window)
    limit_m = 1.0
    if case["cd_a_m"]:
        limit_m = 0.005 * miss_m(offline(content, f"{window} --without drag")[1][-1], last["state"])
    rows = [round(row["dt_s"] / 3600) for row in case["states"]]
    assert miss_m(states[rows], [row["state"] for row in case["states"]]) < limit_m
    assert (len(times), times[-1]) == (rows[-1] + 1, f"{last['utc'][:19]}Z")
    assert ("no space weather" in messages) == bool(case["cd_a_m"])


def test_both_ends_are_included(offline):
    times, states, _ = offline(opm(EPOCH, GEO), f"--start {EPOCH} --stop 2018-09-11T00:25:00 --step-s 600")
    assert [time[14:] for time in times] == ["00:00Z", "10:00Z", "20:00Z", "25:00Z"]
    assert states[0] == pytest.approx(GEO, abs=1e-6)
    assert offline(opm(EPOCH, GEO, number="UNKNOWN"), f"--start {EPOCH} --stop {EPOCH}")[0] == [f"{EPOCH}Z"]


def test_what_is_assumed_is_said(offline):
    _, stated, silence = offline(opm(EPOCH, GEO, **CRAFT), DAY)
    _, assumed, note = offline(opm(EPOCH, GEO, MASS=1000, SOLAR_RAD_AREA=20), DAY)
    assert (assumed == stated).all() and "Warning" not in silence and "1.3 is assumed" in note
    assert "radiation pressure is left out" in offline(opm(EPOCH, GEO), DAY)[2]
    late = opm("2090-01-01T00:00:00", GEO)
    assert "Earth orientation does not hold 2090" in offline(late, "--start 2090-01-01 --stop 2090-01-02")[2]


def test_a_finite_burn_gives_its_stated_change_of_velocity(offline):
    burn = manoeuvre("2018-09-11T00:00:10", [0, 0, 0.1], 10, -300, "EME2000")
    window = f"--start {EPOCH} --stop 2018-09-11T00:00:30 {TWO_BODY}"
    _, states, _ = offline(opm(EPOCH, GEO, burn, **CRAFT), window)
    assert states[-1, 3:] - propagate_two_body(GEO, 30.0)[3:] == pytest.approx([0, 0, 0.1], abs=1e-6)
    assert "spend more than" in offline(opm(EPOCH, GEO, burn, MASS=200), window, status=1)[2]


def test_a_gravity_file_replaces_the_field(offline, tmp_path):
    head = "earth_gravity_constant 4.0e14\nradius 6378136.3\nmax_degree 2\nnorm fully_normalized\nend_of_head\n"
    (field := tmp_path / "heavy.gfc").write_text(head + "gfc 0 0 1.0 0.0\ngfc 2 0 0.0 0.0\n")
    speed_km_s, turn_rad = math.sqrt(4e5 / 42164), math.sqrt(4e5 / 42164**3) * 86400
    options = f"{DAY} --gravity {field} --without sun,moon,radiation-pressure,drag"
    last = offline(opm(EPOCH, [42164, 0, 0, 0, speed_km_s, 0]), options)[1][-1]
    assert last[:3] == pytest.approx([42164 * math.cos(turn_rad), 42164 * math.sin(turn_rad), 0], abs=1e-4)
    field.write_text("not a field")
    offline(opm(EPOCH, GEO), options, status=1)


def test_tides_and_the_integrator_reach_the_propagation(offline):
    plain, tides, everhart = (
        offline(opm(EPOCH, GEO, **CRAFT), f"{DAY} {more}")[1][-1] for more in ("", "--tides", "--integrator everhart")
    )
    # Solid tides pull a GEO satellite by about 1e-9 m/s², which is metres in a day.
    assert 0 < miss_m(everhart, plain) < 0.05 < miss_m(tides, plain) < 10


def test_calls_that_cannot_be_answered(offline):
    assert "the most is 1,000,000" in offline(opm(EPOCH, GEO), f"{DAY} --step-s 0.01", status=2)[2]
    assert "0 to 70" in offline(opm(EPOCH, GEO), f"{DAY} --degree 71", status=2)[2]
    assert "re-entry at 2018-09-11T" in offline(opm(EPOCH, [42164, 0, 0, 0, 1, 0]), DAY, status=1)[2]
    tt_s = tt_of(EPOCH) + 600 * np.arange(10)
    table = oem(tt_s, propagate_two_body(GEO, tt_s - tt_s[0]))
    assert "does not hold 2018-09-11T01:40:00Z" in offline(table, DAY, status=1)[2]


def test_an_oem_breaks_at_a_burn_and_reads_back(cli):
    content = opm(
        EPOCH, GEO, covariance_lines([1e-2] * 3 + [1e-10] * 3), manoeuvre("2018-09-11T06:01:00", [0, 0.01, 0])
    )
    cli.load(content)
    truth = states_of(cli.json(f"ephemeris 101 {DAY} --step-s 70"))
    written = cli.run(f"export oem 101 {DAY} --step-s 1800 --covariance --notation xml").stdout
    (table,) = read_file(written.encode()).records
    assert [utc_text(one.start_tt_s)[0][11:16] for one in table.segments] == ["00:00", "06:01"]
    assert cli.load(written, "--object 202")["accepted"] == 1
    assert miss_m(states_of(cli.json(f"ephemeris 202 {DAY} --step-s 70")), truth) < 0.01
    one, two = (
        read_file(cli.run(f"export opm {number} --epoch 2018-09-11T12:10:00").stdout.encode()).records[0]
        for number in (101, 202)
    )
    assert np.diag(two.covariance) == pytest.approx(np.diag(one.covariance), rel=1e-3)


@pytest.mark.parametrize("kind", ["tle", "omm", "omm --notation xml", "omm --notation json", "omm --notation csv"])
def test_element_sets_go_out_as_they_came(cli, kind):
    cli.load(omm_csv(*crossing_pair(), *crossing_pair("2018-09-12T00:00:00")))
    for options, count in (("", 2), ("--object 101 --history", 2), ("--object 101 --as-of 2018-09-11T12:00", 1)):
        result = cli.load(cli.run(f"export {kind} {options}").stdout)
        assert (result["accepted"], result["duplicates"]) == (0, count)


def test_the_routes(cli, api):
    cli.load(omm_csv(*crossing_pair()))
    cli.load(opm(EPOCH, GEO))
    window = {"start": "2018-09-11", "stop": "2018-09-12", "step_s": 43200}
    stored = api.get("/objects/101/ephemeris", params=window).json()
    assert stored["items"] == cli.json(f"ephemeris 101 {DAY} --step-s 43200")
    assert stored["items"] == api.post("/ephemeris", params=window, content=opm(EPOCH, GEO)).json()["items"]
    fixed = api.get("/objects/102/ephemeris", params=window | {"frame": "itrf"}).json()["items"]
    assert math.hypot(*states_of(fixed)[0, 3:5]) < 0.02
    table = api.get("/objects/101/ephemeris", params=window | {"format": "csv"})
    assert table.text.startswith("time,x_km,") and "radiation pressure" in table.headers["Highwatch-Warning"]
    assert "CCSDS_OEM_VERS" in api.get("/objects/101/oem", params=window).text
    assert "CCSDS_OPM_VERS" in api.get("/objects/101/opm").text
    assert api.get("/export/tle").text == cli.run("export tle").stdout
    assert len(api.get("/export/omm?notation=json").json()) == 2
    assert api.get("/objects/102/opm").status_code == 404
    assert api.get("/objects/101/ephemeris", params=window | {"step_s": 0.5}).status_code == 400


def test_imported_earth_orientation_turns_the_frames(cli):
    def longitude_rad():
        x_km, y_km = states_of(cli.json(f"ephemeris 101 --start {EPOCH} --stop {EPOCH} --frame ITRF"))[0, :2]
        return math.atan2(y_km, x_km)

    def table(ut1_s, kind):
        rows = [f"2018-09-{day:02},{58361 + day},0.2,0.35,{ut1_s},0,0,0,0,0,37,{kind}" for day in range(6, 16)]
        return "\n".join(["DATE,MJD,X,Y,UT1-UTC,LOD,DPSI,DEPS,DX,DY,DAT,DATA_TYPE", *rows])

    cli.load(opm(EPOCH, GEO))
    cli.load(table(0.1, "P"))
    before_rad = longitude_rad()
    assert [cli.load(table(*given))["accepted"] for given in ((0.6, "O"), (0.3, "P"), (0.6, "O"))] == [10, 0, 0]
    assert before_rad - longitude_rad() == pytest.approx(0.5 * 7.2921e-5, rel=1e-3)
    x_km, y_km = states_of(cli.json(f"ephemeris 101 --start {EPOCH} --stop {EPOCH} --frame ITRF"))[0, :2]
    cli.load(opm(EPOCH, [x_km, y_km, 0, 0, 0, 0], number=102).replace("GCRF", "ITRF"))
    read = states_of(cli.json(f"ephemeris 102 --start {EPOCH} --stop {EPOCH} --frame ITRF"))[0]
    assert read[:2] == pytest.approx([x_km, y_km], abs=1e-6)
    of_file = f"ephemeris {cli.write(opm(EPOCH, GEO))} --start {EPOCH} --stop {EPOCH} --frame ITRF"
    alone, with_catalog = (states_of(cli.json(f"{of_file} {more}"))[0] for more in ("", "--with-catalog"))
    assert with_catalog[:2] == pytest.approx([x_km, y_km], abs=1e-6) and miss_m(alone, with_catalog) > 1000


def test_imported_space_weather_drives_the_drag(cli):
    def radius_km():
        result = cli.run(f"ephemeris 101 --start {EPOCH} --stop 2018-09-11T12:00 --step-s 43200 --format csv")
        state = np.array(result.stdout.split()[-1].split(",")[1:], dtype=float)
        return 1 / (2 / math.hypot(*state[:3]) - math.hypot(*state[3:]) ** 2 / 398600.4415), result.stderr

    cli.load(opm(EPOCH, orbit_of(6778).state, DRAG_AREA=20, DRAG_COEFF=2.2, **CRAFT))
    default_km, warning = radius_km()
    header = "DATE,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81"
    assert cli.load(f"{header}\n2018-09-01,,,,,,,,,,70,PRM,70\n")["accepted"] == 1
    quiet_km, silence = radius_km()
    assert "F10.7 = 150" in warning and "Warning" not in silence
    assert quiet_km > default_km + 0.05


def test_an_opm_at_another_epoch_is_the_same_orbit(cli):
    content = opm(EPOCH, GEO * (1 + 1e-9 / 3), manoeuvre("2018-09-11T06:00:00", [0, 0.01, 0], 7200, -100), **CRAFT)
    assert [cli.load(content)["accepted"], cli.load(cli.run("export opm 101").stdout)["duplicates"]] == [1, 1]
    moved = cli.write(cli.run("export opm 101 --epoch 2018-09-11T07:00:00").stdout, "moved.opm")
    assert miss_m(*(states_of(cli.json(f"ephemeris {DAY}", target)) for target in (101, moved))) < 0.1


def test_an_import_that_compiles_says_so(cli, monkeypatch, caplog):
    monkeypatch.setattr(operator_files, "radii_after_manoeuvres_km", lambda _: [numba.njit(lambda: 42164.0)()])
    with caplog.at_level("INFO", logger="highwatch"):
        cli.load(opm(EPOCH, GEO))
    assert caplog.text.count("Compiling numerical kernels") == 1
