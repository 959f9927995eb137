"""A device beside the CPU, on one small case for each family of kernels."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .devices import DeviceChoice, choose_device
from .dynamics import Ending, Orbit, linearise_batch
from .earth.time import DAY_S, tt_from_unix
from .element_sets import ElementSets
from .ephemeris import Ephemeris
from .kepler import classical_to_state
from .probability.encounter import Body, Encounter
from .probability.trials import DEVIATES, Trials
from .screening import screen

_EPOCH_UNIX_S = 1710720000.0  # 2024-03-18, when geostationary orbits are eclipsed


class Comparison(NamedTuple):
    name: str
    difference: float  # the largest; infinite if the results differ in number, or there are none
    allowed: float
    unit: str

    @property
    def agrees(self) -> bool:
        return self.difference <= self.allowed


def compare_with_cpu(choice: DeviceChoice) -> list[Comparison]:
    cases: list[tuple[str, Callable[[DeviceChoice], Floats], float, str]] = [
        ("screening", _misses_km, 1e-4, "km"),
        ("propagation", lambda device: _linearised(device)[..., :3, 0], 1e-4, "km"),
        ("partials", _scaled_partials, 1e-4, "of a column"),
        ("Monte Carlo", _closest_km, 1e-6, "km"),
    ]
    return [Comparison(name, _difference(run("cpu"), run(choice)), allowed, unit) for name, run, allowed, unit in cases]


def _difference(ours: Floats, theirs: Floats) -> float:
    return float(np.abs(ours - theirs).max()) if ours.size and ours.shape == theirs.shape else math.inf


def _misses_km(device: DeviceChoice) -> Floats:
    """Enough objects in a crowded arc of GEO for the sweep, and for threads to contend for its counters."""
    rows = np.tile([_EPOCH_UNIX_S, 1.0027, 0, 0, 0, 0, 0, 0], (300, 1))
    rows[:, [2, 3, 6]] = np.random.default_rng(0).random((300, 3)) * [0.001, 2, 10]
    start_s = float(tt_from_unix(_EPOCH_UNIX_S))
    sets, window_s = ElementSets.from_published(rows), (start_s, start_s + DAY_S)
    events = screen(sets, Ephemeris.empty(), *window_s, threshold_km=20, device=device).events
    return events.miss_km[np.lexsort((events.tca_tt_s, events.index_2, events.index_1))]


def _linearised(device: DeviceChoice) -> Floats:
    """(orbits, times, 6, columns): the state, and then its partials."""
    epoch_s, shapes = float(tt_from_unix(_EPOCH_UNIX_S)), [(42164, 0.001, 0.1), (26560, 0.01, 1.0), (26560, 0.7, 1.1)]
    orbits = [Orbit(epoch_s, classical_to_state([*shape, 1, 2, 3]), 0.02) for shape in shapes]
    times_s = [epoch_s + DAY_S * np.array([-0.5, 1.0])] * len(orbits)
    lines = linearise_batch(orbits, times_s, ["cr_a_m"], device=choose_device(device))
    return np.array(
        [np.dstack([line.states, line.partials]) for line in lines if not isinstance(line, Ending)], ndmin=4
    )


def _scaled_partials(device: DeviceChoice) -> Floats:
    """Each column over its size on the CPU."""
    partials, sizes = _linearised(device)[..., 1:], np.linalg.norm(_linearised("cpu")[..., 1:], axis=2, keepdims=True)
    return partials / sizes if len(partials) == len(sizes) and partials.size else np.zeros(0)


def _closest_km(device: DeviceChoice) -> Floats:
    covariance = np.diag([0.01, 0.01, 0.01, 1e-10, 1e-10, 1e-10])
    one = Body.checked("1", [42164, 0, 0, 0, 3.0747, 0], covariance)
    two = Body.checked("2", [42164.1, 0, 0, 0, 3.063, 0.268], covariance)
    encounter, deviates = Encounter((one, two), 0.02), np.random.default_rng(0).standard_normal((1000, DEVIATES))
    return Trials(encounter, encounter.window(), None, choose_device(device)).closest_km(deviates)
