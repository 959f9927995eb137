"""Adams' predictor-corrector for second-order equations, in lanes that each keep their own time, step and order.

The formulas are those of Shampine and Gordon (1975) in modified divided differences, integrated twice as Krogh (1974)
does. They depart from the books in three ways:

- The step follows Sundman's transformation, dt ∝ r^1.5, and the error control only trims the factor. That regularises
  an eccentric orbit while time stays the independent variable, so that a step can end exactly on an edge or a burn.
- After the correction only the central attraction is evaluated again. It alone matters for stability.
- At every edge and burn the method starts afresh from order one. That is an ordinary step with other numbers, so the
  lanes never part ways.
"""

import math
from typing import Any

from ..arrays import Floats
from ..devices import kernel
from ..kernels import cpu_kernel
from . import environment as at
from .course import (
    JOB_TYPES,
    SHORTEST_STEP_S,
    Job,
    accept_node,
    aim,
    allowed_error_km_s,
    begin_task,
    end_task,
    pass_stop,
    radian_s,
    stops_at_edge,
    write_segment,
)
from .environment import ENVIRONMENT_TYPES, Environment
from .forces import FAILED, RUNNING, perturb, total_acceleration
from .lanes import (
    GPU_LANES,
    GPU_SCRATCH,
    MAX_ORDER,
    Lanes,
    dot,
    get,
    inlined,
    new_block,
    norm,
    plus,
    put,
    routine,
    times,
)

SEGMENT_TERMS = MAX_ORDER + 3

_IDLE = -1
_STEPS_PER_SEGMENT = 10
# By order. Fast growth bunches the old nodes together, and a polynomial of high order through them magnifies noise.
_MOST_GROWTH = (0.0, 4.0, 4.0, 4.0, 3.0, 2.5, 2.0, 2.0, 1.7, 1.5, 1.4, 1.4, 1.4)
_REFUSED_EXCESS = 8.0  # steps aim at the tolerance, and are tried again only if they miss it by this factor


def _on_cpu(_: int, tasks: int, arguments: tuple[Any, ...]) -> None:
    _run_block(new_block(), Environment(*arguments[:6]), Job(*arguments[6:12]), 0, tasks, arguments[12])


@kernel(f"{ENVIRONMENT_TYPES}, {JOB_TYPES}, f8", on_cpu=_on_cpu, scratch_shape=GPU_SCRATCH)
def multistep_kernel(_: int, task: int, scratch: Floats, *arguments: Any) -> None:
    """Takes the arrays of an `Environment`, those of a `Job`, and the tolerance."""
    world, job = Environment(*arguments[:6]), Job(*arguments[6:12])
    run_lanes(scratch.view(GPU_LANES)[0], world, job, task, task + 1, arguments[12])


@cpu_kernel()
def _run_block(block: Lanes, world: Environment, job: Job, first: int, end: int, tolerance: float) -> None:
    run_lanes(block[0], world, job, first, end, tolerance)


@routine
def run_lanes(lanes: Lanes, world: Environment, job: Job, first: int, end: int, tolerance: float) -> None:
    """Do the tasks from `first` up to `end`. A lane that finishes one takes the next."""
    count = min(len(lanes.time), end - first)
    for lane in range(count):
        begin_task(lanes, lane, job, first + lane)
        _start_afresh(lanes, lane)
    waiting = first + count
    while count:
        _predict(lanes, count)
        perturb(lanes, count, world, job.legs)
        for lane in range(count):
            if lanes.task[lane] == _IDLE:
                continue
            if lanes.ending[lane] == RUNNING:
                _conclude_step(lanes, lane, world.constants, job, tolerance)
            if lanes.ending[lane] != RUNNING:
                end_task(lanes, lane, job)
                lanes.task[lane] = _IDLE
                if waiting < end:
                    begin_task(lanes, lane, job, waiting)
                    waiting += 1
                _start_afresh(lanes, lane)
        while count and lanes.task[count - 1] == _IDLE:
            count -= 1


@inlined
def _start_afresh(lanes: Lanes, lane: int) -> None:
    """Order zero is a step of no length, which evaluates the forces at the node."""
    lanes.order[lane], lanes.pending[lane], lanes.refusals[lane] = 0, 0, 0
    lanes.time[lane], lanes.step[lane], lanes.age[0, lane] = lanes.node_time[lane], 0.0, 0.0


@routine
def _predict(lanes: Lanes, count: int) -> None:
    """Extrapolate the state and the acceleration. Terms above a lane's order count as zero."""
    highest = 0
    for lane in range(count):
        highest = max(highest, lanes.order[lane])
    for lane in range(count):
        for q in range(MAX_ORDER + 2):
            lanes.integrals[q, lane] = 1 / (q + 1)
        lanes.stretch[lane], lanes.weights[0, 0, lane], lanes.weights[0, 1, lane] = 1.0, 1.0, 0.5
        put(lanes.position, lane, (0.0, 0.0, 0.0))
        put(lanes.velocity, lane, (0.0, 0.0, 0.0))
        put(lanes.acceleration, lane, (0.0, 0.0, 0.0))
    for i in range(highest):
        _add_term(lanes, count, i)
    for lane in range(count):
        step_s, velocity = lanes.step[lane], get(lanes.node_velocity, lane)
        mean_velocity = plus(velocity, step_s, get(lanes.position, lane))
        put(lanes.position, lane, plus(get(lanes.node_position, lane), step_s, mean_velocity))
        put(lanes.velocity, lane, plus(velocity, step_s, get(lanes.velocity, lane)))


