"""Small files of each format, and short ways to read them."""

import msgspec
import numpy as np
import pytest

from highwatch.schemas.designations import parse_designation
from highwatch.schemas.formats.tle import checksum
from highwatch.schemas.reading import read_file
from highwatch.schemas.records import ReadOptions, UnreadableFileError


def read(content, **options):
    if "object" in options:
        options["object"] = parse_designation(options["object"])
    return read_file(content if isinstance(content, bytes) else content.encode(), ReadOptions(**options))


def only(content, **options):
    """The one record of a file that has no rejections."""
    parsed = read(content, **options)
    assert parsed.rejected == []
    (record,) = parsed.records
    return record


def refusal(content, **options):
    with pytest.raises(UnreadableFileError) as caught:
        read(content, **options)
    return str(caught.value)


def contents(value):
    """Records as plain values that compare equal, without their line numbers."""
    if isinstance(value, msgspec.Struct):
        return {k: contents(v) for k, v in msgspec.structs.asdict(value).items() if k not in ("line", "lines")}
    if isinstance(value, np.ndarray | list | tuple):
        return [contents(item) for item in value]
    return repr(float(value)) if isinstance(value, float) else value


def summed(line):
    return line[:68] + str(checksum(line))


LINE_1 = summed("1 37829U 11055A   18252.50000000 -.00000036  12345-9 -36145-3 0  999")
LINE_2 = summed("2 37829  64.8000 120.5000 0012345 270.0000  90.0000  2.13102000 5432")
TLE = f"COSMOS 2474\n{LINE_1}\n{LINE_2}\n"

OMM = """CCSDS_OMM_VERS = 2.0
CREATION_DATE =
ORIGINATOR =
OBJECT_NAME = COSMOS 2474
OBJECT_ID = 2011-055A
CENTER_NAME = EARTH
REF_FRAME = TEME
TIME_SYSTEM = UTC
MEAN_ELEMENT_THEORY = SGP4
EPOCH = 2018-09-09T12:00:00
MEAN_MOTION = 2.13102 [rev/day]
ECCENTRICITY = .0012345
INCLINATION = 64.8
RA_OF_ASC_NODE = 120.5
ARG_OF_PERICENTER = 270
MEAN_ANOMALY = 90
NORAD_CAT_ID = 37829
ELEMENT_SET_NO = 999
REV_AT_EPOCH = 5432
BSTAR = -.36145E-3
MEAN_MOTION_DOT = -.36E-6
MEAN_MOTION_DDOT = .12345E-9
"""

_METADATA = "OBJECT_NAME = TEST\nOBJECT_ID = 2011-055A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
OPM = f"""CCSDS_OPM_VERS = 3.0
CREATION_DATE = 2018-09-09T00:00:00
ORIGINATOR = TEST
{_METADATA}EPOCH = 2018-09-09T12:00:00
X = 0.0 [km]
Y = 42164.0
Z = 0.0
X_DOT = -3.0747
Y_DOT = 0.0
Z_DOT = 0.0
"""

OEM_SEGMENT = f"""META_START
{_METADATA}START_TIME = 2018-09-09T12:00:00
STOP_TIME = 2018-09-09T12:02:00
META_STOP
2018-09-09T12:00:00 184.5 42163.6 0 -3.0747 0.0135 0
2018-09-09T12:01:00 0 42164.0 0 -3.0747 0 0 0 -0.0002 0
2018-09-09T12:02:00 -184.5 42163.6 0 -3.0747 -0.0135 0
"""
OEM = f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2018-09-09T00:00:00\nORIGINATOR = TEST\n{OEM_SEGMENT}"

EVENTS = """region,name_1,object_1,name_2,object_2,tca,miss_km
MEO,Космос 2426,29671,ARIANE DEB,27032,2018-01-21,3.604
GEO,Экспресс-АМ22,28134,Фрагмент,KIAM-90207,2018-02-04,0.25
"""
ANGLES = """object,track,station,time,ra_deg,dec_deg,sigma_arcsec,magnitude
37829,A1,10012,2019-04-27T02:11:11.250,126.6344742,-0.5,0.5,12.5
,B2,0433,2019-04-07T02:11:41.000,359.5,9.0145661,,
"""
SPE = "СИСТ 10012 090073\n201015 22151550 05003191 -00300000 001161\n"
IOD = "37829 11 055A   0433 G 20181122112233444 56 15 1122334-003000 39 S+070 10\n"
MPC = "2011-055A     C2018 02 04.50000 02 46 57.76 -00 30 00.0          16.1 V      568\n"
ADES = """# version=2022
# observatory
! mpcCode 568
artSat   |trkSub|stn|obsTime               |ra  |dec  |rmsRA|rmsDec|mag
2011-055A|a1    |568|2018-02-04T11:22:33.5Z|12.5|-3.25|0.36 |0.72  |12.1
"""


def tdm(metadata, data, participants=("SITE", "2011-055A")):
    names = "".join(f"PARTICIPANT_{number} = {name}\n" for number, name in enumerate(participants, 1))
    lines = "".join(f"{keyword} = 2018-09-09T12:00:00 {value}\n" for keyword, value in data.items())
    values = "".join(f"{keyword} = {value}\n" for keyword, value in ({"TIME_SYSTEM": "UTC"} | metadata).items())
    return f"CCSDS_TDM_VERS = 2.0\nMETA_START\n{names}{values}META_STOP\nDATA_START\n{lines}DATA_STOP\n"


def sp3(positions_km, version="c", system="GPS", name="G16", velocity=None):
    """One satellite, every 15 minutes from 2019-04-07."""
    lines = [f"#{version}P2019  4  7  0  0  0.00000000      96 ORBIT IGS14 FIT TEST", f"%c M  cc {system} ccc"]
    for step, position in enumerate(positions_km):
        lines.append(f"*  2019  4  7 {step // 4:2d} {step % 4 * 15:2d}  0.00000000")
        for kind, vector in [("P", position)] + [("V", velocity)] * bool(velocity):
            lines.append(f"{kind}{name}" + "".join(f"{value:14.6f}" for value in (*vector, 999999.999999)))
    return "\n".join([*lines, "EOF", ""])
