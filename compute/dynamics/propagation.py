"""Propagating many orbits, to an ephemeris or to states at chosen times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..devices import CPU, Device
from ..earth.time import utc_text
from ..ephemeris import Ephemeris
from ..kernels import available_threads
from . import course
from .environment import Environment
from .forces import ARRIVED, REENTERED
from .orbits import Orbit
from .settings import ForceModel, Integrator, Multistep
from .tasks import Output, Plan, plan_tasks, ragged_range, run_tasks

DEFAULT_MODEL, DEFAULT_INTEGRATOR = ForceModel(), Multistep()
# Running this far past the last time gives even the epoch itself a segment.
OVERRUN_S = 1e-3


@dataclass(frozen=True)
class Ending:
    """Why an object stopped short. A failure means forces that no step can follow, or a state that is not finite."""

    tt_s: float
    reason: Literal["re-entry", "impact", "integration failure"]

    def __str__(self) -> str:
        return f"{self.reason} at {utc_text(self.tt_s)[0][:19]}Z"


@dataclass(frozen=True, eq=False)
class Propagation:
    ephemeris: Ephemeris
    endings: dict[int, Ending]  # by the object's index; the later one, if it ended in both directions


@dataclass(frozen=True, eq=False)
class Samples:
    states: Floats  # (objects, times, 6), NaN beyond an ending
    endings: dict[int, Ending]


def propagate(
    orbits: Sequence[Orbit],
    start_tt_s: ArrayLike,
    stop_tt_s: ArrayLike,
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
    threads: int | None = None,
    device: Device = CPU,
) -> Propagation:
    """The ephemeris of each orbit over a window, one for all or one each, which may lie anywhere about its epoch."""
    start_s, stop_s = (np.zeros(len(orbits)) + np.asarray(edge_s) for edge_s in (start_tt_s, stop_tt_s))
    if not (np.isfinite(stop_s - start_s) & (stop_s > start_s)).all():
        raise ValueError("the window of a propagation must be finite, and end after it starts")
    if not orbits:
        return Propagation(Ephemeris.empty(), {})
    return follow_plan(plan_tasks(orbits, start_s, stop_s, np.zeros(0)), model, integrator, threads, device)[0]


def states_at(
    orbits: Sequence[Orbit],
    tt_s: ArrayLike,
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
    threads: int | None = None,
    device: Device = CPU,
) -> Samples:
    """The states of all orbits at the same times, in any order. Nothing else is kept, so the span may be decades."""
    times_s = checked_times(tt_s)
    states = np.full((len(orbits), len(times_s), 6), np.nan)
    if not states.size:
        return Samples(states, {})
    start_s, stop_s = np.full(len(orbits), times_s.min()), np.full(len(orbits), times_s.max() + OVERRUN_S)
    result, _ = follow_plan(plan_tasks(orbits, start_s, stop_s, np.unique(times_s)), model, integrator, threads, device)
    for index in range(len(orbits)):
        known = result.ephemeris.covers(times_s, index) if index in result.endings else slice(None)
        states[index, known] = result.ephemeris.states(times_s[known], index)
    return Samples(states, result.endings)


def checked_times(tt_s: ArrayLike) -> Floats:
    times_s = np.array(tt_s, dtype=np.float64, ndmin=1)
    if times_s.ndim != 1 or not np.isfinite(times_s).all():
        raise ValueError("times must be a flat list of finite numbers")
    return times_s


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be 1 or more, not {threads}")
    return threads or available_threads()


def follow_plan(
    plan: Plan, model: ForceModel, integrator: Integrator, threads: int | None, device: Device
) -> tuple[Propagation, Environment]:
    outputs, world = run_tasks(plan, model, integrator, thread_count(threads), device)
    outcomes = np.empty((len(plan.tasks), course.OUTCOME_COLUMNS))
    for output in outputs:
        outcomes[output.tasks] = output.outcomes
    endings = {}
    for task in np.flatnonzero(outcomes[:, course.ENDING] != ARRIVED):
        tt_s = float(outcomes[task, course.END_TIME])
        if outcomes[task, course.ENDING] == REENTERED:
            endings[int(plan.owner[task])] = Ending(tt_s, "re-entry" if model.central_body == "earth" else "impact")
        else:
            endings[int(plan.owner[task])] = Ending(tt_s, "integration failure")
    return Propagation(_in_time_order(plan, outputs, outcomes), endings), world


def _in_time_order(plan: Plan, outputs: list[Output], outcomes: Floats) -> Ephemeris:
    count = outcomes[:, course.SEGMENTS].astype(np.int64)
    end = np.cumsum(count)
    start_s, stop_s = np.empty(end[-1]), np.empty(end[-1])
    coefficients_km = np.empty((end[-1], *outputs[0].coefficients_km.shape[1:]))
    while outputs:
        output = outputs.pop()  # freed as we go
        tasks = output.tasks
        # Counting up from minus the last row walks a backward task's rows in reverse.
        first = np.where(plan.forward[tasks], end[tasks] - count[tasks], 1 - end[tasks])
        rows = np.abs(ragged_range(first, count[tasks]))
        start_s[rows], stop_s[rows] = output.spans_tt_s.T
        coefficients_km[rows] = output.coefficients_km
    first_segment = np.append(0, end)[np.searchsorted(plan.owner, np.arange(plan.owner[-1] + 2))]
    return Ephemeris(first_segment, start_s, stop_s, coefficients_km)
