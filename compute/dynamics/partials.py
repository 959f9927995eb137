"""States with their partial derivatives by the initial state and by parameters, as orbit determination needs them."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..devices import CPU, Device
from ..ephemeris import Ephemeris
from .orbits import Impulse, Orbit, axes_to_gcrf
from .parameters import column_count, parameter_columns
from .propagation import DEFAULT_INTEGRATOR, DEFAULT_MODEL, Ending, checked_times, thread_count
from .sensitivities import Trajectories, integrate, single_parameters, trace
from .settings import ForceModel, Integrator
from .tasks import map_in_threads

_GROUP_ORBITS = 64
_ORBIT_BYTES = 1 << 21  # the nodes of two weeks with daily eclipses, or of a few days on a transfer orbit


class OrbitEnded(ValueError):
    """The orbit does not reach a time that was asked for."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(ending)
        self.ending = ending

    def __str__(self) -> str:
        return f"the orbit ends with {self.ending}"


@dataclass(frozen=True, eq=False)
class Linearisation:
    states: Floats  # (times, 6)
    partials: Floats  # (times, 6, columns); the first six columns are the state transition matrix
    columns: dict[str, slice]  # of "state" and of each parameter
    ephemeris: Ephemeris  # from the epoch to all the times


class Call(NamedTuple):
    orbit: Orbit
    tt_s: ArrayLike
    parameters: tuple[str, ...]
    model: ForceModel
    integrator: Integrator


# Where it is set, as by `gathering`, it computes in the place of `linearise`.
ANSWERER: ContextVar[Callable[[Call], Linearisation | Ending] | None] = ContextVar("answerer", default=None)


def linearise(
    orbit: Orbit,
    tt_s: ArrayLike,
    parameters: Sequence[str] = (),
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
) -> Linearisation:
    """States and partials at times in any order, on either side of the epoch. Raises `OrbitEnded`.

    `parameters` are any of "cr_a_m", "cd_a_m", "accelerations" (three columns a piece), "impulses" (three each),
    "impulse_times", "gm", and gravity coefficients such as "C2,0" or "S2,2".
    """
    if answerer := ANSWERER.get():
        result = answerer(Call(orbit, tt_s, tuple(parameters), model, integrator))
    else:
        (result,) = linearise_batch([orbit], [tt_s], parameters, model, integrator, threads=1)
    if isinstance(result, Ending):
        raise OrbitEnded(result)
    return result


def linearise_batch(
    orbits: Sequence[Orbit],
    tt_s: Sequence[ArrayLike],
    parameters: Sequence[str] = (),
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
    threads: int | None = None,
    device: Device = CPU,
) -> list[Linearisation | Ending]:
    """`linearise` for many orbits, each with its own times. One that falls short of them gives its `Ending`."""
    if len(orbits) != len(tt_s):
        raise ValueError(f"each orbit needs its own times, but there are {len(orbits)} orbits and {len(tt_s)} lists")
    times_s = [checked_times(own_s) for own_s in tt_s]
    size = device.batch_items(_ORBIT_BYTES, _GROUP_ORBITS)

    def run(first: int) -> list[Linearisation | Ending]:
        own_s = times_s[first : first + size]
        return linearise_along(trace(orbits[first : first + size], own_s, parameters, model, integrator, device), own_s)

    groups = map_in_threads(run, range(0, len(orbits), size), thread_count(threads), device)
    return [result for group in groups for result in group]


def linearise_along(paths: Trajectories, tt_s: Sequence[Floats]) -> list[Linearisation | Ending]:
    columns = [parameter_columns(orbit, paths.parameters) for orbit in paths.orbits]
    marks_s = {k: _marks(orbit, tt_s[k]) for k, orbit in enumerate(paths.orbits) if k not in paths.endings}
    gm_km3_s2 = paths.model.field.gm_km3_s2
    results: dict[int, Linearisation | Ending] = dict(paths.endings)
    for index, (states, integrated) in (integrate(paths, marks_s) if marks_s else {}).items():
        ephemeris = paths.ephemeris.select(index) if len(paths.orbits) > 1 else paths.ephemeris
        partials = _all_columns(paths.orbits[index], columns[index], ephemeris, marks_s[index], integrated, gm_km3_s2)
        wanted = np.searchsorted(marks_s[index], tt_s[index])
        results[index] = Linearisation(states[wanted], partials[wanted], columns[index], ephemeris)
    return [results[index] for index in range(len(paths.orbits))]


