import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from highwatch.compute.estimation.measurements import Kind as FitKind
from highwatch.schemas.measurements import MeasurementKind as Kind
from highwatch.schemas.observations.equinoxes import to_icrf_deg
from support.files import ADES, ANGLES, IOD, MPC, SPE, contents, only, read, refusal


def times(table):
    return np.datetime_as_string(table.utc_us.astype("datetime64[us]")).tolist()


def angles(table):
    return table.values[0, :2].tolist()


def one_row(**cells):
    cells = {"station": "S", "time": "2018-02-04T11:22:33"} | cells
    return f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n"


def test_kinds_are_numbered_like_those_of_a_fit():
    assert all(Kind[kind.name] == kind for kind in FitKind)


def test_table_in_degrees():
    table = only(ANGLES)
    assert (table.lines.tolist(), times(table)[0], angles(table)) == (
        [2, 3],
        "2019-04-27T02:11:11.250000",
        [126.6344742, -0.5],
    )
    assert (table.stations, table.tracks, table.object_index.tolist()) == (["10012", "0433"], ["A1", "B2"], [0, -1])
    assert table.sigmas[0, :2] * 3600 == pytest.approx([0.5, 0.5])
    assert np.isnan([table.sigmas[1, 0], table.magnitude[1]]).all()


@pytest.mark.parametrize(
    ("ra", "dec"),
    [
        ("02:30:00.0", "-00:30:00"),
        ("2 30 0", "-00 30 00"),
        ("2h30m00s", "-0°30′00″"),
        ("37°30'", "-0.5°"),
        ("2.5h", "-0:30"),
    ],
)
def test_sexagesimal_spellings(ra, dec):
    assert angles(only(one_row(ra=ra, dec=dec))) == [37.5, -0.5]


def test_hours_or_degrees():
    assert "--ra-unit" in refusal(one_row(ra=12.5, dec=0))
    assert (
        angles(only(one_row(ra=12.5, dec=0), ra_unit="hours")) == angles(only(one_row(ra=187.5, dec=0))) == [187.5, 0]
    )
    assert "outside 0 to 24" in refusal(one_row(ra="25:00:00", dec=0))
    assert "no column dec_deg" in refusal(one_row(ra_deg=1, dek=2, magnitude=3))


def test_other_spellings_of_time():
    for cells in ({"date": "04.02.2018", "time": "12:00:00"}, {"time": "2018-02-04 15:00:00+03"}):
        assert times(only(one_row(magnitude=9, **cells))) == ["2018-02-04T12:00:00.000000"]
    assert times(only("station,mjd,magnitude\nS,58153.5,9\n")) == ["2018-02-04T12:00:00.000000"]
    assert "lost its seconds" in refusal(one_row(time="2018-02-04 11:22", magnitude=9))


def test_one_row_gives_each_of_its_kinds():
    table = only(one_row(az=-10, el=20, range_km=4e4, range_rate_km_s=0.1, sigma_range_km=0.01, mag=9))
    assert table.kind.tolist() == [Kind.AZ_EL, Kind.RANGE, Kind.DOPPLER_TWO_WAY]
    assert (table.values[:, 0].tolist(), table.sigmas[1, 0], np.nansum(table.magnitude)) == ([350, 4e4, 0.1], 0.01, 9)
    assert only(one_row(ra_deg="", dec_deg="", magnitude=9)).kind.tolist() == [Kind.MAGNITUDE]


def test_vectors_are_turned_to_gcrf():
    header = "object,time,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,frame\n"
    table = only(f"{header}1,2018-02-04T00:00:00,42164,0,0,0,0,0,itrf\n1,2018-02-04T00:00:00,42164,0,0,,,,\n")
    assert (table.kind.tolist(), table.values[1, :3].tolist()) == ([Kind.STATE, Kind.POSITION], [42164, 0, 0])
    assert np.linalg.norm(table.values[0, 3:]) == pytest.approx(3.0747, abs=1e-4)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9,C,X,2016-12-31T23:59:60.5,1,2,,", "leap second"),
        ("9,C,X,2019-04-31T00:00:00.0,1,2,,", "no day 31"),
        ("9,C,X,,1.00000000000000000,2,,", "time is missing"),
        ("9,C,X,2019-04-07T00:00:00,nan,2,,", "not a finite number"),
        ("9,C,X,2019-04-07T00:00:00,1e999,2,,", "not a finite number"),
        ("9,C,X,2019-04-07T00:00:00,1,91,,", "declination"),
        ("9,C,X,2019-04-07T00:00:00,1,,,", "lacks"),
        ("9,C,X,2019-04-07T00:00:00,1,2,0,", "sigma"),
        ("9,C,X,2019-04-07T00:00:00,,,,", "no measurement"),
        ("9,C,,2019-04-07T00:00:00,1,2,,", "--station"),
        ("no one,C,X,2019-04-07T00:00:00,1,2,,", "does not name an object"),
    ],
)
def test_bad_row_is_rejected_and_leaves_no_trace(row, cause):
    parsed = read(f"{ANGLES}{row}\n")
    assert [(rejection.line, cause in rejection.reason) for rejection in parsed.rejected] == [(4, True)]
    assert contents(parsed.records) == contents(read(ANGLES).records)


