"""Everhart's (1985) implicit method at any order: Gauss-Radau nodes give the odd ones, Gauss-Lobatto nodes the even.

The acceleration within a step is kept in Newton's form throughout. Everhart's conversion to powers of time would lose
most digits at high orders.
"""

import functools
import math

import numpy as np
from scipy.special import roots_jacobi

from ..arrays import Floats
from ..kernels import cpu_kernel
from . import environment as at
from .course import (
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
from .environment import Environment
from .forces import FAILED, RUNNING, perturb, total_acceleration
from .lanes import Lanes, Vector, get, inlined, norm, plus, put, routine, times

# For each node and then the end of the step: the Newton basis there, its integral, and its double integral.
_VALUE, _ONCE, _TWICE = 0, 1, 2
_MAX_SWEEPS = 12
# The method works in lane 0. Lane 1 holds the polynomial that is being tried, and lane 2 its values at the nodes.
_TRIAL, _VALUES = 1, 2


@functools.cache
def everhart_rule(order: int) -> tuple[Floats, Floats]:
    """The nodes on 0..1 followed by 1 itself, and the weights (nodes + 1, 3, nodes)."""
    lobatto = order % 2 == 0
    inner = (roots_jacobi(order // 2 - lobatto, int(lobatto), 1)[0] + 1) / 2
    points = np.concatenate([[0.0], inner, [1.0] * (1 + lobatto)])

    def basis(tau: Floats) -> Floats:
        factors = np.concatenate([np.ones((*tau.shape, 1)), tau[..., None] - points[:-2]], axis=-1)
        return np.cumprod(factors, axis=-1)

    abscissas, weights = np.polynomial.legendre.leggauss(len(points))
    tau, share = points[:, None] * (abscissas + 1) / 2, points[:, None] * weights / 2
    once, twice = (np.einsum("pq,pqk->pk", w, basis(tau)) for w in (share, share * (points[:, None] - tau)))
    once[-1, 0], twice[-1, 0] = 1.0, 0.5  # exactly, or their rounding would act as a steady force
    return points, np.ascontiguousarray(np.stack([basis(points), once, twice], axis=1))


@cpu_kernel()
def run_everhart(
    block: Lanes, world: Environment, job: Job, first: int, end: int, tolerance: float, points: Floats, weights: Floats
) -> None:
    lanes, lane = block[0], first * 0  # a literal would compile each routine a second time
    for task in range(first, end):
        begin_task(lanes, lane, job, task)
        while lanes.ending[lane] == RUNNING:
            _run_to_stop(lanes, lane, world, job, tolerance, points, weights)
        end_task(lanes, lane, job)


@routine
def _run_to_stop(
    lanes: Lanes, lane: int, world: Environment, job: Job, tolerance: float, points: Floats, weights: Floats
) -> None:
    nodes, constants = len(points) - 1, world.constants
    lanes.step[lane], lanes.known[lane], length_s = 0.0, 0, 0.05 * radian_s(lanes, lane, constants)
    _evaluate(lanes, lane, world, job.legs, lanes.node_time[lane], 0.0, weights[0])
    accept_node(lanes, lane, constants)
    while lanes.ending[lane] == RUNNING:
        aim(lanes, lane, min(length_s, radian_s(lanes, lane, constants)))
        end_s, length_s = lanes.time[lane], abs(lanes.step[lane])
        _guess(lanes, lane, points, weights)
        settled = _iterate(lanes, lane, world, job.legs, points, weights)
        _evaluate(lanes, lane, world, job.legs, end_s, 1.0, weights[nodes])
        # The last basis polynomial is about 4^-degree in size, which makes the tolerance mean the same at any order.
        last_km_s = length_s * norm(get(lanes.differences[nodes - 1], lane + _TRIAL)) * 0.25 ** (nodes - 1)
        excess = last_km_s / allowed_error_km_s(lanes, lane, tolerance) if settled else 4.0**nodes
        if lanes.ending[lane] != RUNNING or (settled and stops_at_edge(lanes, lane, constants, job.legs)):
            continue
        length_s *= min(max(0.9 * max(excess, 1e-30) ** (-1 / nodes), 0.1), 2.0)
        if excess <= 4:
            _accept(lanes, lane, constants, points)
            write_segment(lanes, lane, job)
            if end_s == lanes.stop[lane] and lanes.ending[lane] == RUNNING:
                pass_stop(lanes, lane, job)
                return
        elif not (length_s >= SHORTEST_STEP_S and excess < math.inf):
            lanes.ending[lane] = FAILED


@inlined
def _guess(lanes: Lanes, lane: int, points: Floats, weights: Floats) -> None:
    """Carry the last step's polynomial on to the new nodes; its highest terms would only spread their noise."""
    for node in range(len(points) - 1):
        value, ahead_s = get(lanes.node_acceleration, lane), points[node] * lanes.step[lane]
        if node and lanes.known[lane]:
            value = 0.0, 0.0, 0.0
            for i in range(min(lanes.known[lane], 8) - 1, -1, -1):
                factor = (ahead_s + lanes.age[i, lane]) * lanes.scale[i, lane]
                value = plus(get(lanes.differences[i], lane), factor, value)
        _fit_node(lanes, lane, node, value, points)


@routine
def _iterate(lanes: Lanes, lane: int, world: Environment, legs: Floats, points: Floats, weights: Floats) -> bool:
    """Sweep the nodes until their accelerations stop changing; False if they do not."""
    size, change = norm(get(lanes.node_acceleration, lane)), math.inf
    for _ in range(_MAX_SWEEPS):
        before, change = change, 0.0
        for node in range(1, len(points) - 1):
            tt_s = lanes.node_time[lane] + points[node] * lanes.step[lane]
            _evaluate(lanes, lane, world, legs, tt_s, points[node], weights[node])
            value = get(lanes.acceleration, lane)
            change += norm(plus(value, -1.0, get(lanes.differences[node], lane + _VALUES)))
            _fit_node(lanes, lane, node, value, points)
        # The next change would be smaller by the same ratio again.
        if change <= 1e-15 * size or (before < math.inf and change * change <= 1e-16 * size * before):
            return True
        if not change < before:
            break
    return change <= 1e-11 * size


@routine
def _fit_node(lanes: Lanes, lane: int, node: int, value: Vector, points: Floats) -> None:
    put(lanes.differences[node], lane + _VALUES, value)
    for i in range(node):
        value = times(1 / (points[node] - points[i]), plus(value, -1.0, get(lanes.differences[i], lane + _TRIAL)))
    put(lanes.differences[node], lane + _TRIAL, value)


@routine
def _evaluate(
    lanes: Lanes, lane: int, world: Environment, legs: Floats, tt_s: float, fraction: float, weights: Floats
) -> None:
    """The state that the trial polynomial gives at a node, and the acceleration there."""
    once = twice = 0.0, 0.0, 0.0
    step_s, velocity = lanes.step[lane], get(lanes.node_velocity, lane)
    for i in range(weights.shape[1] - 1 if fraction else -1, -1, -1):
        term = get(lanes.differences[i], lane + _TRIAL)
        once, twice = plus(once, weights[_ONCE, i], term), plus(twice, weights[_TWICE, i], term)
    position = plus(get(lanes.node_position, lane), step_s, plus(times(fraction, velocity), step_s, twice))
    lanes.time[lane] = tt_s
    put(lanes.position, lane, position)
    put(lanes.velocity, lane, plus(velocity, step_s, once))
    perturb(lanes, lane + 1, world, legs)
    put(lanes.acceleration, lane, total_acceleration(lanes, lane, position, world.constants[at.GM]))


@inlined
def _accept(lanes: Lanes, lane: int, constants: Floats, points: Floats) -> None:
    accept_node(lanes, lane, constants)
    lanes.known[lane] = len(points) - 1
    for i in range(len(points) - 1):
        put(lanes.differences[i], lane, get(lanes.differences[i], lane + _TRIAL))
        lanes.age[i, lane], lanes.scale[i, lane] = (1 - points[i]) * lanes.step[lane], 1 / lanes.step[lane]
