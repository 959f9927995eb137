"""Turning orbits into tasks, and running them in groups until each has had room for its segments."""

import functools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats, Integers
from ..devices import CPU, Device, DeviceArray
from . import course, legs
from .course import Job
from .environment import Environment, environment_for, with_air
from .everhart import everhart_rule, run_everhart
from .forces import NEEDS_AIR
from .lanes import CPU_WIDTH, new_block
from .multistep import SEGMENT_TERMS, multistep_kernel
from .orbits import Orbit
from .settings import Everhart, ForceModel, Integrator

Result = TypeVar("Result")

_GROUP_TASKS, _GROUP_BYTES, _SEGMENT_BYTES = 16 * CPU_WIDTH, 1 << 29, 8 * (3 * SEGMENT_TERMS + 2)
# Harmonics are dropped below these multiples of the tolerance. Everhart's last term far overstates its error.
_NEGLIGIBLE_MULTISTEP, _NEGLIGIBLE_EVERHART = 1.0, 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """Tasks in the order of their objects, the backward one first."""

    owner: Integers
    forward: Integers  # 1 or 0
    tasks: Floats
    legs: Floats
    samples_tt_s: Floats


@dataclass(frozen=True, eq=False)
class Output:
    """The segments of some tasks, one task after another, each in the order of travel."""

    tasks: Integers
    outcomes: Floats
    spans_tt_s: Floats
    coefficients_km: Floats


def plan_tasks(orbits: Sequence[Orbit], start_tt_s: Floats, stop_tt_s: Floats, samples_tt_s: Floats) -> Plan:
    epoch_s, cr_a_m, cd_a_m = np.array([(orbit.epoch_tt_s, orbit.cr_a_m, orbit.cd_a_m) for orbit in orbits]).T
    owner, forward = np.nonzero(np.array([start_tt_s < epoch_s, stop_tt_s > epoch_s]).T)
    goal_s = np.where(forward, stop_tt_s[owner], start_tt_s[owner])
    own_legs = {
        task: legs.legs_of(orbits[index], goal_s[task])
        for task, index in enumerate(owner.tolist())
        if not legs.is_plain(orbits[index])
    }
    plain = np.zeros((len(owner), legs.LEG_COLUMNS))
    plain[:, legs.START], plain[:, legs.END], plain[:, legs.CR_A_M] = epoch_s[owner], goal_s, cr_a_m[owner]
    tasks = np.zeros((len(owner), course.TASK_COLUMNS))
    tasks[:, course.STATE : course.STATE + 6] = np.array([orbit.state for orbit in orbits])[owner]
    tasks[:, course.CD_A_M] = cd_a_m[owner]
    tasks[:, course.FIRST_KEPT] = np.where(forward, start_tt_s[owner], stop_tt_s[owner])
    tasks[:, course.FIRST_LEG] = tasks[:, course.LAST_LEG] = np.arange(len(owner))
    used = len(plain)
    for task, rows in own_legs.items():
        tasks[task, course.FIRST_LEG], tasks[task, course.LAST_LEG] = used, used + len(rows) - 1
        used += len(rows)
    return Plan(owner, forward, tasks, np.concatenate([plain, *own_legs.values()]), samples_tt_s)


def run_tasks(
    plan: Plan, model: ForceModel, integrator: Integrator, threads: int, device: Device
) -> tuple[list[Output], Environment]:
    """Every task appears in one output."""
    precise = isinstance(integrator, Everhart)
    if precise and device.name != CPU.name:
        raise ValueError("Everhart's method runs on the CPU only; use the multistep method on a GPU")
    negligible = integrator.tolerance * (_NEGLIGIBLE_EVERHART if precise else _NEGLIGIBLE_MULTISTEP)
    world = environment_for(model, *_span_tt_s(plan, plan.tasks), negligible)
    waiting, capacity = _order_and_capacity(plan, model.field.gm_km3_s2)
    outputs: list[Output] = []
    while len(waiting):
        shared = [device.xp.asarray(array) for array in (*world, plan.legs, plan.samples_tt_s)]
        run = functools.partial(_run_group, plan.tasks, capacity, shared, integrator, device)
        groups = _groups(waiting, capacity, 1 if precise else CPU_WIDTH, threads, device)
        finished, refused, outcomes = zip(*map_in_threads(run, groups, threads, device), strict=True)
        outputs += finished
        waiting, outcome = np.concatenate(refused), np.concatenate(outcomes)
        capacity[waiting] = np.maximum(capacity[waiting], outcome[:, course.SEGMENTS])
        if len(low := waiting[outcome[:, course.ENDING] == NEEDS_AIR]):
            world = with_air(world, model, *_span_tt_s(plan, plan.tasks[low]))
    return outputs, world


