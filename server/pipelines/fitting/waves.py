"""Solving fits in waves: many in step on a GPU, here or on the workers of a cluster."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import msgspec

from ....compute.devices import CPU, Device, DeviceChoice, choose_device
from ....compute.dynamics import ForceModel
from ....compute.dynamics.gathering import run_in_step
from ..cluster import Cluster
from ..environment import orientation_of
from .solving import FitTask, Solution, solve

GPU_WAVE = 1024  # each fit of a wave holds a thread and its arrays on the host

Collect = Callable[[], list[Solution]]


def solve_wave(tasks: list[FitTask], model: ForceModel, device: Device) -> list[Solution]:
    if device is CPU:
        return [solve(task, model) for task in tasks]
    solutions = run_in_step([functools.partial(solve, task, model) for task in tasks], device)
    return [replace(one, report=msgspec.structs.replace(one.report, device=device.name)) for one in solutions]


@dataclass(eq=False)
class _Wave:
    start: Callable[[list[FitTask]], Collect]
    tasks: list[FitTask] = field(default_factory=list)
    collect: Collect | None = None
    solutions: list[Solution] | None = None

    def send(self) -> Collect:
        self.collect = self.collect or self.start(self.tasks)
        return self.collect


@dataclass(frozen=True, eq=False)
class Ticket:
    """Like a future, but asking for its result also sends off a wave that is not full."""

    wave: _Wave
    place: int

    def done(self) -> bool:
        return self.wave.solutions is not None

    def result(self) -> Solution:
        self.wave.solutions = self.wave.solutions or self.wave.send()()
        return self.wave.solutions[self.place]


class Waves:
    def __init__(self, start: Callable[[list[FitTask]], Collect], size: int, at_once: int) -> None:
        self._size, self._wave = size, _Wave(start)
        self.capacity = size * at_once

    def submit(self, task: FitTask) -> Ticket:
        if self._wave.collect:
            self._wave = _Wave(self._wave.start)
        self._wave.tasks.append(task)
        if len(self._wave.tasks) == self._size:
            self._wave.send()
        return Ticket(self._wave, len(self._wave.tasks) - 1)


def waves_on_gpu(model: ForceModel, device: Device) -> Waves:
    return Waves(lambda tasks: functools.partial(solve_wave, tasks, model, device), GPU_WAVE, at_once=1)


def waves_on_cluster(
    cluster: Cluster, model: ForceModel, choice: DeviceChoice, expected: int, tick: Callable[[], None]
) -> Waves:
    # A worker's own packaged table may be of another date.
    shared = cluster.share(replace(model, orientation=orientation_of(model)))
    on_gpus = cluster.result(cluster.submit(_device_name, choice), tick) != CPU.name

    def start(tasks: list[FitTask]) -> Collect:
        return functools.partial(cluster.result, cluster.submit(_solve_on_worker, tasks, shared, choice), tick)

    size = min(GPU_WAVE, -(-expected // len(cluster.slots))) if on_gpus else 1
    return Waves(start, size, at_once=(2 if on_gpus else 8) * len(cluster.slots))


_device_of_worker = functools.cache(choose_device)  # a fall-back to the CPU is logged once, not for each fit


def _device_name(choice: DeviceChoice) -> str:
    return _device_of_worker(choice).name


def _solve_on_worker(tasks: list[FitTask], model: ForceModel, choice: DeviceChoice) -> list[Solution]:
    return solve_wave(tasks, model, _device_of_worker(choice))
