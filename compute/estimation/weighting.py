"""Which measurements a linear problem should use, and how much noise they really have."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .diagnosis import scatter, track_numbers
from .linear import Equations, Prior, Solution
from .measurements import COMPONENTS, Measurements
from .options import RejectionMethod
from .rejection import MAD_TO_SIGMA, METHODS

_SMALLEST_GROUP = 8  # a station with fewer measurements of a kind shares the noise of that kind
_TRUST_IN_STATED = 4  # the stated sigma counts like this many residuals
_TRUST_IN_POOLED = 10
_WORST_STATION = 5.0  # times the noise of its kind; more than that is gross error
_BULK_SIGMAS = 4.0
_HUBER, _CAUCHY = -0.5, -1.0  # how the weight of a residual beyond the bulk falls with its size
_SUSPECT_NOISE = 1.5
_MOST_STRAY_TRACKS = 4


@dataclass(frozen=True, eq=False)
class Weighting:
    used: Flags
    weights: Floats  # (n, components), zero for what is not used
    solution: Solution


def resist_outliers(equations: Equations, prior: Prior, data: Measurements) -> Weighting:
    """Huber's weights, which bound the pull of a gross error but give up on nothing."""
    return _reweigh(equations, prior, data, np.ones_like(equations.residuals), _HUBER)


def reject_outliers(equations: Equations, prior: Prior, data: Measurements, method: RejectionMethod) -> Weighting:
    """Sort, weigh and solve until nothing changes. A measurement that was dropped can come back."""
    used = np.ones(len(data), dtype=np.bool_)
    weights = np.ones_like(equations.residuals)
    if method != "none":
        robust = _robust_start(equations, prior, data)
        used, weights = robust.used, 1 / np.maximum(_noise(robust.solution.residuals, data, 1.0)[0], 1.0)
    for turn in range(9):
        solution = equations.solve(weights * used[:, None], prior)
        scores = equations.studentized(solution, weights, used)
        share = np.clip(1 - min(prior.free.sum(), 8) / data.present[used].sum(), 0, 1)
        noise, degrees = _noise(scores, data, share)
        kept, widened = _keep(scores / noise, data.kind, method), 1 / _widening(noise, degrees)
        if turn == 8 or ((kept == used).all() and np.abs(widened / weights - 1).max() < 0.02):
            break
        used, weights = kept & (used | (turn < 5)), widened  # late returns are barred, which ends any cycle
    return Weighting(used, weights * used[:, None], solution)


def groups(data: Measurements) -> list[Flags]:
    """The rows of each station and kind that are many enough to be judged alone."""
    label = data.kind * (len(data.stations) + 1) + data.station + 1
    labels, counts = np.unique(label, return_counts=True)
    return [label == each for each in labels[counts >= _SMALLEST_GROUP]]


def _reweigh(equations: Equations, prior: Prior, data: Measurements, weights: Floats, power: float) -> Weighting:
    solution = equations.solve(weights, prior)
    for turn in range(8):
        noise = np.maximum(_noise(solution.residuals, data, 1.0)[0], 1.0)
        excess = np.linalg.norm(solution.residuals / noise, axis=1, keepdims=True) / _BULK_SIGMAS
        better = np.maximum(excess, 1.0) ** power / noise
        if turn == 7 or (np.abs(better - weights) < 0.1 * better).all():
            break
        weights, solution = better, equations.solve(better, prior)
    return Weighting(excess[:, 0] < 1.5, weights, solution)


def _robust_start(equations: Equations, prior: Prior, data: Measurements) -> Weighting:
    """A solution that gross errors have not bent. A stray track can bend even Cauchy's, so tracks are left out too."""
    start = resist_outliers(equations, prior, data)
    if not start.used.all():
        start = _reweigh(equations, prior, data, start.weights, _CAUCHY)
    if _spread(start, data) < _SUSPECT_NOISE:
        return start
    numbers, residuals = track_numbers(data), np.zeros((len(data), 6))
    residuals[:, : start.weights.shape[1]] = start.solution.residuals
    goal = min(_spread(start, data) / 1.5, _SUSPECT_NOISE * max(1.0, scatter(data, residuals) or 1.0))
    goal = max(goal, _spread(start, data) / 10)  # far from the truth, the linear problem cannot reach the noise
    weights = start.weights / start.weights.max()
    for _ in range(min(_MOST_STRAY_TRACKS, numbers.max() // 2)):
        weights = weights * (numbers != _worst_track(equations, prior, weights, numbers))[:, None]
        without = _reweigh(equations, prior, data, weights, _CAUCHY)
        if _spread(without, data) < goal:
            return without
    return start


def _spread(weighting: Weighting, data: Measurements) -> float:
    used = weighting.used
    return float(np.sqrt(np.square(weighting.solution.residuals[used]).sum() / data.present[used].sum()))


def _worst_track(equations: Equations, prior: Prior, weights: Floats, numbers: Integers) -> int:
    """The track without which the cost falls most, found with no new solution."""
    solution, falls = equations.solve(weights, prior), []
    reach, residuals = (equations.design * weights[..., None]) @ solution.root, solution.residuals * weights
    for number in range(numbers.max() + 1):
        own = residuals[numbers == number].ravel()
        axes, lengths, _ = np.linalg.svd(reach[numbers == number].reshape(len(own), -1), full_matrices=False)
        falls.append(own @ own + np.square(own @ axes) @ (lengths**2 / np.maximum(1 - lengths**2, 1e-9)))
    return int(np.argmax(falls))


def _keep(scores: Floats, kind: Integers, method: RejectionMethod) -> Flags:
    kept = np.ones(len(kind), dtype=np.bool_)
    for each in np.unique(kind):
        kept[kind == each] = METHODS[method](scores[kind == each, : COMPONENTS[each]])
    return kept


def _noise(residuals: Floats, data: Measurements, free_share: float) -> tuple[Floats, Floats]:
    """The noise of each component in stated sigmas, and the degrees of freedom behind that figure."""
    noise, degrees = np.ones_like(residuals), np.ones_like(residuals)
    for turn, rows in enumerate([*(kinds := [data.kind == each for each in np.unique(data.kind)]), *groups(data)]):
        width = COMPONENTS[data.kind[rows][0]]
        sample = residuals[rows, :width]
        count = free_share * len(sample)
        pooled = (count * width * _bulk_variance(sample.reshape(-1, 1)) + _TRUST_IN_STATED) / (
            count * width + _TRUST_IN_STATED
        )
        own = np.sqrt((count * _bulk_variance(sample) + _TRUST_IN_POOLED * pooled) / (count + _TRUST_IN_POOLED))
        if turn >= len(kinds):
            own = np.minimum(own, _WORST_STATION * np.maximum(noise[rows, :width][0], 1.0))
        noise[rows, :width], degrees[rows] = own, count
    return noise, degrees


def _bulk_variance(sample: Floats) -> Floats:
    """Of each column, without its gross errors."""
    size = np.abs(sample)
    bulk = size <= 3.5 * MAD_TO_SIGMA * np.sort(size, axis=0)[len(size) // 2]
    return np.asarray(np.square(size * bulk).sum(axis=0) / bulk.sum(axis=0))


def _widening(noise: Floats, degrees: Floats) -> Floats:
    """Stated sigmas stand unless the residuals are larger than chance explains. They are never narrowed."""
    surprise = (noise - 1) * np.sqrt(2 * degrees)
    return np.asarray(np.where(noise > 3, noise, 1 + (noise - 1) * np.clip(surprise - 1.5, 0, 1)))