def map_in_threads(work: Callable[[Any], Result], items: Sequence[Any], threads: int, device: Device) -> list[Result]:
    if threads == 1 or len(items) == 1 or device.name != CPU.name:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def ragged_range(first: Integers, count: Integers) -> Integers:
    """The ranges from each `first` on, joined."""
    return np.asarray(np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count))


def _span_tt_s(plan: Plan, tasks: Floats) -> tuple[float, float]:
    ends_s = plan.legs[tasks[:, [course.FIRST_LEG, course.LAST_LEG]].astype(np.int64), [legs.START, legs.END]]
    return float(ends_s.min()), float(ends_s.max())


def _order_and_capacity(plan: Plan, gm_km3_s2: float) -> tuple[Integers, Integers]:
    """Like orbits go together, since a block sums harmonics for its lowest lane; the longest go first, to fill it."""
    tasks, state = plan.tasks, plan.tasks[:, course.STATE : course.STATE + 6]
    position, velocity = state[:, :3], state[:, 3:]
    radius_km, speed2 = np.maximum(np.sqrt(np.vecdot(position, position)), 1e3), np.vecdot(velocity, velocity)
    inverse_a = np.maximum(2 / radius_km - speed2 / gm_km3_s2, 1e-6)
    latus_km = np.maximum((radius_km**2 * speed2 - np.vecdot(position, velocity) ** 2) / gm_km3_s2, 1e3)
    e = np.sqrt(np.maximum(1 - latus_km * inverse_a, 0))
    first, last = tasks[:, course.FIRST_LEG].astype(np.int64), tasks[:, course.LAST_LEG].astype(np.int64)
    goal_s, turns_per_s = plan.legs[last, legs.END], np.sqrt(gm_km3_s2 * inverse_a**3) / (2 * np.pi)
    length_s = np.abs(goal_s - plan.legs[first, legs.START])
    kept_s = np.minimum(length_s, np.abs(goal_s - tasks[:, course.FIRST_KEPT]))
    capacity = (kept_s * turns_per_s + 1) * (80 + 80 * e) + 10 * (last - first)  # generous: unused pages cost nothing
    if len(plan.samples_tt_s):
        capacity = np.minimum(capacity, 2 * len(plan.samples_tt_s))
    order = np.lexsort((-length_s * turns_per_s * (1 + 4 * e), np.floor(2 * np.log2(latus_km / (1 + e)))))
    return order, capacity.astype(np.int64)


def _groups(waiting: Integers, capacity: Integers, width: int, threads: int, device: Device) -> list[Integers]:
    """Small enough for the memory, and for each thread to get several."""
    task_bytes = int(capacity[waiting].max()) * _SEGMENT_BYTES
    on_cpu = (
        _GROUP_TASKS if threads == 1 else min(math.ceil(len(waiting) / (4 * threads * width)) * width, _GROUP_TASKS)
    )
    size = device.batch_items(task_bytes, min(on_cpu, _GROUP_BYTES // task_bytes + 1))
    return [waiting[first : first + size] for first in range(0, len(waiting), size)]


def _run_group(
    all_tasks: Floats,
    capacity: Integers,
    shared: list[DeviceArray],
    integrator: Integrator,
    device: Device,
    group: Integers,
) -> tuple[Output, Integers, Floats]:
    """What was finished; then the tasks that lacked room or air, and their outcomes."""
    xp, tasks, room = device.xp, all_tasks[group], capacity[group]
    first_slot, slots = np.cumsum(room) - room, int(room.sum())
    tasks[:, course.CAPACITY], tasks[:, course.FIRST_SLOT] = room, first_slot
    terms = integrator.order // 2 + 3 if isinstance(integrator, Everhart) else SEGMENT_TERMS
    results = xp.zeros((len(group), course.OUTCOME_COLUMNS)), xp.empty((slots, 2)), xp.empty((slots, 3, terms))
    world, job = Environment(*shared[:-2]), Job(xp.asarray(tasks), shared[-2], shared[-1], *results)
    if isinstance(integrator, Everhart):
        run_everhart(new_block(), world, job, 0, len(group), integrator.tolerance, *everhart_rule(integrator.order))
    else:
        device.launch(multistep_kernel, (1, len(group)), *world, *job, integrator.tolerance)
    outcomes = device.to_host(job.outcomes)
    count = outcomes[:, course.SEGMENTS].astype(np.int64)
    done = (count <= room) & (outcomes[:, course.ENDING] != NEEDS_AIR)
    rows = xp.asarray(ragged_range(first_slot[done], count[done]))
    spans_s, coefficients_km = device.to_host(job.spans_tt_s[rows]), device.to_host(job.coefficients_km[rows])
    return Output(group[done], outcomes[done], spans_s, coefficients_km), group[~done], outcomes[~done]