def test_options_replace_one_name_but_never_merge_several():
    table = only(ANGLES, object="KIAM-1", station="OTHER", aberration="annual")
    assert (list(map(str, table.objects)), table.stations) == (["KIAM-1"], ["10012", "0433"])
    assert table.annual_aberration.tolist() == [1, 1]
    mangled = ANGLES.replace("0433", "433").replace("10012", "10012.0")
    assert only(mangled, known_stations=frozenset(["0433"])).stations == ["10012", "0433"]


@given(st.integers(0, 2**32))
def test_fast_and_careful_paths_both_give_what_was_written(seed):
    random = np.random.default_rng(seed)
    utc_us, values = random.integers(-4 * 10**14, 4 * 10**15, 5), random.uniform((0, -90), (360, 90), (5, 2))
    labels = np.datetime_as_string(utc_us.astype("datetime64[us]"))
    rows = [
        f"Ж{n % 2},{label}Z,{ra!r},{dec!r}"
        for n, (label, (ra, dec)) in enumerate(zip(labels, values.tolist(), strict=True))
    ]
    text = "\n".join(["station,time,ra_deg,dec_deg", *rows])
    for table in (only(text), only(text.replace("Z", " UTC").replace("\n", "°\n\n").replace("deg°", "deg"))):
        assert (table.utc_us.tolist(), table.values[:, :2].tolist()) == (utc_us.tolist(), values.tolist())
        assert (table.stations, table.station_index.tolist()) == (["Ж0", "Ж1"], [0, 1, 0, 1, 0])


def test_stations():
    station = only("station,lat,lon,height_km,clock_bias_s,aberration\n0433,33 56 24 S,341.5,0.01,0.221,Annual\n")
    assert (station.code, station.latitude_deg, station.longitude_deg) == ("0433", pytest.approx(-33.94), -18.5)
    assert (station.height_m, station.clock_bias_s, station.aberration, station.sigma_arcsec) == (
        10,
        0.221,
        "annual",
        None,
    )
    assert "latitude_deg is 95" in refusal("station,latitude_deg,longitude_deg,height_m\nA,95,0,0\n")


def test_ison_telegram():
    table = only(SPE + SPE.replace("090073", "095334").replace("001161", "000000"))
    assert (times(table)[0], list(map(str, table.objects))) == (
        "2015-10-20T22:15:15.500000",
        ["KIAM-90073", "KIAM-95334"],
    )
    assert angles(table) == pytest.approx([15 * (5 + 31.91 / 3600), -0.5])
    assert (table.magnitude[0], table.magnitude_sigma[0], np.isnan(table.magnitude[1])) == (16.1, 0.1, True)


def test_measurements_under_a_damaged_header_do_not_go_to_the_object_before():
    parsed = read(SPE + SPE.replace("090073", "09x073"))
    assert (len(parsed.records[0]), [rejection.line for rejection in parsed.rejected]) == (1, [3, 4])


def iod(fields):
    return only(f"{IOD[:44]}{fields}\n")


def test_iod_line():
    table = only(IOD)
    assert (times(table), table.stations, table.time_sigma_s[0]) == (["2018-11-22T11:22:33.444000"], ["0433"], 0.05)
    assert (table.sigmas[0, 0] * 3600, table.magnitude[0], table.magnitude_sigma[0]) == pytest.approx((30, 7, 1))
    assert iod(" " * 21 + "S+070").kind.tolist() == [Kind.MAGNITUDE]
    assert only(IOD.replace("37829", "99999")).object_index.tolist() == [-1]
    assert "clouds" in refusal(" " * 16 + "0433 C 20181122")


