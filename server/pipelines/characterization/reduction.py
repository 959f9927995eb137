"""Bringing measured magnitudes to the standard range and phase."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats, Integers
from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_unix
from ....compute.estimation import Kind, Station
from ....compute.photometry.campaigns import night_numbers
from ....compute.pointing.brightness import dimming
from ....compute.pointing.sky import Sky, angle_rad
from ....schemas.api.stations import StationRow
from ...catalog.arcs import nearby_orbit
from ...catalog.measurements import MeasurementRows, utc_from_microseconds
from ..environment import catalog_force_model, orientation_of
from ..fitting.inputs import as_station, states_of, stations_of
from ..motion import NoStateError, load_orbits

ORBIT_REACH = timedelta(days=30)
_FARTHEST_OFF_RAD, _LARGEST_PHASE_RAD = np.radians(5.0), np.radians(150.0)


@dataclass(frozen=True, eq=False)
class Reduction:
    """NaN where no orbit tells the geometry. The standard magnitude is also NaN in the Earth's shadow."""

    range_km: Floats
    phase_angle_deg: Floats
    standard_magnitude: Floats


def nights_of(connection: Connection, rows: MeasurementRows) -> Integers:
    longitude_deg = np.zeros(len(rows))
    for code, station in stations_of(connection, rows).items():
        longitude_deg[rows.station == code.encode()] = station.longitude_deg
    return night_numbers(rows.utc_us / 1e6, longitude_deg)


def reduce_magnitudes(connection: Connection, object_id: int, rows: MeasurementRows) -> Reduction:
    model, stations = catalog_force_model(connection), stations_of(connection, rows)
    position_km, found = _positions_km(connection, object_id, rows, model), np.full((3, len(rows)), np.nan)
    placed = np.isfinite(position_km[:, 0])
    for code in np.unique(rows.station[placed]).tolist():
        own = placed & (rows.station == code)
        found[:, own] = _reduced(rows.select(own), position_km[own], stations.get(code.decode()), model)
    return Reduction(*found)


def _positions_km(connection: Connection, object_id: int, rows: MeasurementRows, model: ForceModel) -> Floats:
    day, days_of = rows.utc_us // 86_400_000_000, defaultdict(list)
    for first in np.unique(day, return_index=True)[1]:
        at = utc_from_microseconds(rows.utc_us[first])
        if (nearby := nearby_orbit(connection, object_id, at)) and abs(nearby[1] - at) <= ORBIT_REACH:
            days_of[nearby[0]].append(day[first])
    position_km = np.full((len(rows), 3), np.nan)
    for days, orbit in zip(days_of.values(), load_orbits(connection, list(days_of)), strict=True):
        own = np.isin(day, days)
        with suppress(NoStateError):
            position_km[own] = states_of(orbit, tt_from_unix(rows.utc_us[own] / 1e6), model)[:, :3]
    return position_km


def _reduced(rows: MeasurementRows, position_km: Floats, station: StationRow | None, model: ForceModel) -> Floats:
    site = as_station(station) if station else Station("", 0.0, 0.0, 0.0)
    sky = Sky.of(site, tt_from_unix(rows.utc_us / 1e6), orientation_of(model))
    given_km = rows.observer_gcrf_km
    observer_km = np.where(np.isnan(given_km), sky.geometry.position_km, given_km) if station else given_km
    sky = replace(sky, geometry=replace(sky.geometry, position_km=observer_km))
    ra, dec = np.radians(rows.values[:, :2].T)
    seen = np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    elsewhere = (rows.kind == Kind.RA_DEC) & (angle_rad(seen, position_km - observer_km) > _FARTHEST_OFF_RAD)
    range_km, phase_rad = sky.range_km(position_km), sky.phase_angle_rad(position_km)
    lit = (sky.sunlit_share(position_km) > 0.99) & (phase_rad < _LARGEST_PHASE_RAD)
    standard = np.where(lit, rows.magnitude - dimming(range_km, phase_rad), np.nan)
    return np.where(elsewhere, np.nan, np.array([range_km, np.degrees(phase_rad), standard]))
