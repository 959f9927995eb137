"""The variational equations along a trajectory that is already known.

The force model is first differenced at all nodes, which are independent and fill the lanes. Each column of the
partials is then a small linear system of its own, integrated by Gauss collocation of order 8.
"""

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..devices import kernel
from ..kernels import cpu_kernel
from . import environment as at
from .environment import ENVIRONMENT_TYPES, Environment
from .forces import perturb
from .lanes import (
    GPU_LANES,
    GPU_SCRATCH,
    Lanes,
    Vector,
    dot,
    get,
    inlined,
    inverse_cube,
    new_block,
    norm,
    plus,
    put,
    routine,
    times,
)
from .legs import HAS_THRUST

# Columns of a node.
TIME, SEGMENT, LEG, CD_A_M, NODE_COLUMNS = 0, 1, 2, 3, 4
# What is found there, as columns of a (3, FOUND_COLUMNS) matrix. GRADIENT is the derivative of the acceleration by the
# six components of the state.
POSITION, VELOCITY, SUNLIGHT, DRAG, HARMONICS, PERTURBATION, GRADIENT, FOUND_COLUMNS = 0, 1, 2, 3, 4, 5, 6, 12

STAGES = 4
GAUSS_NODES, GAUSS_WEIGHTS = (np.array(np.polynomial.legendre.leggauss(STAGES)) + np.array([[1], [0]])) / 2
_ENDS, _POWERS = np.append(GAUSS_NODES, 1.0), np.arange(1, STAGES + 1)
_TO_POWERS = np.linalg.inv(np.vander(GAUSS_NODES, increasing=True))
# From the values at the nodes to their integral, and double integral, up to each node and then to the end.
GAUSS_ONCE = _ENDS[:, None] ** _POWERS / _POWERS @ _TO_POWERS
_GAUSS_TWICE = _ENDS[:, None] ** (_POWERS + 1) / (_POWERS * (_POWERS + 1)) @ _TO_POWERS
_SWEEPS = 4
_NUDGE = 1e-7
_PATH_TYPES = "f8[:, ::1], f8[:, ::1], f8[:, :, ::1]"

Stages = tuple[Vector, Vector, Vector, Vector]


def _on_cpu(_: int, __: int, arguments: tuple[Any, ...]) -> None:
    _run_blocks(new_block(), Environment(*arguments[:6]), *arguments[6:])


@kernel(f"{ENVIRONMENT_TYPES}, {_PATH_TYPES}, f8[:, ::1], f8[:, :, ::1]", on_cpu=_on_cpu, scratch_shape=GPU_SCRATCH)
def differences_kernel(_: int, node: int, scratch: Floats, *arguments: Any) -> None:
    """Takes the arrays of an `Environment`, and then those of `difference_forces`."""
    legs, spans_tt_s, series_km, nodes, found = arguments[6:]
    lanes, world = scratch.view(GPU_LANES)[0], Environment(*arguments[:6])
    difference_forces(lanes, world, legs, spans_tt_s, series_km, nodes[node : node + 1], found[node : node + 1])


@cpu_kernel()
def _run_blocks(
    block: Lanes, world: Environment, legs: Floats, spans_tt_s: Floats, series_km: Floats, nodes: Floats, found: Floats
) -> None:
    width = len(block[0].time)
    for first in range(0, len(nodes), width):
        end = first + width
        difference_forces(block[0], world, legs, spans_tt_s, series_km, nodes[first:end], found[first:end])


@routine
def difference_forces(
    lanes: Lanes, world: Environment, legs: Floats, spans_tt_s: Floats, series_km: Floats, nodes: Floats, found: Floats
) -> None:
    """One node a lane. The central attraction is differentiated exactly, the perturbation by differences."""
    count, components = len(nodes), 3
    for lane in range(count):
        node, segment = nodes[lane], int(nodes[lane, SEGMENT])
        lanes.time[lane], lanes.leg[lane], lanes.cd_a_m[lane] = node[TIME], int(node[LEG]), node[CD_A_M]
        position, velocity = _state(spans_tt_s[segment], series_km[segment], node[TIME])
        put(lanes.position, lane, position)
        put(lanes.velocity, lane, velocity)
    perturb(lanes, count, world, legs)
    for lane in range(count):
        for axis in range(3):
            row = found[lane, axis]
            row[POSITION], row[VELOCITY] = lanes.position[axis, lane], lanes.velocity[axis, lane]
            row[SUNLIGHT], row[DRAG] = lanes.sunlight[axis, lane], lanes.drag[axis, lane]
            row[HARMONICS], row[PERTURBATION] = lanes.harmonics[axis, lane], lanes.perturbation[axis, lane]
            row[GRADIENT + 3] = row[GRADIENT + 4] = row[GRADIENT + 5] = 0.0
        if legs[lanes.leg[lane], HAS_THRUST] or norm(get(lanes.drag, lane)) > 0:
            components = 6
    for component in range(components):
        _difference(lanes, count, world, legs, component, found)


