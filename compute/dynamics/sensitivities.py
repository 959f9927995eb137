"""Running the variational equations for a batch: the nodes, the forces there, and the few columns that are integrated.

Those columns are the six of the state, one for each single parameter, and three for each acceleration as a whole.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..devices import CPU, Device, DeviceArray
from ..earth.gravity import GravityField
from ..ephemeris import Ephemeris
from . import course, legs
from . import variational as v
from .environment import Environment
from .harmonics import harmonic_reach_km, harmonic_table
from .orbits import Orbit, axes_to_gcrf
from .parameters import gravity_term
from .propagation import OVERRUN_S, Ending, follow_plan
from .settings import ForceModel, Integrator
from .tasks import Plan, plan_tasks, ragged_range

_STEP_RAD = 0.5
_NEGLIGIBLE = 1e-10  # partials need fewer harmonics than the orbit does
_TRACE = 1e-30  # an area that moves nothing, but has the edges of the shadow found and the air tabulated


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Orbits propagated from their epochs over the times that are wanted of each."""

    orbits: Sequence[Orbit]
    parameters: Sequence[str]
    model: ForceModel
    plan: Plan
    world: Environment
    ephemeris: Ephemeris
    endings: dict[int, Ending]
    device: Device


def trace(
    orbits: Sequence[Orbit],
    tt_s: Sequence[Floats],
    parameters: Sequence[str],
    model: ForceModel,
    integrator: Integrator,
    device: Device = CPU,
) -> Trajectories:
    if "cr_a_m" in parameters:
        orbits = [orbit if orbit.cr_a_m else replace(orbit, cr_a_m=_TRACE) for orbit in orbits]
    if "cd_a_m" in parameters:
        orbits = [orbit if orbit.cd_a_m else replace(orbit, cd_a_m=_TRACE) for orbit in orbits]
    pairs = zip(orbits, tt_s, strict=True)
    start_s, stop_s = np.array([(t.min(initial=o.epoch_tt_s), t.max(initial=o.epoch_tt_s)) for o, t in pairs]).T
    plan = plan_tasks(orbits, start_s, stop_s + OVERRUN_S, np.zeros(0))
    result, world = follow_plan(plan, model, integrator, 1, device)
    return Trajectories(orbits, parameters, model, plan, world, result.ephemeris, result.endings, device)


def step_edges(ephemeris: Ephemeris, index: int, marks_tt_s: Floats) -> Floats:
    """Times from the first mark to the last, with all marks, between which the forces are smooth and turn little."""
    own = slice(*ephemeris.first_segment[index : index + 2])
    start_s, length_s = ephemeris.start_tt_s[own], ephemeris.stop_tt_s[own] - ephemeris.start_tt_s[own]
    mean, bend = ephemeris.coefficients_km[own, :, 0], ephemeris.coefficients_km[own, :, 2]
    parts = (4 / _STEP_RAD * (np.vecdot(bend, bend) / np.vecdot(mean, mean)) ** 0.25).astype(np.int64) + 1
    edges_s = np.repeat(start_s, parts) + np.repeat(length_s / parts, parts) * ragged_range(0 * parts, parts)
    return np.unique(np.concatenate([edges_s[(edges_s > marks_tt_s.min()) & (edges_s < marks_tt_s.max())], marks_tt_s]))


def integrate(paths: Trajectories, marks_tt_s: dict[int, Floats]) -> dict[int, tuple[Floats, Floats]]:
    """For each object, the states and the integrated columns at its marks, which ascend and include its epoch.

    The columns take no account of impulses.
    """
    edges_s = {index: step_edges(paths.ephemeris, index, marks_s) for index, marks_s in marks_tt_s.items()}
    behind = {index: int(np.searchsorted(edges_s[index], paths.orbits[index].epoch_tt_s)) for index in edges_s}
    tracks = [(k, way) for k, edges in edges_s.items() for way in (edges[behind[k] :: -1], edges[behind[k] :])]
    steps_s = [np.diff(way) for _, way in tracks]
    first_step = np.cumsum([0, *map(len, steps_s)])
    nodes = [
        _nodes(
            paths, index, (way[:-1, None] + step_s[:, None] * v.GAUSS_NODES).ravel(), way[:-1] + step_s / 2, v.STAGES
        )
        for (index, way), step_s in zip(tracks, steps_s, strict=True)
        if len(step_s)
    ]
    all_nodes = np.concatenate([*nodes, *(_nodes(paths, k, marks_s, marks_s, 1) for k, marks_s in marks_tt_s.items())])
    reach_km = harmonic_reach_km(paths.model.field, paths.model.truncation[0], _NEGLIGIBLE)
    device, found = paths.device, _difference_forces(paths, paths.world._replace(reach_km=reach_km), all_nodes)
    rows = {k: slice(*v.STAGES * first_step[[2 * n, 2 * n + 2]]) for n, k in enumerate(marks_tt_s)}
    forcing = _forcing(paths, rows, all_nodes, found)
    columns = _integrate_columns(device, first_step, np.concatenate(steps_s), found, forcing)
    steps = []
    for n, (index, marks_s) in enumerate(marks_tt_s.items()):
        ahead = np.searchsorted(edges_s[index], marks_s) - behind[index]
        steps.append(np.where(ahead, first_step[2 * n + (ahead > 0)] + np.abs(ahead) - 1, first_step[-1]))
    # Only the rows of the marks leave the device.
    states = _states(device, found[v.STAGES * int(first_step[-1]) :])
    at_marks = device.to_host(columns[device.xp.asarray(np.concatenate(steps))])
    ends = np.cumsum([0, *map(len, steps)])
    return {k: (states[ends[n] : ends[n + 1]], at_marks[ends[n] : ends[n + 1]]) for n, k in enumerate(marks_tt_s)}


