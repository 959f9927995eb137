"""What depends on time alone, as one polynomial a day: the Sun, the Moon, the central body's rotation, the tides."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..earth.bodies import Body, body_position_km
from ..earth.frames import EARTH_ROTATION_RAD_S, rotation_to_gcrf
from ..earth.moon import moon_rotation_to_gcrf
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from ..earth.tides import ocean_tide, solid_tide
from ..earth.time import DAY_S
from .lanes import SKY_CHANNELS, Lanes, Vector, inlined, routine
from .settings import ForceModel

# The channels. A body-fixed vector reaches GCRF through the wobble, the spin about z, and then the slow matrix TURN.
# SPIN is the cosine and sine of a sixteenth of the angle, which a short polynomial can follow and four squarings undo.
SUN, NEIGHBOUR, TURN, SPIN, WOBBLE, TIDE = 0, 3, 6, 15, 17, 19
TILE_DAYS = 16

_TERMS = 8
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))


def tile_of(tt_s: float) -> int:
    return math.floor(tt_s / (TILE_DAYS * DAY_S))


def neighbour_of(centre: Body) -> Body:
    return "moon" if centre == "earth" else "earth"


def sky_table(model: ForceModel, first_tile: int, last_tile: int) -> Floats:
    """Coefficients (days, terms, channels). The grid is fixed, so a result does not depend on the rest of its run."""
    settings = model.central_body, model.orientation, model.rotation, model.solid_tides, model.ocean_tides
    return np.concatenate([_tile(tile, *settings) for tile in range(first_tile, last_tile + 1)])


@functools.lru_cache(maxsize=4096)  # 180 years, in 100 MB
def _tile(
    tile: int,
    centre: Body,
    orientation: EarthOrientation | None,
    rotation: Callable[[Floats], Floats] | None,
    solid_tides: bool,
    ocean_tides: bool,
) -> Floats:
    middles_s = (tile * TILE_DAYS + np.arange(TILE_DAYS)[:, None] + 0.5) * DAY_S
    tt_s = middles_s + _NODES * DAY_S / 2
    angle = (EARTH_ROTATION_RAD_S if centre == "earth" else 0.0) * (tt_s - middles_s).ravel()
    tt_s = tt_s.ravel()
    values, tide = np.zeros((len(tt_s), SKY_CHANNELS)), np.zeros((len(tt_s), 3, 3))
    values[:, SUN : SUN + 3] = body_position_km("sun", tt_s, centre)
    values[:, NEIGHBOUR : NEIGHBOUR + 3] = body_position_km(neighbour_of(centre), tt_s, centre)
    values[:, SPIN], values[:, SPIN + 1] = np.cos(angle / 16), np.sin(angle / 16)
    if centre == "earth":
        orientation = orientation or packaged_earth_orientation()
        for wanted, tensor in ((solid_tides, solid_tide), (ocean_tides, ocean_tide)):
            tide += tensor(tt_s, orientation) if wanted else 0.0
        if rotation is None:
            rotation = functools.partial(rotation_to_gcrf, "ITRF", orientation=orientation)
            values[:, WOBBLE : WOBBLE + 2] = orientation.at(tt_s)[:, :2]
    to_gcrf = (rotation or moon_rotation_to_gcrf)(tt_s)
    values[:, TURN : TURN + 9] = _despun(to_gcrf, angle, *values[:, WOBBLE : WOBBLE + 2].T).reshape(-1, 9)
    values[:, TIDE:] = tide.reshape(-1, 9)[:, [0, 1, 2, 4, 5]]
    table = _FIT @ values.reshape(TILE_DAYS, _TERMS, SKY_CHANNELS)
    if np.abs(table[:, -1, TURN : TURN + 9]).max() > 1e-6:
        raise ValueError(f"the rotation must be smooth, and stay within a radian a day of that of the {centre}")
    return table


def _despun(to_gcrf: Floats, angle: Floats, pole_x: Floats, pole_y: Floats) -> Floats:
    zero, one, cos, sin = np.zeros_like(angle), np.ones_like(angle), np.cos(angle), np.sin(angle)
    wobble = np.array([[one, zero, pole_x], [zero, one, -pole_y], [-pole_x, pole_y, one]])
    spin = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, one]])
    return np.asarray(to_gcrf @ np.moveaxis(wobble, -1, 0) @ np.moveaxis(spin, -1, 0))


@routine
def look_up_sky(lanes: Lanes, count: int, table: Floats, start_tt_s: float) -> None:
    for lane in range(count):
        day = min(max(int((lanes.time[lane] - start_tt_s) / DAY_S), 0), len(table) - 1)
        x = (lanes.time[lane] - (start_tt_s + (day + 0.5) * DAY_S)) * (2 / DAY_S)
        for channel in range(SKY_CHANNELS):
            value = 0.0
            for term in range(_TERMS):
                value = value * x + table[day, _TERMS - 1 - term, channel]
            lanes.sky[channel, lane] = value
    for lane in range(count):
        cos, sin = lanes.sky[SPIN, lane], lanes.sky[SPIN + 1, lane]
        for _ in range(4):
            cos, sin = cos * cos - sin * sin, 2 * cos * sin
        lanes.spin[0, lane], lanes.spin[1, lane] = cos, sin


@inlined
def sun_of(lanes: Lanes, lane: int) -> Vector:
    return lanes.sky[SUN, lane], lanes.sky[SUN + 1, lane], lanes.sky[SUN + 2, lane]


@inlined
def to_body(lanes: Lanes, lane: int, u: Vector) -> Vector:
    sky, cos, sin = lanes.sky, lanes.spin[0, lane], lanes.spin[1, lane]
    x = sky[TURN, lane] * u[0] + sky[TURN + 3, lane] * u[1] + sky[TURN + 6, lane] * u[2]
    y = sky[TURN + 1, lane] * u[0] + sky[TURN + 4, lane] * u[1] + sky[TURN + 7, lane] * u[2]
    z = sky[TURN + 2, lane] * u[0] + sky[TURN + 5, lane] * u[1] + sky[TURN + 8, lane] * u[2]
    x, y = cos * x + sin * y, cos * y - sin * x
    pole_x, pole_y = sky[WOBBLE, lane], sky[WOBBLE + 1, lane]  # to first order: the square is under 1e-11
    return x + pole_x * z, y - pole_y * z, z - pole_x * x + pole_y * y


@inlined
def from_body(lanes: Lanes, lane: int, u: Vector) -> Vector:
    sky, cos, sin = lanes.sky, lanes.spin[0, lane], lanes.spin[1, lane]
    pole_x, pole_y = sky[WOBBLE, lane], sky[WOBBLE + 1, lane]
    x, y, z = u[0] - pole_x * u[2], u[1] + pole_y * u[2], u[2] + pole_x * u[0] - pole_y * u[1]
    x, y = cos * x - sin * y, cos * y + sin * x
    return (
        sky[TURN, lane] * x + sky[TURN + 1, lane] * y + sky[TURN + 2, lane] * z,
        sky[TURN + 3, lane] * x + sky[TURN + 4, lane] * y + sky[TURN + 5, lane] * z,
        sky[TURN + 6, lane] * x + sky[TURN + 7, lane] * y + sky[TURN + 8, lane] * z,
    )
