from datetime import UTC, date, datetime

import astropy_iers_data
import numpy as np
import pytest

from highwatch.compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from support.files import EVENTS, only, read, refusal


def test_satcat():
    parsed = read(
        "OBJECT_NAME,OBJECT_ID,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,OWNER,LAUNCH_DATE,DECAY_DATE,RCS\n"
        '"ONE, TWO",2011-055A,37829,PAY,+,CIS,10/2/2011,,3.5\nB,1975-033A,7752,R/B,-,,4/19/1975,2/11/1992,\n'
        "C,,9,DEB,,,,,\n"
    )
    first, second, third = parsed.records
    assert (parsed.kind, first.name, first.owner, first.radar_cross_section_m2) == ("satcat", "ONE, TWO", "CIS", 3.5)
    assert (first.launch_date, second.decay_date) == (date(2011, 10, 2), date(1992, 2, 11))
    assert [(one.type, one.active) for one in parsed.records] == [
        ("payload", True),
        ("rocket_body", False),
        ("debris", None),
    ]
    assert len(third.designations) == 1


def test_satcat_of_space_track():
    entry = only(
        '[{"INTLDES":"2011-055B","NORAD_CAT_ID":"37830","OBJECT_TYPE":"ROCKET BODY","SATNAME":"FREGAT","COUNTRY":"CIS",'
        '"LAUNCH":"2011-10-02","DECAY":null,"OBJECT_NAME":"FREGAT","OBJECT_ID":"2011-055B"}]'
    )
    assert (entry.type, entry.owner, entry.decay_date, str(entry.designations[1])) == (
        "rocket_body",
        "CIS",
        None,
        "2011-055B",
    )


def test_events_keep_the_precision_of_their_time():
    event = read(EVENTS).records[1]
    assert (str(event.object_2), event.tca_precision_s, event.region) == ("KIAM-90207", 86400, "GEO")
    event = only(
        "norad_1,norad_2,tca,miss_km,relative_speed_km_s,radius_km\n1,2,2018-09-11T00:02:54.077,47.8,0.7,25500"
    )
    assert (event.tca, event.tca_precision_s) == (datetime(2018, 9, 11, 0, 2, 54, 77000, UTC), 0.001)
    assert (event.region, event.relative_speed_km_s, event.probability) == ("MEO", 0.7, None)
    event = only("object_1,object_2,tca,miss_km,region,probability\n1,2011-055A,2018-09-11T00:02:54Z,4,other,1e-9")
    assert (event.region, event.probability) == ("other", 1e-9)


def test_properties():
    one = only(
        "Object;Valid from;Magnitude;Area-to-mass (m²/kg);Size (m);Active\nKIAM-95334;04.02.2018;16,5;2,2;1,5 m;no"
    )
    assert (one.valid_from.date(), one.magnitude, one.area_to_mass_m2_kg, one.size_m) == (
        date(2018, 2, 4),
        16.5,
        2.2,
        1.5,
    )
    assert (one.active, one.protected) == (False, None)
    history = "date,area_to_mass_m2_kg\n2009-06-02,0.077\n"
    assert "--object" in refusal(history)
    assert str(only(history, object="KIAM-90073").object) == "KIAM-90073"


FINALS = (
    "18 9 9 58370.00 I  0.210000 0.000020  0.360000 0.000020  I 0.0600000 0.0000050  0.5000 0.0040  I     0.250"
    "    0.100    -0.125    0.100\n18 910 58371.00\n"
)


@pytest.mark.parametrize(
    "text",
    [
        FINALS,
        "EOP 14 C04\n2018   9   9  58370 0.21 0.36 0.06 0.0005 0.00025 -0.000125" + " 0.00002" * 6,
        "# EOP 20 C04\n2018   9   9   0  58370.00 0.21 0.36 0.06 0.00025 -0.000125" + " 0.00002" * 11,
        "BEGIN OBSERVED\n2018 09 09 58370 0.21 0.36 0.06 0.0005 -0.11 -0.01 0.00025 -0.000125 37\nEND OBSERVED\n",
        "DATE,MJD,X,Y,UT1-UTC,LOD,DPSI,DEPS,DX,DY,DAT,DATA_TYPE\n2018-09-09,58370,.21,.36,.06,0,-.1,0,.00025,-.000125,37,O",
    ],
)
def test_earth_orientation_layouts(text):
    assert only(text).row == (58370, 0.21, 0.36, 0.06, 0.00025, -0.000125)


def test_offsets_of_the_old_nutation_are_not_taken_for_dx():
    parsed = read(FINALS.replace("    0.250", " -110.250"))
    assert (parsed.records[0].offset_x_arcsec, "IAU 1980" in parsed.warnings[0]) == (0, True)


def test_the_real_finals_file_gives_the_packaged_table():
    with open(astropy_iers_data.IERS_A_FILE) as lines:
        days = read("".join(lines.readlines()[-600:])).records
    table = EarthOrientation.from_daily_rows([day.row for day in days])
    assert np.array_equal(table.values, packaged_earth_orientation().values[-len(days) :])
    assert (days[0].predicted, days[-1].predicted) == (False, True)


def test_space_weather_as_text_and_csv():
    line = "2018 09 09 2525  3 10 10 10 10 10 10 10 10  80   1   2   3   4   5   6   7   8   5 0.1 0  11"
    line += "  70.1 0  70.2  70.3  69.1  69.2  69.3"
    monthly = "2041 10 01" + line[10:18] + " " * 70 + line[88:]
    observed, predicted = read(
        f"DATATYPE CssiSpaceWeather\nBEGIN OBSERVED\n{line}\nBEGIN MONTHLY_PREDICTED\n{monthly}"
    ).records
    table = only(
        "DATE,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
        "2018-09-09,1,2,3,4,5,6,7,8,5,69.1,70.1,OBS,69.2\n"
    )
    for day in (observed, table):
        assert (day.day, day.f107_sfu, day.f107_mean_sfu, day.ap) == (date(2018, 9, 9), 69.1, 69.2, 5)
        assert (day.ap_3_hourly, day.predicted) == ((1, 2, 3, 4, 5, 6, 7, 8), False)
    assert (predicted.ap, predicted.ap_3_hourly, predicted.predicted) == (None, None, True)