def single_parameters(parameters: Sequence[str]) -> list[str]:
    return [name for name in parameters if name not in ("accelerations", "impulses", "impulse_times")]


def _nodes(paths: Trajectories, index: int, tt_s: Floats, within_tt_s: Floats, each: int) -> Floats:
    """Every `each` times in a row take the segment and the leg that hold one of `within_tt_s`."""
    first, end = paths.ephemeris.first_segment[index : index + 2]
    segment = first + np.searchsorted(paths.ephemeris.start_tt_s[first + 1 : end], within_tt_s, side="right")
    forward = bool(within_tt_s[-1] >= paths.orbits[index].epoch_tt_s)
    task = paths.plan.tasks[np.searchsorted(paths.plan.owner, index, side="right") - 1 - (not forward)]
    first, last, sign = int(task[course.FIRST_LEG]), int(task[course.LAST_LEG]), 1 if forward else -1
    leg = first + np.searchsorted(sign * paths.plan.legs[first:last, legs.END], sign * within_tt_s)
    nodes = np.empty((len(tt_s), v.NODE_COLUMNS))
    nodes[:, v.TIME], nodes[:, v.CD_A_M] = tt_s, task[course.CD_A_M]
    nodes[:, v.SEGMENT], nodes[:, v.LEG] = segment.repeat(each), leg.repeat(each)
    return nodes


def _difference_forces(paths: Trajectories, world: Environment, nodes: Floats) -> DeviceArray:
    xp, ephemeris = paths.device.xp, paths.ephemeris
    spans_s = np.column_stack([ephemeris.start_tt_s, ephemeris.stop_tt_s])
    inputs = map(xp.asarray, (*world, paths.plan.legs, spans_s, ephemeris.coefficients_km, nodes))
    found = xp.empty((len(nodes), 3, v.FOUND_COLUMNS))
    paths.device.launch(v.differences_kernel, (1, len(nodes)), *inputs, found)
    return found


def _integrate_columns(
    device: Device, first_step: Integers, steps_s: Floats, found: DeviceArray, forcing: DeviceArray
) -> DeviceArray:
    """The columns after each step, and last those at the epoch."""
    xp, width = device.xp, 6 + forcing.shape[2]
    columns = xp.empty((len(steps_s) + 1, 6, width))
    arrays = xp.asarray(first_step), xp.asarray(steps_s), found, forcing, columns
    device.launch(v.columns_kernel, (len(first_step) - 1, width), *arrays)
    columns[-1] = xp.eye(6, width)
    return columns


def _states(device: Device, found: DeviceArray) -> Floats:
    states: Floats = device.to_host(device.xp.concatenate([found[:, :, v.POSITION], found[:, :, v.VELOCITY]], axis=1))
    return states


def _forcing(paths: Trajectories, rows: dict[int, slice], nodes: Floats, found: DeviceArray) -> DeviceArray:
    """The acceleration that a unit of each integrated parameter adds at each node."""
    singles, field, xp = single_parameters(paths.parameters), paths.model.field, paths.device.xp
    terms = max(len(paths.orbits[k].accelerations) for k in rows) if "accelerations" in paths.parameters else 0
    forcing = xp.zeros((len(nodes), 3, len(singles) + 3 * terms))
    for column, name in enumerate(singles):
        if term := gravity_term(name):
            table = _unit_harmonic(field, *term)
            alone = paths.world._replace(harmonics=table, reach_km=np.append(np.full(term[1] + 2, np.inf), 0.0))
            forcing[:, :, column] = _difference_forces(paths, alone, nodes)[:, :, v.HARMONICS]
        elif name == "gm":
            position = found[:, :, v.POSITION]
            central = position / (position * position).sum(axis=1, keepdims=True) ** 1.5
            forcing[:, :, column] = found[:, :, v.HARMONICS] / field.gm_km3_s2 - central
        else:
            forcing[:, :, column] = found[:, :, v.SUNLIGHT if name == "cr_a_m" else v.DRAG]
    for index, own in rows.items():
        if (profile := paths.orbits[index].area_profile) and "cr_a_m" in singles:
            factor = np.interp(nodes[own, v.TIME], profile.tt_s, profile.factor)
            forcing[own, :, singles.index("cr_a_m")] *= xp.asarray(factor)[:, None]
    if terms:
        forcing[:, :, len(singles) :] = xp.asarray(_pushes(paths, rows, nodes, _states(paths.device, found), terms))
    return forcing


def _pushes(paths: Trajectories, rows: dict[int, slice], nodes: Floats, states: Floats, terms: int) -> Floats:
    """The three columns of each of an orbit's own accelerations, whose pieces and axes only the host knows."""
    pushes = np.zeros((len(nodes), 3, 3 * terms))
    for index, own in rows.items():
        tt_s = nodes[own, v.TIME]
        for k, acceleration in enumerate(paths.orbits[index].accelerations):
            piece, acts = acceleration.piece_at(tt_s)
            size = acts * (tt_s - acceleration.reference_tt_s[piece]) ** acceleration.power
            pushes[own, :, 3 * k : 3 * k + 3] = size[:, None, None] * axes_to_gcrf(acceleration.axes, states[own])
    return pushes


@functools.lru_cache(maxsize=64)
def _unit_harmonic(field: GravityField, sine: bool, degree: int, order: int) -> Floats:
    coefficients = np.zeros((2, degree + 1, degree + 1))
    coefficients[int(sine), degree, order] = 1.0
    return harmonic_table(replace(field, cosine=coefficients[0], sine=coefficients[1]), degree, order)
