"""What both integrators do between steps: follow the legs, find the edges of the shadow, and write segments.

A task is one object's way from its epoch to a goal, forwards or backwards.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from . import environment as at
from .forces import ARRIVED, REENTERED, RUNNING, height_km
from .lanes import MAX_DIFFERENCES, Lanes, Vector, get, inlined, norm, plus, put, routine, times
from .legs import CR_A_M_RATE, END, HAS_KICK, START, velocity_past_kick
from .shadow import cone_distances_km
from .sky import sun_of

# Columns of a task. Output begins at FIRST_KEPT, and goes to CAPACITY rows from FIRST_SLOT on.
STATE, CD_A_M, FIRST_LEG, LAST_LEG, FIRST_KEPT, FIRST_SLOT, CAPACITY, TASK_COLUMNS = 0, 6, 7, 8, 9, 10, 11, 12
# Columns of its outcome. SEGMENTS goes on counting past the capacity, so that a second try can be given enough.
ENDING, END_TIME, SEGMENTS, OUTCOME_COLUMNS = 0, 1, 2, 3

# Sunlight fades as the 3/2 power of the time past an edge, so missing one by this much does no harm.
EDGE_SLACK_S = 0.02
SHORTEST_STEP_S = 1e-6
# No model of the air is good to this share, so a step need not follow the ripples of its table any closer.
_DRAG_SLACK = 3e-6
_TERMS = MAX_DIFFERENCES + 2
_POWER_TO_CHEBYSHEV = np.array([np.pad(chebyshev.poly2cheb([0] * k + [1]), (0, _TERMS - 1 - k)) for k in range(_TERMS)])


class Job(NamedTuple):
    tasks: Floats
    legs: Floats
    samples_tt_s: Floats  # ascending; if there are any, only the segments that hold one are written
    outcomes: Floats
    spans_tt_s: Floats  # (slots, 2)
    coefficients_km: Floats  # (slots, 3, terms)


JOB_TYPES = "f8[:, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, :, ::1]"


@routine
def begin_task(lanes: Lanes, lane: int, job: Job, number: int) -> None:
    task = job.tasks[number]
    lanes.task[lane], lanes.leg[lane], lanes.cd_a_m[lane] = number, int(task[FIRST_LEG]), task[CD_A_M]
    lanes.segments[lane], lanes.ending[lane] = 0, RUNNING
    put(lanes.node_position, lane, (task[STATE], task[STATE + 1], task[STATE + 2]))
    put(lanes.node_velocity, lane, (task[STATE + 3], task[STATE + 4], task[STATE + 5]))
    _enter_leg(lanes, lane, job.legs[lanes.leg[lane]])


@inlined
def end_task(lanes: Lanes, lane: int, job: Job) -> None:
    outcome = job.outcomes[lanes.task[lane]]
    outcome[ENDING], outcome[END_TIME] = lanes.ending[lane], lanes.node_time[lane]
    outcome[SEGMENTS] = lanes.segments[lane]


@routine
def pass_stop(lanes: Lanes, lane: int, job: Job) -> None:
    """Go on from the edge of a shadow or the end of a leg."""
    end_s = job.legs[lanes.leg[lane], END]
    if lanes.stop[lane] != end_s:
        lanes.stop[lane] = end_s
    elif lanes.leg[lane] == job.tasks[lanes.task[lane], LAST_LEG]:
        lanes.ending[lane] = ARRIVED
    else:
        lanes.leg[lane] += 1
        _enter_leg(lanes, lane, job.legs[lanes.leg[lane]])


@routine
def _enter_leg(lanes: Lanes, lane: int, leg: Floats) -> None:
    lanes.node_time[lane], lanes.segment_start[lane], lanes.stop[lane] = leg[START], leg[START], leg[END]
    lanes.direction[lane] = 1.0 if leg[END] > leg[START] else -1.0
    if leg[HAS_KICK]:
        velocity = velocity_past_kick(leg, get(lanes.node_position, lane), get(lanes.node_velocity, lane))
        put(lanes.node_velocity, lane, velocity)


@inlined
def aim(lanes: Lanes, lane: int, length_s: float) -> None:
    """Set the next step. It is a difference of two times as they are stored, so that rounding never adds up."""
    left_s = abs(lanes.stop[lane] - lanes.node_time[lane])
    if length_s >= left_s:
        lanes.time[lane] = lanes.stop[lane]
    else:
        lanes.time[lane] = lanes.node_time[lane] + lanes.direction[lane] * min(length_s, 0.7 * left_s)
    lanes.step[lane] = lanes.time[lane] - lanes.node_time[lane]


@inlined
def allowed_error_km_s(lanes: Lanes, lane: int, tolerance: float) -> float:
    drag_km_s = abs(lanes.cd_a_m[lane] * lanes.step[lane]) * norm(get(lanes.drag, lane))
    return float(tolerance * max(norm(get(lanes.velocity, lane)), 0.01) + _DRAG_SLACK * drag_km_s)


@inlined
def accept_node(lanes: Lanes, lane: int, constants: Floats) -> None:
    lanes.node_time[lane] = lanes.time[lane]
    put(lanes.node_position, lane, get(lanes.position, lane))
    put(lanes.node_velocity, lane, get(lanes.velocity, lane))
    put(lanes.node_acceleration, lane, get(lanes.acceleration, lane))
    put(lanes.node_sun, lane, sun_of(lanes, lane))
    near_floor = lanes.radius[lane] < constants[at.BODY_RADIUS] + constants[at.FLOOR] + 1
    if near_floor and height_km(lanes, lane, get(lanes.position, lane), constants) <= constants[at.FLOOR]:
        lanes.ending[lane] = REENTERED


@inlined
def stops_at_edge(lanes: Lanes, lane: int, constants: Floats, legs: Floats) -> bool:
    """If the step just tried crosses an edge of the shadow, or the floor, move the lane's stop there and say so."""
    reach_km = 1.2 * abs(lanes.step[lane]) * max(norm(get(lanes.velocity, lane)), norm(get(lanes.node_velocity, lane)))
    lit = constants[at.PRESSURE] != 0 and (lanes.cr_a_m[lane] != 0 or legs[lanes.leg[lane], CR_A_M_RATE] != 0)
    near_shadow = lit and min(abs(lanes.clearance[0, lane]), abs(lanes.clearance[1, lane])) < reach_km
    if not near_shadow and lanes.radius[lane] - constants[at.BODY_RADIUS] - constants[at.FLOOR] > reach_km:
        return False
    fraction = _first_edge(lanes, lane, constants, near_shadow, reach_km)
    if fraction < 1:
        lanes.stop[lane] = lanes.node_time[lane] + fraction * lanes.step[lane]
    return fraction < 1


