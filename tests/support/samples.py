"""One small file of each kind, and ways to pack them."""

import gzip
import io
import zipfile

import openpyxl

from highwatch.schemas.writers.element_sets import write_omm
from highwatch.schemas.writers.orbits import write_oem, write_opm
from support import files
from support.catalogs import satcat_csv
from support.conjunctions import provider_cdm
from support.files import ANGLES, EVENTS, only
from support.orbit_files import covariance_lines, manoeuvre, opm

FULL_OPM = opm(
    "2018-09-09T12:00:00",
    [0, 42164, 0, -3.0747, 0, 0],
    covariance_lines([1e-2] * 3 + [1e-10] * 3),
    manoeuvre("2018-09-09T12:00:10", [0, 1e-3, 0], 20, -1),
    MASS=1000,
    SOLAR_RAD_AREA=20,
    SOLAR_RAD_COEFF=1.3,
    DRAG_AREA=20,
    DRAG_COEFF=2.2,
)
VECTORS = (
    "object,station,time,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,sigma_km,range_km,sigma_range_km,range_rate_km_s\n"
    "101,10012,2018-09-09T12:00:00,0,42164,0,-3.07,0,0,0.1,38000,0.01,0.001\n"
)
GRAVITY = (
    "modelname TEST\nearth_gravity_constant 3.986004415E+14\nradius 6378136.3\nmax_degree 2\nend_of_head\n"
    "gfc 2 0 -0.48D-3 0\ngfc 2 2 2.4e-6 -1.4e-6\ngfct 2 1 1e-9 0 0 0 20000101\nacos 2 1 1e-11 0 0 0 4.0\n"
)
SAMPLES = {
    "tle": files.TLE,
    "omm": files.OMM,
    "opm": files.OPM,
    "oem": files.OEM,
    "tdm": files.tdm({"PATH": "1,2,1", "ANGLE_TYPE": "AZEL"}, {"ANGLE_1": 10, "ANGLE_2": -1.5, "RANGE": 4e4}),
    "sp3": files.sp3([(42164, -100, 0)] * 12),
    "events": EVENTS,
    "observations": ANGLES,
    "spe": files.SPE,
    "iod": files.IOD,
    "mpc": files.MPC,
    "ades": files.ADES,
    "stations": "station,name,latitude_deg,longitude_deg,height_m\n10012,Терскол,43.27482,-42.5008,3136\n",
    "properties": "object,valid_from,size_m,protected\n37829,2018-02-24,1.5,yes\n",
    "cdm": provider_cdm(),
    "satcat": satcat_csv("Космос 2474,2011-055A,37829,PAY,+,CIS,2011-10-02,"),
    "earth-orientation": "DATE,MJD,X,Y,UT1-UTC,DX,DY,DATA_TYPE\n2018-09-09,58370,0.21,0.36,0.06,0.00025,-0.000125,O\n",
    "space-weather": "DATE,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81\n2018-09-19,5,69.1,69.2\n",
}


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


# Other notations and rarer fields.
OTHER_SAMPLES = {
    "full opm": FULL_OPM,
    "vectors": VECTORS,
    "opm xml": write_opm(only(FULL_OPM), "xml"),
    "oem xml": write_oem(only(files.OEM), "xml"),
    "cdm xml": provider_cdm(notation="xml"),
    **{f"omm {notation}": write_omm([only(files.TLE)], notation) for notation in ("xml", "json", "csv")},
    "radio tdm": files.tdm(
        {"PATH": "1,2,1", "TURNAROUND_NUMERATOR": 240, "TURNAROUND_DENOMINATOR": 221, "FREQ_OFFSET": 0},
        {"TRANSMIT_FREQ_1": 2.21e9, "RECEIVE_FREQ_1": 2400000100, "DOPPLER_INSTANTANEOUS": 0.01},
    ),
    "optical tdm": files.tdm(
        {"PATH": "2,1", "ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "TOD", "CORRECTION_ANGLE_1": 0.001},
        {"ANGLE_1": 10, "ANGLE_2": -1.5, "MAG": 12},
    ),
    "sexagesimal": "object;station;date;time;ra;dec\n37829;10012;14.02.2018;15:04:05,5;05 00 31,9;-00 30 00\n",
    "gzip": gzip.compress(files.TLE.encode()),
    "zip": zipped({"a": files.TLE, "b": files.TLE}),
    "xlsx": workbook(line.split(",") for line in EVENTS.splitlines()),
    "gravity": GRAVITY,
}
SAVED_AS = {
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: lambda text, name=name: text.encode(name) for name in ("cp1251", "cp866", "koi8-r")},
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "titled": lambda text: f"\nNight report, part 2\n# by the duty observer\n{text}\n\n" if text[:2] != "1 " else text,
    "double spaced": lambda text: text.replace("\n", " \n\n"),
    "typeset": lambda text: text.replace(" ", "\u00a0").replace("-", "\u2212"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped({"a.txt": text, "__MACOSX/._a.txt": b"\0\5"}),
}
