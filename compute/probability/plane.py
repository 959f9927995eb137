"""The 2D probability: a Gaussian over a disc in the plane normal to the relative velocity (Foster and Estes 1992)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..kernels import cpu_kernel, device_function
from .gaussians import LOG_ROOT_TWO_PI, SIGMA_FLOOR_RADII, likeliest_in_ball, log_normal_interval

_REACH_SIGMAS = 8.0
_TOLERANCE = 1e-8  # between two halvings of the step; convergence is exponential, so the last sum is far better
_MOST_STEPS = 1 << 16


@dataclass(frozen=True, eq=False)
class EncounterPlane:
    """Encounters of any batch shape (...), on the principal axes of their combined covariance, the shorter first."""

    axes: Floats  # (..., 2, 3) in the frame of the states
    miss_km: Floats  # (..., 2)
    sigma_km: Floats  # (..., 2)

    @classmethod
    def project(cls, relative_state: ArrayLike, covariance: ArrayLike) -> "EncounterPlane":
        """From relative states (..., 6) and summed covariances (..., 3 or 6, 3 or 6).

        The states need not be at closest approach exactly. At rest, the plane is one that holds the separation.
        """
        state = np.asarray(relative_state, dtype=np.float64)
        position, velocity = state[..., :3], state[..., 3:]
        normal = _unit(np.where(velocity.any(axis=-1, keepdims=True), velocity, _perpendicular(position)))
        first = _perpendicular(normal)
        axes = np.stack([first, np.cross(normal, first)], axis=-2)
        variances, turn = np.linalg.eigh(axes @ np.asarray(covariance)[..., :3, :3] @ np.swapaxes(axes, -1, -2))
        axes = np.swapaxes(turn, -1, -2) @ axes
        return cls(axes, np.vecdot(axes, position[..., None, :]), np.sqrt(np.maximum(variances, 0)))

    def log_probability(self, radius_km: ArrayLike, scale: ArrayLike = 1.0) -> Floats:
        """The natural logarithm, with the sigmas multiplied by `scale`. Both arguments broadcast with the batch."""
        columns = np.broadcast_arrays(
            self.miss_km[..., 0],
            self.miss_km[..., 1],
            self.sigma_km[..., 0] * np.asarray(scale),
            self.sigma_km[..., 1] * np.asarray(scale),
            np.asarray(radius_km, dtype=np.float64),
        )
        logs = np.empty(columns[0].shape)
        _log_disc_probabilities(np.stack(columns, axis=-1).reshape(-1, 5), logs.reshape(-1))
        return logs


def log_probability_2d(relative_state: ArrayLike, covariance: ArrayLike, radius_km: ArrayLike) -> Floats:
    """The natural logarithm of the 2D probability of a batch, with no test of its assumptions."""
    state = np.asarray(relative_state, dtype=np.float64)
    if not state[..., 3:].any(axis=-1).all():
        raise ValueError("the 2D probability is undefined without relative motion; use the method 3d or auto")
    return EncounterPlane.project(state, covariance).log_probability(radius_km)


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / np.sqrt(np.vecdot(vector, vector))[..., None])


def _perpendicular(vector: Floats) -> Floats:
    least = np.eye(3)[np.argmin(np.abs(vector), axis=-1)]
    squared = np.maximum(np.vecdot(vector, vector), 1e-300)
    return _unit(least - vector * (np.vecdot(least, vector) / squared)[..., None])


@cpu_kernel()
def _log_disc_probabilities(rows: Floats, logs: Floats) -> None:
    for k in range(len(rows)):
        radius = rows[k, 4]
        narrow, wide = max(rows[k, 2] / radius, SIGMA_FLOOR_RADII), max(rows[k, 3] / radius, SIGMA_FLOOR_RADII)
        logs[k] = _log_unit_disc(rows[k, 0] / radius, rows[k, 1] / radius, narrow, wide)


@device_function()
def _log_unit_disc(x: float, y: float, narrow: float, wide: float) -> float:
    """Chords along the wide axis are exact; across them runs the trapezoid rule in the angle, where it is spectral.

    Only the chords near the densest point count, so a sigma far below the radius costs no more than a large one.
    """
    if not math.isfinite(x + y + narrow + wide):
        return math.nan
    peak = likeliest_in_ball((x, y, 0.0), (narrow, wide, 1.0), 1.0)[0]
    first = math.acos(min(peak + _REACH_SIGMAS * narrow, 1.0))
    span = math.acos(max(peak - _REACH_SIGMAS * narrow, -1.0)) - first
    shift, total, previous, steps = -1e300, 0.0, math.inf, 2
    while True:
        for k in range(1, steps, 2):
            angle = first + span * k / steps
            half_chord, across = math.sin(angle), (math.cos(angle) - x) / narrow
            term = log_normal_interval(y / wide, half_chord / wide) - 0.5 * across * across
            if term > shift:
                total, shift = total * math.exp(shift - term), term
            total += half_chord * math.exp(term - shift)
        estimate = shift + math.log(total * span / (steps * narrow)) - LOG_ROOT_TWO_PI
        if (steps >= 8 and abs(estimate - previous) < _TOLERANCE * max(1.0, -1e-3 * estimate)) or steps >= _MOST_STEPS:
            return min(estimate, 0.0)
        previous, steps = estimate, 2 * steps