@routine
def _first_edge(lanes: Lanes, lane: int, constants: Floats, shadows: bool, reach_km: float) -> float:
    """The fraction of the step that lies just past its first edge, or 1.

    The search strides as far as the nearest edge is away, so that it finds a graze which both ends of the step miss.
    """
    slack = EDGE_SLACK_S / abs(lanes.step[lane])
    if not 2 * slack < 1:
        return 1.0
    before = after = slack
    zone, distance_km = _zone(lanes, lane, constants, shadows, before)
    found = zone
    while found == zone:
        if after >= 1 - slack:
            return 1.0
        stride = distance_km / reach_km
        before, after = after, min(after + (stride if stride > 1 / 64 else 1 / 64), 1 - slack)
        found, distance_km = _zone(lanes, lane, constants, shadows, after)
    while after - before > slack / 4:
        middle = (before + after) / 2
        if _zone(lanes, lane, constants, shadows, middle)[0] == zone:
            before = middle
        else:
            after = middle
    return float(after)


@routine
def _zone(lanes: Lanes, lane: int, constants: Floats, shadows: bool, fraction: float) -> tuple[int, float]:
    """Which side of each edge a point of the step is on, and how far the nearest is."""
    position = _within_step(lanes, lane, fraction)
    above_km = height_km(lanes, lane, position, constants) - constants[at.FLOOR]
    if not shadows:
        return int(above_km < 0), abs(above_km)
    sun = plus(times(1 - fraction, get(lanes.node_sun, lane)), fraction, sun_of(lanes, lane))
    outer_km, inner_km = cone_distances_km(position, sun, constants[at.BODY_RADIUS])
    return int(above_km < 0) + 2 * (outer_km < 0) + 4 * (inner_km < 0), min(abs(above_km), abs(outer_km), abs(inner_km))


