"""Predicting a covariance under random accelerations (Streltsov et al. 2019, section 1) and uncertain parameters.

The vector that a covariance describes is the GCRF state, then the three accelerations if the noise is `GaussMarkov`,
then the columns of `parameters`. Parameters stay constant, which makes them consider parameters of the prediction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .orbits import MAX_POWER, Acceleration, Axes, Orbit, axes_to_gcrf, check_axes
from .parameters import column_count, parameter_columns
from .partials import OrbitEnded, linearise_along
from .propagation import DEFAULT_INTEGRATOR, DEFAULT_MODEL, Ending, checked_times
from .sensitivities import step_edges, trace
from .settings import ForceModel, Integrator
from .tasks import ragged_range
from .variational import GAUSS_NODES, GAUSS_ONCE, GAUSS_WEIGHTS, STAGES

_MAX_PANELS = 200_000
_FORGOTTEN_AFTER = 14  # correlation times, which leave 1e-6 of an acceleration


@dataclass(frozen=True, eq=False)
class WhiteNoise:
    """Accelerations without memory. The density, one or one for each axis, is how fast velocity variance grows."""

    density_km2_s3: ArrayLike
    axes: Axes = "RTN"

    def __post_init__(self) -> None:
        _check_levels(self.density_km2_s3, self.axes)


@dataclass(frozen=True, eq=False)
class GaussMarkov:
    """Accelerations u with du/dt = -u / T + w, whose standard deviation settles at `sigma_km_s2` (one, or three)."""

    sigma_km_s2: ArrayLike
    correlation_s: float
    axes: Axes = "RTN"

    def __post_init__(self) -> None:
        _check_levels(self.sigma_km_s2, self.axes)
        if not 0 < self.correlation_s < math.inf:
            raise ValueError(f"the correlation time must be positive and finite, not {self.correlation_s}")

    def expected(self, acceleration_km_s2: ArrayLike, start_tt_s: float, stop_tt_s: float) -> list[Acceleration]:
        """An estimated acceleration as it fades from the start, in cubic pieces that follow it to 1e-5."""
        lifetimes = min(abs(stop_tt_s - start_tt_s) / self.correlation_s, _FORGOTTEN_AFTER)
        decay_s = math.copysign(self.correlation_s, stop_tt_s - start_tt_s)
        edges_s = np.sort(start_tt_s + decay_s / 4 * np.arange(math.floor(4 * lifetimes) + 2))
        middles_s = (edges_s[1:] + edges_s[:-1]) / 2
        values = np.exp((start_tt_s - middles_s) / decay_s)[:, None] * np.asarray(acceleration_km_s2)
        return [
            Acceleration(values / (-decay_s) ** power / math.factorial(power), edges_s, self.axes, power, middles_s)
            for power in range(MAX_POWER + 1)
        ]


Noise = WhiteNoise | GaussMarkov | None


@dataclass(frozen=True, eq=False)
class Transition:
    """One step of a filter: P becomes `matrix` P `matrix`ᵀ + `noise`."""

    state: Floats
    acceleration_km_s2: Floats  # what is left of the estimated one
    matrix: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    states: Floats  # (times, 6)
    covariances: Floats  # (times, size, size)


def transition(
    orbit: Orbit,
    tt_s: float,
    noise: Noise = None,
    parameters: Sequence[str] = (),
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
    acceleration_km_s2: ArrayLike = (0.0, 0.0, 0.0),
) -> Transition:
    """The step from the orbit's epoch to one time. `acceleration_km_s2` is the filter's Gauss-Markov estimate."""
    estimate, size = np.asarray(acceleration_km_s2, dtype=np.float64), _size(orbit, noise, parameters)
    kept = np.arange(size)
    if estimate.any():
        if not isinstance(noise, GaussMarkov):
            raise ValueError("only Gauss-Markov noise has an acceleration to estimate")
        own = parameter_columns(orbit, parameters).get("accelerations")
        orbit = replace(orbit, accelerations=[*orbit.accelerations, *noise.expected(estimate, orbit.epoch_tt_s, tt_s)])
        estimate = estimate * math.exp(-abs(tt_s - orbit.epoch_tt_s) / noise.correlation_s)
        if own:  # the fading estimate is no parameter
            kept[own.stop + 3 :] += _size(orbit, noise, parameters) - size
    states, matrices, noises = _accumulate(orbit, checked_times(tt_s), noise, parameters, model, integrator)
    return Transition(states[0], estimate, matrices[0][np.ix_(kept, kept)], noises[0][np.ix_(kept, kept)])


def predict_covariance(
    orbit: Orbit,
    covariance: ArrayLike,
    tt_s: ArrayLike,
    noise: Noise = None,
    parameters: Sequence[str] = (),
    model: ForceModel = DEFAULT_MODEL,
    integrator: Integrator = DEFAULT_INTEGRATOR,
) -> Prediction:
    """The covariance at the epoch, carried to times on either side of it; noise adds to it in both directions.

    A covariance without the rows of the Gauss-Markov accelerations gets their steady variance.
    """
    initial, size = np.asarray(covariance, dtype=np.float64), _size(orbit, noise, parameters)
    if isinstance(noise, GaussMarkov) and initial.shape == (size - 3, size - 3):
        initial = np.insert(np.insert(initial, [6] * 3, 0.0, axis=0), [6] * 3, 0.0, axis=1)
        initial[6:9, 6:9] = np.eye(3) * np.square(noise.sigma_km_s2)
    if initial.shape != (size, size) or not np.isfinite(initial).all():
        raise ValueError(f"expected a finite covariance of {size} by {size}, found the shape {initial.shape}")
    times_s = checked_times(tt_s)
    states, covariances = np.empty((len(times_s), 6)), np.empty((len(times_s), size, size))
    for side in (times_s < orbit.epoch_tt_s, times_s >= orbit.epoch_tt_s):
        if side.any():
            states[side], matrices, noises = _accumulate(orbit, times_s[side], noise, parameters, model, integrator)
            covariances[side] = matrices @ initial @ matrices.mT + noises
    return Prediction(states, (covariances + covariances.mT) / 2)


def _size(orbit: Orbit, noise: Noise, parameters: Sequence[str]) -> int:
    return column_count(parameter_columns(orbit, parameters)) + 3 * isinstance(noise, GaussMarkov)


def _accumulate(
    orbit: Orbit, tt_s: Floats, noise: Noise, parameters: Sequence[str], model: ForceModel, integrator: Integrator
) -> tuple[Floats, Floats, Floats]:
    """States, transition matrices and noise, from the epoch to times that all lie on one side of it."""
    paths = trace([orbit], [tt_s], parameters, model, integrator)
    if paths.endings:
        raise OrbitEnded(paths.endings[0])
    edges_s = np.unique(np.append(tt_s, orbit.epoch_tt_s))
    if noise:
        edges_s = _panel_edges(step_edges(paths.ephemeris, 0, edges_s), noise)
    wanted = np.searchsorted(edges_s, tt_s)
    if edges_s[0] < orbit.epoch_tt_s:
        edges_s, wanted = edges_s[::-1], len(edges_s) - 1 - wanted
    steps_s = np.diff(edges_s)
    nodes_s = (edges_s[:-1, None] + steps_s[:, None] * GAUSS_NODES).ravel() if noise else np.zeros(0)
    (line,) = linearise_along(paths, [np.concatenate([edges_s, nodes_s])])
    assert not isinstance(line, Ending)
    size = _size(orbit, noise, parameters)
    matrices, noises = np.tile(np.eye(size), (len(tt_s), 1, 1)), np.zeros((len(tt_s), size, size))
    moving = 9 if isinstance(noise, GaussMarkov) else 6
    matrices[:, :6, :6], matrices[:, :6, moving:] = line.partials[wanted, :, :6], line.partials[wanted, :, 6:]
    if noise and len(steps_s):
        at_edges, at_nodes = np.split(line.partials[:, :, :6], [len(edges_s)])
        to_end = at_edges[1:, None] @ np.linalg.inv(at_nodes).reshape(-1, STAGES, 6, 6)
        push = to_end[..., 3:] @ axes_to_gcrf(noise.axes, line.states[len(edges_s) :]).reshape(-1, STAGES, 3, 3)
        chained, added = _chain(*_panels(at_edges[1:] @ np.linalg.inv(at_edges[:-1]), push, steps_s, noise))
        matrices[:, :moving, 6:moving], noises[:, :moving, :moving] = chained[wanted, :, 6:], added[wanted]
    return line.states[wanted], matrices, noises


def _panel_edges(edges_s: Floats, noise: WhiteNoise | GaussMarkov) -> Floats:
    if isinstance(noise, WhiteNoise):
        return edges_s
    parts = np.ceil(2 * np.diff(edges_s) / noise.correlation_s).astype(np.int64)
    if parts.sum() > _MAX_PANELS + len(edges_s):
        raise ValueError("the correlation time is too short for this span; use white noise of density 2 σ² T")
    inner_s = edges_s[:-1].repeat(parts) + (np.diff(edges_s) / parts).repeat(parts) * ragged_range(0 * parts, parts)
    return np.append(inner_s, edges_s[-1])


def _panels(across: Floats, push: Floats, steps_s: Floats, noise: WhiteNoise | GaussMarkov) -> tuple[Floats, Floats]:
    """Each panel's transition and noise. `push` is what a unit of velocity at each of its nodes does at its end."""
    if isinstance(noise, WhiteNoise):
        matrices, response, density = across, push, np.asarray(noise.density_km2_s3)
    else:
        lifetimes = np.abs(steps_s)[:, None] / noise.correlation_s
        left = np.exp(-lifetimes * GAUSS_NODES)[..., None, None]
        faded = steps_s[:, None, None, None] * push * left
        # What an acceleration that appears at a node does to the state by the end, and what remains of it.
        moved = np.einsum("jk,pkab->pjab", GAUSS_WEIGHTS - GAUSS_ONCE[:STAGES], faded) / left
        response = np.concatenate([moved, left[:, ::-1] * np.eye(3)], axis=2)
        matrices = np.zeros((len(steps_s), 9, 9))
        matrices[:, :6, :6], matrices[:, :6, 6:] = across, np.einsum("k,pkab->pab", GAUSS_WEIGHTS, faded)
        matrices[:, 6:, 6:] = np.exp(-lifetimes)[..., None] * np.eye(3)
        density = 2 * np.square(noise.sigma_km_s2) / noise.correlation_s
    weights_s = np.abs(steps_s)[:, None] * GAUSS_WEIGHTS
    return matrices, np.einsum("pk,pkab->pab", weights_s, response * density @ response.mT)


def _chain(matrices: Floats, noises: Floats) -> tuple[Floats, Floats]:
    """From the first edge to each edge."""
    chained, added = [np.eye(matrices.shape[1])], [np.zeros_like(noises[0])]
    for matrix, noise in zip(matrices, noises, strict=True):
        chained.append(matrix @ chained[-1])
        added.append(matrix @ added[-1] @ matrix.T + noise)
    return np.array(chained), np.array(added)


def _check_levels(levels: ArrayLike, axes: str) -> None:
    check_axes(axes)
    values = np.asarray(levels, dtype=np.float64)
    if values.shape not in ((), (3,)) or not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"noise needs one level or three, finite and not negative; found {values}")
