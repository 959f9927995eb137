"""Solving many fits at once. A fit is mostly small steps of Python, so threads would only take turns."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager

from ....compute.dynamics import ForceModel
from .solving import FitTask, Solution, solve

_PROCESS_START_S = 2.0
_model_of_process: list[ForceModel] = []


class Solvers:
    """Fits run in this process until their pace shows that starting others will pay."""

    def __init__(self, model: ForceModel, processes: int, expected: int) -> None:
        self._model, self._processes, self._left = model, processes, expected
        self.capacity = 4 * processes
        self._durations_s: list[float] = []
        self.pool: Executor | None = None

    def submit(self, task: FitTask) -> Future[Solution]:
        if self.pool is None and self._worth_processes():
            from loky import ProcessPoolExecutor  # unlike the standard pool, it does not run the caller's script again

            self.pool = ProcessPoolExecutor(self._processes, initializer=_keep_model, initargs=(self._model,))
        self._left -= 1
        if self.pool is not None:
            return self.pool.submit(_solve_in_process, task)
        started_s = time.monotonic()
        done: Future[Solution] = Future()
        done.set_result(solve(task, self._model))
        self._durations_s.append(time.monotonic() - started_s)
        return done

    def _worth_processes(self) -> bool:
        warm_s = self._durations_s[1:]  # the first fit also loads or compiles the kernels
        if not warm_s or self._left < 2:
            return False
        return sum(warm_s) / len(warm_s) * self._left * (1 - 1 / self._processes) > _PROCESS_START_S


@contextmanager
def solvers(model: ForceModel, processes: int, expected: int) -> Iterator[Solvers]:
    team = Solvers(model, min(processes, max(expected, 1)), expected)
    try:
        yield team
    finally:
        if team.pool is not None:
            team.pool.shutdown()


def _keep_model(model: ForceModel) -> None:
    """Sent once, as the propagator caches its tables by the model's identity."""
    _model_of_process.append(model)


def _solve_in_process(task: FitTask) -> Solution:
    return solve(task, _model_of_process[0])