@inlined
def _within_step(lanes: Lanes, lane: int, t: float) -> Vector:
    """Hermite's quintic through the positions, velocities and accelerations of both ends."""
    s, step_s = 1 - t, lanes.step[lane]
    late = t * t * t * (1 + 3 * s + 6 * s * s)
    point = plus(times(1 - late, get(lanes.node_position, lane)), late, get(lanes.position, lane))
    point = plus(point, step_s * s * s * s * t * (1 + 3 * t), get(lanes.node_velocity, lane))
    point = plus(point, -step_s * t * t * t * s * (1 + 3 * s), get(lanes.velocity, lane))
    bend = (step_s * s * t) * (step_s * s * t) / 2
    return plus(plus(point, bend * s, get(lanes.node_acceleration, lane)), bend * t, get(lanes.acceleration, lane))


@routine
def write_segment(lanes: Lanes, lane: int, job: Job) -> None:
    """Write the way from `segment_start` to the node, by integrating the polynomial of the accelerations twice.

    That polynomial is d₀ + (t - t₀) s₀ (d₁ + (t - t₁) s₁ (...)), with `known` differences d, scales s, and times tᵢ
    that lie `age` before the node.
    """
    task, start_s, end_s = job.tasks[lanes.task[lane]], lanes.segment_start[lane], lanes.node_time[lane]
    direction, lanes.segment_start[lane] = lanes.direction[lane], end_s
    if direction * (task[FIRST_KEPT] - start_s) > 0:
        start_s = task[FIRST_KEPT]
    early_s, late_s = min(start_s, end_s), max(start_s, end_s)
    if direction * (end_s - start_s) <= 0 or not _holds_sample(job.samples_tt_s, early_s, late_s):
        return
    lanes.segments[lane] += 1
    if lanes.segments[lane] > task[CAPACITY]:
        return
    slot = int(task[FIRST_SLOT]) + lanes.segments[lane] - 1
    job.spans_tt_s[slot, 0], job.spans_tt_s[slot, 1] = early_s, late_s
    terms = _position_in_powers(lanes, lane, (late_s - early_s) / 2)
    series, coefficients = lanes.series, job.coefficients_km[slot]
    for k in range(coefficients.shape[1]):
        total = 0.0, 0.0, 0.0
        for power in range(k, terms, 2):
            total = plus(total, _POWER_TO_CHEBYSHEV[power, k], get(series, power))
        put(coefficients, k, total)


@inlined
def _position_in_powers(lanes: Lanes, lane: int, half_s: float) -> int:
    """Fill `lanes.series` with the powers of x, which runs from -1 to 1 in time; the node is at x = direction."""
    series, known, node = lanes.series, lanes.known[lane], lanes.direction[lane]
    put(series, 2, get(lanes.differences[known - 1], lane))
    for i in range(known - 2, -1, -1):
        slope = half_s * lanes.scale[i, lane]
        offset, lower = lanes.age[i, lane] * lanes.scale[i, lane] - node * slope, get(lanes.differences[i], lane)
        for power in range(2, known + 1 - i):
            old = get(series, power)
            put(series, power, plus(lower, offset, old))
            lower = times(slope, old)
        put(series, known + 1 - i, lower)
    value, rate, sign = get(lanes.node_position, lane), times(half_s, get(lanes.node_velocity, lane)), 1.0
    for power in range(2, known + 2):
        term = times(half_s * half_s / (power * (power - 1)), get(series, power))
        put(series, power, term)
        value, rate, sign = plus(value, -sign, term), plus(rate, -sign * node * power, term), sign * node
    put(series, 0, plus(value, -node, rate))
    put(series, 1, rate)
    return int(known + 2)


@inlined
def _holds_sample(samples_s: Floats, early_s: float, late_s: float) -> bool:
    low, high = 0, len(samples_s)
    while low < high:
        middle = (low + high) // 2
        if samples_s[middle] < early_s:
            low = middle + 1
        else:
            high = middle
    return bool(len(samples_s) == 0 or (low < len(samples_s) and samples_s[low] <= late_s))


@inlined
def radian_s(lanes: Lanes, lane: int, constants: Floats) -> float:
    """The time in which the direction of the attraction can turn by a radian."""
    radius_km = norm(get(lanes.node_position, lane))
    return radius_km / max(norm(get(lanes.node_velocity, lane)), math.sqrt(constants[at.GM] / radius_km))