def _marks(orbit: Orbit, tt_s: Floats) -> Floats:
    """The times, the epoch, and whatever begins or ends among them."""
    wanted_s = np.append(tt_s, orbit.epoch_tt_s)
    events = [[impulse.acts_tt_s for impulse in orbit.impulses], *(term.edges_tt_s for term in orbit.accelerations)]
    return np.unique(np.concatenate([wanted_s, *events]).clip(wanted_s.min(), wanted_s.max()))


def _all_columns(
    orbit: Orbit, columns: dict[str, slice], ephemeris: Ephemeris, marks_s: Floats, integrated: Floats, gm_km3_s2: float
) -> Floats:
    singles, transition = single_parameters(list(columns)[1:]), integrated[:, :, :6]
    partials = np.zeros((len(marks_s), 6, column_count(columns)))
    partials[:, :, [*range(6), *(columns[name].start for name in singles)]] = integrated[:, :, : 6 + len(singles)]
    if "accelerations" in columns and orbit.accelerations:
        at_epoch = np.linalg.solve(transition, integrated[:, :, 6 + len(singles) :])
        partials[:, :, columns["accelerations"]] = transition @ _split_into_pieces(orbit, marks_s, at_epoch)
    epoch_s = orbit.epoch_tt_s
    for number, impulse in sorted(enumerate(orbit.impulses), key=lambda item: abs(item[1].tt_s - epoch_s)):
        if marks_s[0] < impulse.acts_tt_s <= marks_s[-1]:
            before = ephemeris.states(max(impulse.tt_s, marks_s[0]))
            jacobian, kick = _impulse_partials(impulse, number, before, columns, gm_km3_s2)
            mark = int(np.searchsorted(marks_s, impulse.acts_tt_s))
            if impulse.acts_tt_s >= epoch_s:
                beyond, crossed = slice(mark, None), jacobian @ partials[mark] + kick
            else:
                beyond, crossed = slice(mark), np.linalg.solve(jacobian, partials[mark] - kick)
            # What the pieces and parameters add later on is already in; only the jump is carried along.
            partials[beyond] += transition[beyond] @ np.linalg.solve(transition[mark], crossed - partials[mark])
    return partials


def _split_into_pieces(orbit: Orbit, marks_s: Floats, at_epoch: Floats) -> Floats:
    """Carried back to the epoch, a column is a plain integral over time, so each piece's is a difference of two values.

    Hundreds of pieces thus cost no more integration than one.
    """
    parts, epoch = [], np.searchsorted(marks_s, orbit.epoch_tt_s)
    for k, term in enumerate(orbit.accelerations):
        edges = np.minimum(np.searchsorted(marks_s, term.edges_tt_s), len(marks_s) - 1)
        reached, whole = np.arange(len(marks_s))[:, None].clip(edges[:-1], edges[1:]), at_epoch[:, :, 3 * k : 3 * k + 3]
        parts.append((whole[reached] - whole[reached[epoch]]).transpose(0, 2, 1, 3).reshape(len(marks_s), 6, -1))
    return np.concatenate(parts, axis=2)


def _impulse_partials(
    impulse: Impulse, number: int, before: Floats, columns: dict[str, slice], gm_km3_s2: float
) -> tuple[Floats, Floats]:
    """The state after an impulse, by the state before it and by the impulse's own parameters."""
    nudges = np.repeat([1e-6 * np.linalg.norm(before[:3]), 1e-6], 3)
    axes = axes_to_gcrf(impulse.axes, before + np.concatenate([np.diag(nudges), -np.diag(nudges), np.zeros((1, 6))]))
    delta_v = axes @ np.asarray(impulse.delta_v_km_s)
    jacobian, kick = np.eye(6), np.zeros((6, column_count(columns)))
    turning = (delta_v[:6] - delta_v[6:12]).T / (2 * nudges)
    jacobian[3:] += turning
    if "impulses" in columns:
        first = columns["impulses"].start + 3 * number
        kick[3:, first : first + 3] = axes[-1]
    if "impulse_times" in columns:  # a later burn leaves the object behind, and finds the axes turned
        rate = np.concatenate([before[3:], -gm_km3_s2 * before[:3] / np.linalg.norm(before[:3]) ** 3])
        kick[:, columns["impulse_times"].start + number] = np.concatenate([-delta_v[-1], turning @ rate])
    return jacobian, kick