@pytest.mark.parametrize(
    ("fields", "kind", "sigma_deg"),
    [
        ("15 0230180-003036 18", Kind.RA_DEC, 1 / 3600),
        ("25 02303  -00306  18", Kind.RA_DEC, 1 / 60),
        ("35 0230300-005100 18", Kind.RA_DEC, 1),
        ("4  0373430-003036 18", Kind.AZ_EL, 1 / 3600),
        ("5  0373450-003060 18", Kind.AZ_EL, 1 / 60),
        ("6  0375750-0051   18", Kind.AZ_EL, 1),
        ("75 0230180-005100 18", Kind.RA_DEC, 1),
    ],
)
def test_iod_angle_formats(fields, kind, sigma_deg):
    table = iod(fields)
    assert (table.kind[0], *angles(table), table.sigmas[0, 1]) == pytest.approx((kind, 37.575, -0.51, sigma_deg))


def test_iod_equinoxes():
    # The quasar 3C 273 in FK4 B1950, as observed around 1980, and in the ICRF.
    b1950_deg = (15 * (12 + 26 / 60 + 33.246 / 3600), 2 + 19 / 60 + 43.29 / 3600)
    icrf_deg = (15 * (12 + 29 / 60 + 6.700 / 3600), 2 + 3 / 60 + 8.60 / 3600)
    assert to_icrf_deg(b1950_deg, 1950, 315532800 * 10**6) == pytest.approx(icrf_deg, abs=0.2 / 3600)
    assert angles(iod("14 1226332+021943")) == pytest.approx(icrf_deg, abs=1.5 / 3600)  # rounded to IOD's digits
    # At the equinox the sky moves by about 46.1" and 20.04" a year.
    for code, year in (("0", 2018.89), ("1", 1855), ("2", 1875), ("3", 1900), ("6", 2050)):
        ra_deg, dec_deg = angles(iod(f"1{code} 0000000+000000"))
        expected_deg = np.array([46.1, 20.04]) * (2000 - year) / 3600
        assert ((ra_deg + 180) % 360 - 180, dec_deg) == pytest.approx(expected_deg, rel=1e-3)


@pytest.mark.parametrize(
    ("time", "ra", "dec"),
    [
        ("2018 02 04.50000", "02 30 00.00", "-00 30 00.0"),
        ("2458154.000000000", "037.50000000", "-00.50000000"),
        ("M058153.500000000", "02.500000000", "-00 30.0"),
        ("K180204.500000000", "023000000000", "-00 30"),
        ("K180204:120000000", "02 30.000", "-00300000"),
    ],
)
def test_mpc_spellings(time, ra, dec):
    table = only(f"COD 568\n{MPC[:15]}{time:17}{ra:12}{dec:12}{MPC[56:]}")
    assert (times(table), angles(table)) == (["2018-02-04T12:00:00.000000"], [37.5, -0.5])
    assert (str(table.objects[0]), table.stations, table.magnitude[0]) == ("2011-055A", ["568"], 16.1)


def mpc_pair(note, place):
    first = f"     ab12     {note.upper()}{MPC[15:]}"
    return f"{first}{first[:14]}{note}{first[15:32]}{place:45}{first[77:]}"


def ades_with(system, *place):
    return ADES.replace("|mag", "|mag|sys|ctr|pos1|pos2|pos3").replace(
        "|12.1", f"||{system}|399|" + "|".join(map(str, place))
    )


def test_observers_given_by_position():
    space = only(mpc_pair("s", "1 - 6490.4555 + 2183.2275 +  914.7962"))
    assert (space.observer_gcrf_km[0].tolist(), space.tracks, space.objects) == (
        [-6490.4555, 2183.2275, 914.7962],
        ["ab12"],
        [],
    )
    assert only(ades_with("ICRF_AU", 1e-4, 0, 0)).observer_gcrf_km[0, 0] == pytest.approx(14959.78707)
    roving = only(mpc_pair("v", "1  90.000000 +00.000000  1000")).observer_gcrf_km[0]
    for text in (ades_with("WGS84", 90, 0, 1000), ades_with("ITRF", 90, 6379.137, 0)):
        assert only(text.replace("11:22:33.5", "12:00:00")).observer_gcrf_km[0] == pytest.approx(roving)
    # Greenwich sidereal time was 314.6° then, less 0.2° of precession.
    assert np.degrees(np.arctan2(roving[1], roving[0])) == pytest.approx(314.4 + 90 - 360, abs=0.1)
    assert "both of its lines" in refusal(mpc_pair("v", "")[:81])


def test_ades_with_a_second_header():
    table = only(ADES + "trkSub|obsTime|dec|ra|stn\nb2|2018-02-04T11:22:34Z|1|2|G96\n")
    assert (table.values[:, :2].tolist(), table.object_index.tolist()) == ([[12.5, -3.25], [2, 1]], [0, -1])
    assert (table.sigmas[0, :2], table.stations) == (pytest.approx([1e-4, 2e-4]), ["568", "G96"])
