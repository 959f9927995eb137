"""Many fits in step, so that their propagations with partials share each launch of the kernels.

A fit is sequential code that calls `linearise` again and again. Each runs in a thread of its own, which stops at that
call; when all have stopped, the calls are answered in batches. Only one thread runs at any time, so none may hold
a lock across that call.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import CancelledError, Future
from typing import Generic, TypeVar

from ..devices import Device
from ..earth.time import DAY_S
from .partials import ANSWERER, Call, Linearisation, linearise_batch
from .propagation import Ending

Result = TypeVar("Result")

_ERA_S = 128 * DAY_S  # a batch has tables for all the time between its orbits, so distant epochs go apart


def run_in_step(works: Sequence[Callable[[], Result]], device: Device) -> list[Result]:
    """The result of each, with all their calls of `linearise` computed on `device`."""
    strands: list[_Strand[Result]] = []
    try:
        strands.extend(map(_Strand, works))
        while waiting := [strand for strand in strands if not strand.result.done()]:
            batches: dict[Hashable, list[_Strand[Result]]] = defaultdict(list)
            for strand in waiting:
                call = strand.call
                batches[call.parameters, call.model, call.integrator, call.orbit.epoch_tt_s // _ERA_S].append(strand)
            for batch in batches.values():
                for strand, answer in zip(batch, _answers([one.call for one in batch], device), strict=True):
                    strand.resume(answer)
    finally:
        for strand in strands:
            strand.abandon()
    return [strand.result.result() for strand in strands]


def _answers(calls: list[Call], device: Device) -> Sequence[Linearisation | Ending | ValueError]:
    _, _, parameters, model, integrator = calls[0]
    orbits, times_s = [call.orbit for call in calls], [call.tt_s for call in calls]
    try:
        return linearise_batch(orbits, times_s, parameters, model, integrator, 1, device)
    except ValueError as error:  # only the caller whose input is bad may get it
        return [error] if len(calls) == 1 else [_answers([call], device)[0] for call in calls]


class _Strand(Generic[Result]):
    """One piece of work. Making it, and each `resume`, lets it run up to its next call or its end."""

    call: Call
    _answer: Linearisation | Ending | Exception

    def __init__(self, work: Callable[[], Result]) -> None:
        self.result: Future[Result] = Future()
        self._go, self._stopped = threading.Semaphore(0), threading.Semaphore(0)
        self._abandoned = False
        threading.Thread(target=self._run, args=(work,), name="fit", daemon=True).start()
        self._stopped.acquire()

    def resume(self, answer: Linearisation | Ending | Exception) -> None:
        self._answer = answer
        self._go.release()
        self._stopped.acquire()

    def abandon(self) -> None:
        self._abandoned = True
        self._go.release()

    def _run(self, work: Callable[[], Result]) -> None:
        ANSWERER.set(self._ask)
        try:
            self.result.set_result(work())
        except BaseException as error:  # noqa: BLE001 - raised again in the caller's thread
            self.result.set_exception(error)
        self._stopped.release()

    def _ask(self, call: Call) -> Linearisation | Ending:
        self.call = call
        self._stopped.release()
        self._go.acquire()
        if self._abandoned:
            raise CancelledError
        if isinstance(self._answer, Exception):
            raise self._answer
        return self._answer
