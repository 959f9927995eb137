"""The one force model, for a block of lanes. Both integrators and the partial derivatives call it."""

import math

from ..arrays import Floats
from ..earth.frames import EARTH_ROTATION_RAD_S
from ..earth.time import DAY_S
from . import environment as at
from .air import NO_DRAG_KM, density_at
from .environment import Environment
from .harmonics import sum_harmonics
from .lanes import Lanes, Vector, cross, dot, get, inlined, inverse_cube, norm, plus, put, routine, times
from .legs import CR_A_M, CR_A_M_RATE, HAS_THRUST, START, thrust_of
from .shadow import cone_distances_km, lit_fraction
from .sky import NEIGHBOUR, TIDE, TURN, look_up_sky, sun_of, to_body

# Values of `lanes.ending`.
RUNNING, ARRIVED, REENTERED, FAILED, NEEDS_AIR = range(5)


@routine
def perturb(lanes: Lanes, count: int, world: Environment, legs: Floats) -> None:
    """Fill `lanes.perturbation` and its parts, from each lane's time, position, velocity and leg."""
    constants = world.constants
    look_up_sky(lanes, count, world.sky, constants[at.SKY_START])
    sum_harmonics(lanes, count, world.harmonics, world.reach_km, constants[at.FIELD_RADIUS])
    _add_bodies(lanes, count, constants)
    if constants[at.HAS_TIDES]:
        _add_tides(lanes, count)
    air_top_km = constants[at.HAS_AIR] * (constants[at.BODY_RADIUS] + NO_DRAG_KM)
    for lane in range(count):
        leg, position = legs[lanes.leg[lane]], get(lanes.position, lane)
        lanes.cr_a_m[lane] = leg[CR_A_M] + leg[CR_A_M_RATE] * (lanes.time[lane] - leg[START])
        sunlight, drag = get(lanes.sunlight, lane), (0.0, 0.0, 0.0)
        if lanes.clearance[0, lane] < 0:
            shaded = lanes.clearance[1, lane] < 0
            lit = 0.0 if shaded else lit_fraction(position, sun_of(lanes, lane), constants[at.BODY_RADIUS])
            sunlight = times(lit, sunlight)
            put(lanes.sunlight, lane, sunlight)
        if lanes.radius[lane] < air_top_km and lanes.cd_a_m[lane] != 0:
            drag = _drag(lanes, lane, world)
        put(lanes.drag, lane, drag)
        total = plus(plus(get(lanes.perturbation, lane), lanes.cr_a_m[lane], sunlight), lanes.cd_a_m[lane], drag)
        if leg[HAS_THRUST]:
            total = plus(total, 1.0, thrust_of(leg, lanes.time[lane], position, get(lanes.velocity, lane)))
        put(lanes.perturbation, lane, total)


@inlined
def total_acceleration(lanes: Lanes, lane: int, position: Vector, gm_km3_s2: float) -> Vector:
    """The central attraction at `position`, plus the perturbation as last evaluated."""
    return plus(get(lanes.perturbation, lane), -gm_km3_s2 * inverse_cube(position), position)


@inlined
def height_km(lanes: Lanes, lane: int, position: Vector, constants: Floats) -> float:
    """Above the ellipsoid, along the radius."""
    radius_km = norm(position)
    sine = dot(position, _pole(lanes, lane)) / radius_km
    return float(radius_km - constants[at.BODY_RADIUS] + constants[at.POLAR_SHORTFALL] * sine * sine)


@inlined
def _pole(lanes: Lanes, lane: int) -> Vector:
    return lanes.sky[TURN + 2, lane], lanes.sky[TURN + 5, lane], lanes.sky[TURN + 8, lane]


@routine
def _add_bodies(lanes: Lanes, count: int, constants: Floats) -> None:
    """The third bodies' pull, and the push of the whole Sun."""
    gm_sun, gm_neighbour = constants[at.GM_SUN], constants[at.GM_NEIGHBOUR]
    pressure, radius_km = constants[at.PRESSURE], constants[at.BODY_RADIUS]
    for lane in range(count):
        position, sun = get(lanes.position, lane), sun_of(lanes, lane)
        neighbour = lanes.sky[NEIGHBOUR, lane], lanes.sky[NEIGHBOUR + 1, lane], lanes.sky[NEIGHBOUR + 2, lane]
        to_sun, to_neighbour = plus(sun, -1.0, position), plus(neighbour, -1.0, position)
        sunward = times(inverse_cube(to_sun), to_sun)
        total = plus(get(lanes.harmonics, lane), gm_sun, plus(sunward, -inverse_cube(sun), sun))
        total = plus(total, gm_neighbour * inverse_cube(to_neighbour), to_neighbour)
        put(lanes.perturbation, lane, plus(total, -gm_neighbour * inverse_cube(neighbour), neighbour))
        put(lanes.sunlight, lane, times(-pressure, sunward))
        lanes.clearance[0, lane], lanes.clearance[1, lane] = cone_distances_km(position, sun, radius_km)


@routine
def _add_tides(lanes: Lanes, count: int) -> None:
    sky = lanes.sky
    for lane in range(count):
        position = get(lanes.position, lane)
        xx, xy, xz = sky[TIDE, lane], sky[TIDE + 1, lane], sky[TIDE + 2, lane]
        yy, yz = sky[TIDE + 3, lane], sky[TIDE + 4, lane]
        pull = dot((xx, xy, xz), position), dot((xy, yy, yz), position), dot((xz, yz, -xx - yy), position)
        inverse_square = 1 / dot(position, position)
        gradient = plus(pull, -2.5 * dot(pull, position) * inverse_square, position)
        weight = 2 * inverse_square * inverse_square * math.sqrt(inverse_square)
        put(lanes.perturbation, lane, plus(get(lanes.perturbation, lane), weight, gradient))


@routine
def _drag(lanes: Lanes, lane: int, world: Environment) -> Vector:
    """For a Cd·A/m of 1, in air that turns with the Earth."""
    position = get(lanes.position, lane)
    height = height_km(lanes, lane, position, world.constants)
    if not height < NO_DRAG_KM:
        return 0.0, 0.0, 0.0
    if len(world.air_of_day) == 0:
        lanes.ending[lane] = NEEDS_AIR
        return 0.0, 0.0, 0.0
    utc_s = lanes.time[lane] - world.constants[at.AIR_START]
    table = world.air[world.air_of_day[min(max(int(utc_s / DAY_S), 0), len(world.air_of_day) - 1)]]
    fixed, sun = to_body(lanes, lane, position), to_body(lanes, lane, sun_of(lanes, lane))
    wind = plus(get(lanes.velocity, lane), -EARTH_ROTATION_RAD_S, cross(_pole(lanes, lane), position))
    return times(-500 * density_at(table, height, fixed, sun, utc_s) * norm(wind), wind)  # half, and m to km
