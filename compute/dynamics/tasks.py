"""Turning orbits into tasks, and running them in groups until each has had room for its segments."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from . import course, legs
from .course import Job
from .environment import Environment, environment_for, with_air
from .everhart import everhart_rule, run_everhart
from .forces import NEEDS_AIR
from .lanes import CPU_WIDTH, new_block
from .multistep import SEGMENT_TERMS, run_multistep
from .orbits import Orbit
from .settings import Everhart, ForceModel, Integrator

_GROUP_TASKS = 16 * CPU_WIDTH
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


def run_tasks(plan: Plan, model: ForceModel, integrator: Integrator, threads: int) -> tuple[list[Output], Environment]:
    """Every task appears in one output."""
    times_s = plan.legs[:, [legs.START, legs.END]]
    span_s = float(times_s.min()), float(times_s.max())
    share = _NEGLIGIBLE_EVERHART if isinstance(integrator, Everhart) else _NEGLIGIBLE_MULTISTEP
    world = environment_for(model, *span_s, share * integrator.tolerance)
    waiting, capacity = _order_and_capacity(plan, model.field.gm_km3_s2)
    outputs: list[Output] = []
    while len(waiting):
        again, needs_air = [], False
        for group, job in _run_groups(plan, waiting, capacity, world, integrator, threads):
            count, airless = (
                job.outcomes[:, course.SEGMENTS].astype(np.int64),
                job.outcomes[:, course.ENDING] == NEEDS_AIR,
            )
            done = (count <= capacity[group]) & ~airless
            rows = ragged_range(job.tasks[done, course.FIRST_SLOT].astype(np.int64), count[done])
            outputs.append(Output(group[done], job.outcomes[done], job.spans_tt_s[rows], job.coefficients_km[rows]))
            capacity[group] = np.maximum(capacity[group], count)
            again.append(group[~done])
            needs_air |= bool(airless.any())
        waiting = np.concatenate(again)
        if needs_air:
            world = with_air(world, model, *span_s)
    return outputs, world


def ragged_range(first: Integers, count: Integers) -> Integers:
    """The ranges from each `first` on, joined."""
    return np.asarray(np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count))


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


def _run_groups(
    plan: Plan, waiting: Integers, capacity: Integers, world: Environment, integrator: Integrator, threads: int
) -> Iterator[tuple[Integers, Job]]:
    def run(group: Integers) -> tuple[Integers, Job]:
        tasks, slots = plan.tasks[group], int(capacity[group].sum())
        tasks[:, course.CAPACITY] = capacity[group]
        tasks[:, course.FIRST_SLOT] = np.cumsum(capacity[group]) - capacity[group]
        terms = integrator.order // 2 + 3 if isinstance(integrator, Everhart) else SEGMENT_TERMS
        outcomes = np.zeros((len(group), course.OUTCOME_COLUMNS))
        job = Job(tasks, plan.legs, plan.samples_tt_s, outcomes, np.empty((slots, 2)), np.empty((slots, 3, terms)))
        if isinstance(integrator, Everhart):
            run_everhart(new_block(), world, job, 0, len(group), integrator.tolerance, *everhart_rule(integrator.order))
        else:
            run_multistep(new_block(), world, job, 0, len(group), integrator.tolerance)
        return group, job

    width = 1 if isinstance(integrator, Everhart) else CPU_WIDTH
    size = _GROUP_TASKS if threads == 1 else min(-(-len(waiting) // (4 * threads * width)) * width, _GROUP_TASKS)
    groups = [waiting[first : first + size] for first in range(0, len(waiting), size)]
    if threads == 1 or len(groups) == 1:
        yield from map(run, groups)
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(run, groups)
