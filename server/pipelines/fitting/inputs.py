"""From the catalog's rows and a request to what the estimation takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats
from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_unix, tt_from_utc
from ....compute.estimation import ARCSEC_RAD, Consider, FitOptions, Kind, Measurements, StartingOrbit, Station
from ....schemas.api.fits import ErrorModel, FitSettings
from ....schemas.api.stations import StationRow
from ...catalog.arcs import nearby_orbit, recorded_area_to_mass
from ...catalog.measurements import MeasurementRows
from ...catalog.state_orbits import StateOrbit
from ...catalog.stations import load_stations
from ..motion import AnyOrbit, NoStateError, load_orbits, states_and_covariances

VECTOR_SIGMAS = (0.1, 0.1, 0.1, 1e-5, 1e-5, 1e-5)  # km and km/s, of vectors that state none
_USUAL = FitOptions()
# An area-to-mass ratio changes as the object turns, so one from another arc is good to this share at best.
_AREA_TO_MASS_DOUBT = 0.25


@dataclass(frozen=True, eq=False)
class Prior:
    """What the catalog knows of an object before a fit."""

    orbit_id: int | None = None
    start: StartingOrbit | None = None
    cr_area_to_mass_m2_kg: float | None = None
    cd_area_to_mass_m2_kg: float | None = None


def load_prior(connection: Connection, object_id: int, first: datetime, last: datetime, model: ForceModel) -> Prior:
    recorded = recorded_area_to_mass(connection, object_id, last)
    if (nearby := nearby_orbit(connection, object_id, last)) is None:
        return Prior(cr_area_to_mass_m2_kg=recorded)
    (orbit,) = load_orbits(connection, [nearby[0]])
    tt_s = tt_from_utc(min(max(nearby[1], first), last))
    try:
        start = StartingOrbit(tt_s, states_of(orbit, np.array([tt_s]), model)[0])
    except NoStateError:
        return Prior(cr_area_to_mass_m2_kg=recorded)
    if not isinstance(orbit, StateOrbit):
        return Prior(nearby[0], start, recorded)
    # A fit that could not tell a value has kept the usual one, which is no knowledge.
    cr_a_m, cd_a_m = (
        value if value > 0 and value != _USUAL.cr_area_to_mass_m2_kg else None
        for value in (orbit.orbit.cr_a_m, orbit.orbit.cd_a_m)
    )
    return Prior(nearby[0], start, cr_a_m or recorded, cd_a_m)


def states_of(orbit: AnyOrbit, tt_s: Floats, model: ForceModel) -> Floats:
    bare = replace(orbit, covariance=None) if isinstance(orbit, StateOrbit) else orbit
    return states_and_covariances(bare, tt_s, model)[0]


def stations_of(connection: Connection, rows: MeasurementRows) -> dict[str, StationRow]:
    return load_stations(connection, [code.decode() for code in np.unique(rows.station)])


def as_measurements(rows: MeasurementRows, stations: Mapping[str, StationRow]) -> Measurements:
    """In radians and TT, with the stations' settings where the rows have none of their own."""
    known, kind = list(stations.values()), rows.kind.astype(np.int64)
    index = np.full(len(rows), -1)
    for place, station in enumerate(known):
        index[rows.station == station.station.encode()] = place
    usual_sigmas = np.array([*map(default_sigmas, known), default_sigmas(None)])[index, kind]
    to_radians = np.where(kind <= Kind.AZ_EL, math.pi / 180, 1.0)[:, None]
    usually_annual = np.array([*(station.aberration == "annual" for station in known), False])[index]
    on_the_ground = np.isnan(rows.observer_gcrf_km[:, 0]) & (kind < Kind.POSITION)
    return Measurements(
        stations=tuple(map(as_station, known)),
        kind=kind,
        tt_s=tt_from_unix(rows.utc_us / 1e6),
        value=rows.values * to_radians,
        sigma=np.where(np.isnan(rows.sigmas), usual_sigmas, rows.sigmas * to_radians),
        station=np.where(on_the_ground, index, -1),
        observer_gcrf_km=rows.observer_gcrf_km,
        clock_bias_s=np.array([*(station.clock_bias_s for station in known), 0.0])[index],
        annual_aberration=np.where(rows.annual_aberration < 0, usually_annual, rows.annual_aberration > 0),
        atmosphere=np.ones(len(rows), dtype=np.bool_),
        transponder_delay_s=rows.transponder_delay_s,
        time_sigma_s=np.nan_to_num(rows.time_sigma_s),
    )


def as_station(row: StationRow) -> Station:
    return Station(row.station, math.radians(row.latitude_deg), math.radians(row.longitude_deg), row.height_m / 1000)


def default_sigmas(station: StationRow | None) -> Floats:
    """By kind and component, in radians, km and km/s."""
    sigmas = np.full((len(Kind), 6), np.nan)
    sigmas[[Kind.RA_DEC, Kind.AZ_EL], :2] = (station.sigma_arcsec if station else 1.0) * ARCSEC_RAD
    sigmas[Kind.POSITION, :3], sigmas[Kind.STATE] = VECTOR_SIGMAS[:3], VECTOR_SIGMAS
    if station:
        sigmas[Kind.RANGE, 0] = station.sigma_range_km
        sigmas[[Kind.DOPPLER_ONE_WAY, Kind.DOPPLER_TWO_WAY], 0] = station.sigma_range_rate_km_s
    return sigmas


def error_options(wanted: ErrorModel, prior: Prior) -> FitOptions:
    cr_a_m = _first(wanted.area_to_mass_m2_kg, prior.cr_area_to_mass_m2_kg, _USUAL.cr_area_to_mass_m2_kg)
    cd_a_m = _first(wanted.drag_area_to_mass_m2_kg, prior.cd_area_to_mass_m2_kg, _USUAL.cd_area_to_mass_m2_kg)
    consider = Consider(
        cr_area_to_mass_m2_kg=_first(
            wanted.consider_area_to_mass_m2_kg, max(_USUAL.consider.cr_area_to_mass_m2_kg, _AREA_TO_MASS_DOUBT * cr_a_m)
        ),
        cd_area_to_mass_m2_kg=max(_USUAL.consider.cd_area_to_mass_m2_kg, _AREA_TO_MASS_DOUBT * cd_a_m),
        station_position_km=wanted.consider_station_m / 1000,
        clock_s=wanted.consider_clock_s,
        angle_bias_rad=wanted.consider_angle_arcsec * ARCSEC_RAD,
        range_bias_km=wanted.consider_range_km,
        range_rate_bias_km_s=wanted.consider_range_rate_km_s,
    )
    return FitOptions(
        area_to_mass=wanted.area_to_mass,
        drag=wanted.drag,
        cr_area_to_mass_m2_kg=cr_a_m,
        cd_area_to_mass_m2_kg=cd_a_m,
        biases=tuple(dict.fromkeys(wanted.biases)),
        linear_acceleration=wanted.linear_acceleration,
        consider=consider,
    )


def fit_options(wanted: FitSettings, prior: Prior) -> FitOptions:
    sigma = wanted.acceleration_sigma_km_s2
    return replace(
        error_options(wanted, prior),
        method=wanted.method or "batch",
        rejection=wanted.rejection,
        acceleration_sigma_rtn_km_s2=None if sigma is None else (sigma, sigma, sigma),
        acceleration_interval_s=wanted.acceleration_interval_s,
        process_noise=wanted.process_noise,
    )


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)
