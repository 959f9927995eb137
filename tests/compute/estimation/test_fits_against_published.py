"""Real measurements, fitted with no prior and, unless said, no options."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator

from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import utc_text
from highwatch.compute.estimation import ARCSEC_RAD, FitOptions, Kind, Station, compare, fit_orbit
from highwatch.compute.kepler import state_to_classical
from highwatch.schemas.reading import read_file
from support.dynamics import tt_of
from support.shared import TEST_DATA, shared_file
from support.tracking import read_measurements


def angles(path, sigma_arcsec=1.0, **settings):
    (data,) = read_measurements(path.read_bytes(), {Kind.RA_DEC: sigma_arcsec * ARCSEC_RAD}, **settings).values()
    return data


@pytest.mark.parametrize("sigma_arcsec", [1.0, 0.4, 3.0])
def test_terskol_gives_the_orbit_of_levkina_table_3_2(sigma_arcsec):
    fit = fit_orbit(angles(TEST_DATA / "95334-terskol-2009.csv", sigma_arcsec))
    assert fit.accepted, fit.reason
    orbit = fit.at(tt_of("2009-10-16T00:00"), "TOD")
    a_km, e, i, node = state_to_classical(orbit.state_km)[:4]
    assert a_km == pytest.approx(41715.137, abs=0.3)
    assert e == pytest.approx(0.029916, abs=5e-5)
    assert np.degrees([i, node]) == pytest.approx([14.005113, 347.868781], abs=0.001)
    assert orbit.cr_area_to_mass_m2_kg == pytest.approx(2.2206, rel=0.05)
    assert fit.area_to_mass_estimated and not fit.drag_estimated
    assert fit.rms_arcsec < 1.4
    assert not fit.used[-1] and fit.used.sum() >= 24
    assert 8 < abs(fit.residuals[-1, 1]) / ARCSEC_RAD < 12
    assert not any("aberration" in note for note in fit.notes)


def test_the_first_night_of_terskol_predicts_the_second():
    data = angles(TEST_DATA / "95334-terskol-2009.csv")
    fit, second = fit_orbit(data.select(slice(9))), data.select(slice(9, 13))
    assert fit.accepted and not fit.area_to_mass_estimated
    states = np.array([fit.at(tt_s).state_km for tt_s in second.tt_s])
    misses = compare(second, states, packaged_earth_orientation()).residuals[:, :2]
    assert np.linalg.norm(misses, axis=1).max() < 600 * ARCSEC_RAD


def test_the_ison_telegram():
    fit = fit_orbit(angles(TEST_DATA / "90073_151020.spe"))
    assert fit.accepted, fit.reason
    assert np.degrees(state_to_classical(fit.orbit.state_km)[2]) == pytest.approx(4.91, abs=0.005)
    assert fit.rms_arcsec < 0.4


def test_five_nights_of_navigation_satellites():
    truths = json.loads(shared_file("observations/gnss-5-nights.truth.json").read_text())
    objects = read_measurements(shared_file("observations/gnss-5-nights.csv").read_bytes(), {Kind.RA_DEC: np.nan})
    assert len(objects) == len(truths) == 4
    for name, data in objects.items():
        fit, truth = fit_orbit(data), truths[name]
        gross = np.isin([text[:23] for text in utc_text(data.tt_s)], truth["gross_errors"])
        assert fit.accepted, fit.reason
        assert gross.sum() == len(truth["gross_errors"]) and not fit.used[gross].any()
        assert fit.used[~gross].mean() >= 0.95
        day = "2019-04-13T00:00:00.000"
        assert np.linalg.norm(fit.at(tt_of(day)).state_km[:3] - truth["gcrf_km"][day]) < 0.1


def against_precise_orbit(**settings):
    data = angles(shared_file("observations/astrianet-g16.tdm"), **settings)
    tables = read_file(shared_file("truth/COD21234.sp3").read_bytes()).records
    (segment,) = next(table for table in tables if "G16" in f"{table.object} {table.name}").segments
    near = np.argsort(np.abs(segment.tt_s - data.tt_s.mean()))[:10]
    path = BarycentricInterpolator(segment.tt_s[near] - data.tt_s[0], segment.states[near, :3])
    elapsed_s = data.true_tt_s - data.tt_s[0]
    return compare(data, np.hstack([path(elapsed_s), path.derivative(elapsed_s)]), packaged_earth_orientation())


def test_astrianet_fits_its_precise_orbit_under_its_own_conventions():
    right = against_precise_orbit(annual_aberration=True, clock_bias_s=0.221)
    assert right.rms_arcsec < 1.0 and not right.notes
    assert against_precise_orbit(annual_aberration=True).clock_offset_s == pytest.approx(0.221, abs=0.005)
    (hint,) = against_precise_orbit().notes
    assert "UTA-ASTRIANet-02" in hint and "other convention of aberration" in hint


def w3b_as_tdm(transponder_delay_s):
    segments = {}
    for line in shared_file("observations/W3B.aer").read_text().splitlines():
        if line.startswith("2010"):
            time, kind, station, *values = line.split()
            keywords = ["RANGE"] if kind == "RANGE" else ["ANGLE_1", "ANGLE_2"]
            rows = [f"{keyword} = {time} {value}" for keyword, value in zip(keywords, values, strict=True)]
            segments.setdefault((station, kind), []).extend(rows)
    lines = ["CCSDS_TDM_VERS = 2.0", "CREATION_DATE = 2010-11-03T00:00:00", "ORIGINATOR = TEST"]
    ranging = ["PATH = 1,2,1", "RANGE_UNITS = km", f"TRANSMIT_DELAY_2 = {transponder_delay_s}"]
    for (station, kind), rows in segments.items():
        lines += ["META_START", "TIME_SYSTEM = UTC", f"PARTICIPANT_1 = {station}", "PARTICIPANT_2 = 2010-056A"]
        lines += ["MODE = SEQUENTIAL", *(ranging if kind == "RANGE" else ["PATH = 2,1", "ANGLE_TYPE = AZEL"])]
        lines += ["META_STOP", "DATA_START", *rows, "DATA_STOP"]
    return "\n".join(lines).encode()


def test_w3b_lands_near_orekit():
    text = shared_file("observations/od_test_W3.in").read_text()
    settings = dict(re.findall(r"^([\w.]+(?: *\[\d\])?) *= *(\S+)", re.sub(r" +\[", "[", text), re.MULTILINE))
    stations = {}
    for k in range(5):
        name, *place = (settings[f"ground.station.{key}[{k}]"] for key in ("name", "latitude", "longitude", "altitude"))
        stations[name] = Station(name, *np.radians([float(place[0]), float(place[1])]), float(place[2]) / 1000)
    tdm = w3b_as_tdm(2 * float(settings["onboard.range.bias"]) / 299792458)
    (data,) = read_measurements(tdm, {Kind.RANGE: 0.02, Kind.AZ_EL: np.radians(0.02)}, stations).values()
    options = FitOptions(biases=("range", "az_el"), drag="estimate", area_to_mass="fixed", linear_acceleration=True)
    fit = fit_orbit(data, replace(options, cr_area_to_mass_m2_kg=2 * 13.12 / 1000))
    assert fit.accepted, fit.reason
    position_km = fit.at(tt_of("2010-11-02T02:56:15.690"), "EME2000").state_km[:3]
    assert np.linalg.norm(position_km - [-40541.446, -9905.358, 206.777]) < 1.0
    assert len(fit.biases) == 15 and fit.drag_estimated and fit.used.mean() > 0.95