@inlined
def _difference(lanes: Lanes, count: int, world: Environment, legs: Floats, component: int, found: Floats) -> None:
    axis, part = component % 3, component // 3
    rows = lanes.velocity if part else lanes.position
    for lane in range(count):
        lanes.step[lane] = _NUDGE * (norm(get(rows, lane)) + 1)
        rows[axis, lane] += lanes.step[lane]
    perturb(lanes, count, world, legs)
    for lane in range(count):
        rows[axis, lane] = found[lane, axis, part]
        position = get(lanes.position, lane)
        central = 0.0 if part else world.constants[at.GM] * inverse_cube(position)
        for row in range(3):
            change = (lanes.perturbation[row, lane] - found[lane, row, PERTURBATION]) / lanes.step[lane]
            tidal = 3 * position[row] * position[axis] / dot(position, position) - (row == axis)
            found[lane, row, GRADIENT + component] = change + central * tidal


@inlined
def _state(span_tt_s: Floats, series_km: Floats, tt_s: float) -> tuple[Vector, Vector]:
    half_s = (span_tt_s[1] - span_tt_s[0]) / 2
    x = (tt_s - span_tt_s[0]) / half_s - 1
    position = velocity = 0.0, 0.0, 0.0
    value, last_value, slope, last_slope = 1.0, x, 0.0, 1.0  # T₀ and T₋₁, and their derivatives
    for k in range(series_km.shape[1]):
        position, velocity = plus(position, value, get(series_km, k)), plus(velocity, slope, get(series_km, k))
        slope, last_slope = 2 * (value + x * slope) - last_slope, slope
        value, last_value = 2 * x * value - last_value, value
    return position, times(1 / half_s, velocity)


@kernel("i8[::1], f8[::1], f8[:, :, ::1], f8[:, :, ::1], f8[:, :, ::1]")
def columns_kernel(
    track: int, column: int, first_step: Integers, steps_s: Floats, found: Floats, forcing: Floats, partials: Floats
) -> None:
    """One column of the partials, after each step of one track.

    The first six columns start as the identity. The others start at zero, driven by `forcing` (nodes, 3, columns).
    """
    x = 1.0 * (column == 0), 1.0 * (column == 1), 1.0 * (column == 2)
    v = 1.0 * (column == 3), 1.0 * (column == 4), 1.0 * (column == 5)
    a = 0.0, 0.0, 0.0
    for step in range(first_step[track], first_step[track + 1]):
        stages, step_s = (a, a, a, a), steps_s[step]
        for turn in range(_SWEEPS * STAGES):
            stage = turn % STAGES
            node = STAGES * step + stage
            dx, dv = _advanced(x, v, stages, stage, step_s)
            a = _response(found[node], dx, dv)
            if column >= 6:
                a = plus(a, 1.0, get(forcing[node], column - 6))
            p, q, r, s = stages
            stages = a if stage == 0 else p, a if stage == 1 else q, a if stage == 2 else r, a if stage == 3 else s
        x, v = _advanced(x, v, stages, len(stages), step_s)
        for axis in range(3):
            partials[step, axis, column], partials[step, axis + 3, column] = x[axis], v[axis]


@routine
def _response(found: Floats, dx: Vector, dv: Vector) -> Vector:
    total = 0.0, 0.0, 0.0
    for axis in range(3):
        total = plus(plus(total, dv[axis], get(found, GRADIENT + 3 + axis)), dx[axis], get(found, GRADIENT + axis))
    return total


@inlined
def _advanced(x: Vector, v: Vector, stages: Stages, row: int, step_s: float) -> tuple[Vector, Vector]:
    once = twice = 0.0, 0.0, 0.0
    for k in range(STAGES):
        once, twice = plus(once, GAUSS_ONCE[row, k], stages[k]), plus(twice, _GAUSS_TWICE[row, k], stages[k])
    return plus(x, step_s, plus(times(_ENDS[row], v), step_s, twice)), plus(v, step_s, once)
