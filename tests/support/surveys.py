"""Simulated surveys: short tracks of many objects, taken at night from three stations."""

from dataclasses import dataclass

import numpy as np

from highwatch.compute.dynamics import Orbit, propagate
from highwatch.compute.earth.bodies import sun_position_km
from highwatch.compute.earth.orientation import packaged_earth_orientation
from highwatch.compute.earth.time import DAY_S, utc_text
from highwatch.compute.estimation import ARCSEC_RAD, Kind, Measurements, planned, simulate
from highwatch.compute.estimation.geometry import Geometry
from highwatch.compute.identification.tracks import Tracks
from highwatch.compute.kepler import classical_to_state

from .tracking import known_stations

STATIONS = ("10012", "SIM-EAST", "SIM-SOUTH")
POINTS, STEP_S, SIGMA_ARCSEC = 6, 30.0, 0.5


@dataclass
class Survey:
    measurements: Measurements  # POINTS rows for each track
    truth: np.ndarray  # the object of each track

    def tracks(self):
        geometry = Geometry.of(self.measurements, packaged_earth_orientation())
        return Tracks.of(geometry, np.repeat(np.arange(len(self.truth)), POINTS))

    def csv(self, prefix="T", tags=None):
        """A track is labelled with the prefix and its index. `tags` are the objects that some tracks claim."""
        data, lines = self.measurements, ["object,track,station,time,ra_deg,dec_deg,sigma_arcsec"]
        for row, (time, (ra, dec)) in enumerate(zip(utc_text(data.tt_s), np.degrees(data.value[:, :2]), strict=True)):
            track, station = row // POINTS, data.stations[data.station[row]].name
            named = f"{(tags or {}).get(track, '')},{prefix}{track},{station}"
            lines.append(f"{named},{time},{ra % 360:.7f},{dec:.7f},{SIGMA_ARCSEC}")
        return "\n".join(lines) + "\n"


def unknown_objects(rng, count, start_tt_s, days):
    """An ephemeris of debris: 60% near GEO, a sixth of them light, and the rest in transfer and Molniya orbits."""
    orbits = []
    for k in range(count):
        node, perigee, anomaly = rng.uniform(0, 2 * np.pi, 3)
        if k % 5 < 3:
            a_km, e, i_deg, node = (
                rng.normal(42164, 400),
                rng.uniform(0, 0.2) ** 2,
                rng.uniform(0, 15),
                rng.normal(0.5, 0.6),
            )
        elif k % 5 == 3:
            a_km, i_deg = rng.uniform(23000, 26000), rng.uniform(2, 28)
            e = 1 - rng.uniform(6700, 8000) / a_km
        else:
            a_km, e, i_deg, perigee = rng.normal(26560, 200), rng.uniform(0.62, 0.73), 63.4, rng.normal(4.71, 0.3)
        state = classical_to_state([a_km, e, np.radians(i_deg), node, perigee, anomaly])
        light = rng.uniform(0.5, 10) if k % 10 == 0 else rng.uniform(0.005, 0.1)
        orbits.append(Orbit(start_tt_s, state, cr_a_m=light, cd_a_m=0.02))
    return propagate(orbits, start_tt_s, start_tt_s + days * DAY_S, threads=1).ephemeris


def survey_day(ephemeris, rng, start_tt_s, tracks_each, objects=None):
    """Up to `tracks_each` tracks of each object, at random among the times that it is high in a dark sky."""
    objects = np.arange(len(ephemeris)) if objects is None else np.asarray(objects)
    orientation, stations = packaged_earth_orientation(), [known_stations()[code] for code in STATIONS]
    slots_s = start_tt_s + np.arange(0, DAY_S - 1200, 1200.0)
    positions_km = ephemeris.states_of(*np.broadcast_arrays(objects[:, None], slots_s))[..., :3]
    visible = []
    for station in stations:
        site = Geometry.of(planned(Kind.RA_DEC, slots_s, 1.0, station), orientation)
        sight_km, sun_km = positions_km - site.position_km, sun_position_km(slots_s)
        range_km, up = np.linalg.norm(sight_km, axis=2), site.horizon[:, 2]
        dark = np.vecdot(sun_km, up) < -0.2 * np.linalg.norm(sun_km, axis=1)
        visible.append(dark & (np.vecdot(sight_km, up) > 0.3 * range_km) & (range_km > 15000))
    draws = np.where(visible, rng.random(np.shape(visible)), 0.0)
    draws *= draws == draws.max(axis=0)  # one station at a time
    best = draws.max(axis=0)
    station_of, object_of, slot_of = np.nonzero((draws > 0) & (draws >= np.sort(best, axis=1)[:, -tracks_each, None]))
    tt_s = (slots_s[slot_of] + rng.integers(0, 900, len(slot_of)))[:, None] + STEP_S * np.arange(POINTS)
    sigma_rad = SIGMA_ARCSEC * ARCSEC_RAD
    parts = [planned(Kind.RA_DEC, tt_s[station_of == k].ravel(), sigma_rad, one) for k, one in enumerate(stations)]
    states = ephemeris.states_of(np.repeat(objects[object_of], POINTS), tt_s.ravel())
    return Survey(simulate(Measurements.concatenate(parts), states, orientation, rng), objects[object_of])


def joined(surveys):
    return Survey(
        Measurements.concatenate([s.measurements for s in surveys]), np.concatenate([s.truth for s in surveys])
    )
