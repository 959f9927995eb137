"""Measurements for tests of orbit determination: read from files, or simulated from a known orbit."""

import numpy as np

from highwatch.compute.dynamics import Orbit, states_at
from highwatch.compute.earth.frames import state_from_gcrf
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import DAY_S, tt_from_unix, utc_text
from highwatch.compute.estimation import ARCSEC_RAD, Kind, Measurements, Station, elevation_rad, planned, simulate
from highwatch.compute.estimation.measurements import COMPONENTS
from highwatch.compute.kepler import classical_to_state
from highwatch.schemas.reading import read_file

from .shared import TEST_DATA

EPOCH_TT_S = 6.1e8  # 2019-05-01
# a (km), e, i (degrees), Cr·A/m (m²/kg)
ORBITS = {
    "geo": (42164.0, 0.001, 2.0, 0.02),
    "circular equatorial": (42164.0, 0.0, 0.0, 0.02),
    "high area-to-mass": (41000.0, 0.15, 12.0, 12.0),
    "meo": (26000.0, 0.01, 55.0, 0.02),
    "gto": (24500.0, 0.725, 7.0, 0.02),
    "molniya": (26560.0, 0.72, 63.4, 0.02),
    "far": (90000.0, 0.6, 40.0, 0.02),
}


def known_stations():
    records = read_file((TEST_DATA / "stations.csv").read_bytes()).records
    return {r.code: Station(r.code, *np.radians([r.latitude_deg, r.longitude_deg]), r.height_m / 1000) for r in records}


def read_measurements(content, default_sigma, stations=None, **settings):
    """A file's measurements by object. `default_sigma` is by kind, in radians and km."""
    (table,) = read_file(content).records
    stations, by_object = stations or known_stations(), {}
    for row in range(len(table)):
        kind = Kind(table.kind[row])
        value, sigma = (part[row, : COMPONENTS[kind]] for part in (table.values, table.sigmas))
        value, sigma = np.radians([value, sigma]) if kind <= Kind.AZ_EL else (value, sigma)
        station = stations[table.stations[table.station_index[row]]]
        tt_s, sigma = tt_from_unix(table.utc_us[row] / 1e6), np.where(np.isnan(sigma), default_sigma[kind], sigma)
        given = {"transponder_delay_s": table.transponder_delay_s[row], **settings}
        name = str(table.objects[table.object_index[row]])
        by_object.setdefault(name, []).append(Measurements.of(kind, tt_s, value, sigma, station, **given))
    return {name: Measurements.concatenate(parts) for name, parts in by_object.items()}


def orbit_of(name, rng, **more):
    """An orbit of a class in ORBITS, turned at random."""
    a_km, e, i_deg, cr_a_m = ORBITS[name]
    state = classical_to_state([a_km, e, np.radians(i_deg), *rng.uniform(0, 2 * np.pi, 3)])
    return Orbit(EPOCH_TT_S, state, **{"cr_a_m": cr_a_m, "cd_a_m": 0.02, **more})


def true_states(orbit, tt_s):
    return states_at([orbit], tt_s, threads=1).states[0]


def station_under(orbit, name="site", east_rad=0.2, latitude_rad=0.5):
    x, y = state_from_gcrf("ITRF", orbit.state, orbit.epoch_tt_s, packaged_earth_orientation())[:2]
    return Station(name, latitude_rad, float(np.arctan2(y, x) + east_rad), 2.0)


def observe(orbit, schedule, rng=None):
    """What is above the horizon, with noise if there is an `rng`."""
    states, orientation = true_states(orbit, schedule.true_tt_s), packaged_earth_orientation()
    return simulate(schedule, states, orientation, rng).select(elevation_rad(schedule, states, orientation) > 0)


def nightly(orbit, nights=5, points=12, step_s=2600.0, sigma_arcsec=1.0):
    """A schedule of angles at the same hours of each night, from a station that sees a geostationary orbit."""
    tt_s = orbit.epoch_tt_s + (DAY_S * np.arange(nights)[:, None] + step_s * np.arange(points)).ravel()
    return planned(Kind.RA_DEC, tt_s, sigma_arcsec * ARCSEC_RAD, station_under(orbit))


def survey(orbit, rng, nights, tracks, points, step_s):
    """A schedule of short tracks at random times of the given nights, each night from the station that sees most."""
    first_rad = rng.uniform(0, 2 * np.pi)
    stations = [Station(f"site {k}", 0.6 * (-1) ** k, first_rad + k * np.pi / 2, 2.0) for k in range(4)]
    starts_s = orbit.epoch_tt_s + DAY_S * np.array(nights)[:, None] + rng.uniform(0, 9 * 3600, (len(nights), 12))
    states, orientation = true_states(orbit, starts_s.ravel()), packaged_earth_orientation()
    high = [elevation_rad(planned(Kind.RA_DEC, starts_s.ravel(), 1, s), states, orientation) > 0.3 for s in stations]
    parts = []
    for night_s, seen in zip(starts_s, np.reshape(high, (4, -1, 12)).swapaxes(0, 1), strict=True):
        best = np.argmax(seen.sum(axis=1))
        tt_s = np.sort(night_s[seen[best]][:tracks])[:, None] + step_s * np.arange(points)
        parts.append(planned(Kind.RA_DEC, tt_s.ravel(), ARCSEC_RAD, stations[best]))
    return Measurements.concatenate(parts)


def chi_square(estimate, orbit):
    """Of the error of the state under its covariance: six degrees of freedom."""
    sigma = np.sqrt(np.diag(estimate.covariance)[:6])
    error = (estimate.state_km - true_states(orbit, estimate.epoch_tt_s)[0]) / sigma
    return float(error @ np.linalg.solve(estimate.covariance[:6, :6] / np.outer(sigma, sigma), error))


def load_simulated(cli, orbit, schedule):
    """As object 101, with 1″ of noise."""
    data = observe(orbit, schedule, np.random.default_rng(4))
    (site,) = data.stations
    place = f"--latitude-deg {np.degrees(site.latitude_rad)} --longitude-deg {np.degrees(site.longitude_rad) % 360}"
    cli.run(f"set-station SITE {place} --height-m {1000 * site.height_km}")
    rows = zip(utc_text(data.tt_s), np.degrees(data.value[:, :2]).tolist(), strict=True)
    lines = (f"101,SITE,{time},{ra % 360},{dec}\n" for time, (ra, dec) in rows)
    cli.load("object,station,time,ra_deg,dec_deg\n" + "".join(lines))