@inlined
def _add_term(lanes: Lanes, count: int, i: int) -> None:
    """Add difference i to the sums, and work out the weights of the next.

    The compiler gives up on a loop that mixes many fixed rows with rows that depend on i, so there are three.
    """
    differences, shifted, weights = lanes.differences[i], lanes.shifted[i], lanes.weights[i + 1]
    age, scale = lanes.age[i], lanes.scale[i]
    for lane in range(count):
        used, stretch, span_s = i < lanes.order[lane], lanes.stretch[lane], lanes.step[lane] + age[lane]
        x, y, z = times(stretch, get(differences, lane))
        put(lanes.term, lane, (x if used else 0.0, y if used else 0.0, z if used else 0.0))
        lanes.stretch[lane], lanes.ratio[lane] = stretch * span_s * scale[lane], lanes.step[lane] / span_s
    for lane in range(count):
        term, ratio = get(lanes.term, lane), lanes.ratio[lane]
        ratio = ratio if i < lanes.order[lane] else 0.0
        put(lanes.acceleration, lane, plus(get(lanes.acceleration, lane), 1.0, term))
        put(lanes.velocity, lane, plus(get(lanes.velocity, lane), lanes.integrals[0, lane], term))
        put(lanes.position, lane, plus(get(lanes.position, lane), lanes.integrals[1, lane], term))
        for q in range(MAX_ORDER + 1):
            lanes.integrals[q, lane] -= ratio * lanes.integrals[q + 1, lane]
    for lane in range(count):
        put(shifted, lane, get(lanes.term, lane))
        weights[0, lane], weights[1, lane] = lanes.integrals[0, lane], lanes.integrals[1, lane]


@routine
def _conclude_step(lanes: Lanes, lane: int, constants: Floats, job: Job, tolerance: float) -> None:
    """Correct the predicted step, accept or refuse it, and plan the next."""
    order, length_s, fresh = lanes.order[lane], abs(lanes.step[lane]), False
    excess, decay = _correct(lanes, lane, constants[at.GM], tolerance)
    if order and stops_at_edge(lanes, lane, constants, job.legs):
        length_s = math.inf
    elif not excess <= _REFUSED_EXCESS:
        lanes.refusals[lane] += 1
        length_s *= max(0.7 * excess ** (-1 / (order + 1)), 0.1)
        fresh = lanes.refusals[lane] >= 3 and order > 1  # the forces have jumped, and the past misleads
        if not (length_s >= SHORTEST_STEP_S and excess < math.inf):
            lanes.ending[lane] = FAILED
    else:
        shrink = lanes.radius[lane] / norm(get(lanes.node_position, lane))
        _remember(lanes, lane)
        accept_node(lanes, lane, constants)
        if order:
            growth = min(max(excess, 1e-30) ** (-1 / (order + 2)), _MOST_GROWTH[order])
            length_s *= growth * shrink * math.sqrt(shrink)
        else:
            length_s = 0.5 * tolerance ** (1 / 3) * radian_s(lanes, lane, constants)
        # Differences that no longer fall off are noise, or the mark of something that is not smooth.
        lanes.order[lane] = min(order + 1, MAX_ORDER) if order < 3 or decay < 0.8 else order - (decay > 1)
    stopped = lanes.node_time[lane] == lanes.stop[lane]
    aim(lanes, lane, length_s)
    # A polynomial is good between its own nodes only, and only if the newest of them do not crowd.
    spent = lanes.pending[lane] >= min(lanes.order[lane], _STEPS_PER_SEGMENT)
    crowded = abs(lanes.step[lane] * lanes.scale[0, lane]) < 0.25
    if lanes.pending[lane] and (stopped or fresh or spent or crowded or lanes.ending[lane] != RUNNING):
        write_segment(lanes, lane, job)
        lanes.pending[lane] = 0
    if stopped and lanes.ending[lane] == RUNNING:
        pass_stop(lanes, lane, job)
    if stopped or fresh:
        _start_afresh(lanes, lane)


@inlined
def _correct(lanes: Lanes, lane: int, gm_km3_s2: float, tolerance: float) -> tuple[float, float]:
    """Returns the error as a multiple of what is allowed, and the newest difference over the one before it."""
    order, step_s, predicted = lanes.order[lane], lanes.step[lane], get(lanes.acceleration, lane)
    position, weight = get(lanes.position, lane), lanes.weights[order, 0, lane]
    miss = plus(total_acceleration(lanes, lane, position, gm_km3_s2), -1.0, predicted)
    position = plus(position, step_s * step_s * lanes.weights[order, 1, lane], miss)
    put(lanes.position, lane, position)
    put(lanes.velocity, lane, plus(get(lanes.velocity, lane), step_s * weight, miss))
    put(lanes.acceleration, lane, total_acceleration(lanes, lane, position, gm_km3_s2))
    if not order:
        return 0 * dot(position, position), 0.0  # NaN if the state is
    size = norm(miss)
    decay = size / (norm(get(lanes.shifted[order - 1], lane)) + 1e-300)
    # The books' estimate is that of one order less; the error of this one is smaller by the decay.
    error_km_s = abs(step_s * (lanes.weights[order - 1, 0, lane] - weight)) * size * min(decay, 1.0)
    return error_km_s / allowed_error_km_s(lanes, lane, tolerance), decay


@inlined
def _remember(lanes: Lanes, lane: int) -> None:
    order, difference = lanes.order[lane], get(lanes.acceleration, lane)
    put(lanes.differences[0], lane, difference)
    for i in range(order):
        difference = plus(difference, -1.0, get(lanes.shifted[i], lane))
        put(lanes.differences[i + 1], lane, difference)
    for i in range(order, 0, -1):
        lanes.age[i, lane] = lanes.age[i - 1, lane] + lanes.step[lane]
        lanes.scale[i - 1, lane] = 1 / lanes.age[i, lane]
    lanes.known[lane], lanes.refusals[lane] = order + 1, 0
    lanes.pending[lane] += order > 0
