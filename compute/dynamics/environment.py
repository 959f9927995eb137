"""A force model over a span of time, as the tables and constants that kernels take."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..earth.atmosphere import utc_day
from ..earth.bodies import AU_KM, GM_KM3_S2, RADIUS_KM, check_ephemeris_span
from ..earth.gravity import PERMANENT_TIDE_C20
from ..earth.time import DAY_S, tt_from_unix
from .air import FLATTENING, air_tables, no_air
from .harmonics import harmonic_reach_km, harmonic_table
from .settings import SOLAR_PRESSURE_N_M2, ForceModel
from .sky import TILE_DAYS, neighbour_of, sky_table, tile_of

# Places in `Environment.constants`. A force that is switched off has a constant of zero.
GM, FIELD_RADIUS, GM_SUN, GM_NEIGHBOUR, PRESSURE, BODY_RADIUS, POLAR_SHORTFALL, FLOOR = range(8)
HAS_AIR, HAS_TIDES, SKY_START, AIR_START = range(8, 12)

_UNIX_EPOCH_MJD = 40587


class Environment(NamedTuple):
    constants: Floats
    sky: Floats
    harmonics: Floats
    reach_km: Floats
    air: Any  # empty until an object has come low enough to need it
    air_of_day: Any


ENVIRONMENT_TYPES = "f8[::1], f8[:, :, ::1], f8[:, :, ::1], f8[::1], f4[:, ::1], i8[::1]"


def environment_for(model: ForceModel, first_tt_s: float, last_tt_s: float, negligible: float) -> Environment:
    """Harmonics are dropped where they are under `negligible` times the central attraction."""
    check_ephemeris_span(first_tt_s, last_tt_s)
    return _environment(model, tile_of(first_tt_s), tile_of(last_tt_s), negligible)


def with_air(environment: Environment, model: ForceModel, first_tt_s: float, last_tt_s: float) -> Environment:
    first_mjd, last_mjd = utc_day([first_tt_s, last_tt_s]).tolist()
    air, air_of_day = air_tables(model.space_weather, first_mjd, last_mjd, model.density_days)
    constants = environment.constants.copy()
    constants[AIR_START] = tt_from_unix((first_mjd - _UNIX_EPOCH_MJD) * DAY_S)
    return environment._replace(constants=constants, air=air, air_of_day=air_of_day)


@functools.lru_cache(maxsize=8)
def _environment(model: ForceModel, first_tile: int, last_tile: int, negligible: float) -> Environment:
    field, centre, (degree, order) = model.field, model.central_body, model.truncation
    constants = np.zeros(AIR_START + 1)
    constants[[GM, FIELD_RADIUS]] = field.gm_km3_s2, field.radius_km
    constants[GM_SUN] = GM_KM3_S2["sun"] * ("sun" in model.third_bodies)
    constants[GM_NEIGHBOUR] = GM_KM3_S2[neighbour_of(centre)] * (neighbour_of(centre) in model.third_bodies)
    constants[PRESSURE] = model.radiation_pressure * SOLAR_PRESSURE_N_M2 * 1e-3 * AU_KM**2
    constants[[BODY_RADIUS, FLOOR]] = RADIUS_KM[centre], model.floor_km
    if centre == "earth":
        constants[[POLAR_SHORTFALL, HAS_AIR]] = RADIUS_KM[centre] * FLATTENING, model.drag
    constants[HAS_TIDES] = model.solid_tides or model.ocean_tides
    constants[SKY_START] = first_tile * TILE_DAYS * DAY_S
    counted_twice = PERMANENT_TIDE_C20 if model.solid_tides and field.tide_system == "zero_tide" else 0.0
    harmonics = harmonic_table(field, degree, order, -counted_twice)
    reach_km = harmonic_reach_km(field, degree, negligible)
    return Environment(constants, sky_table(model, first_tile, last_tile), harmonics, reach_km, *no_air())
