"""A covariance that also holds what the residuals betray: errors shared within tracks, or a wrong convention."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from .batch import Batch
from .diagnosis import aberration_notes, aberration_suspects, normalized, shared_error_factor
from .models import aberration_shift

_NOTED_WIDENING = 1.4


@dataclass(frozen=True, eq=False)
class Uncertainty:
    root: Floats  # R (parameters, k), such that R Rᵀ is the covariance
    shared_widening: float  # of the sigmas
    systematic: Floats  # how far the parameters would move under the other convention, if that is suspected
    notes: tuple[str, ...]


def uncertainty_of(batch: Batch) -> Uncertainty:
    data, used, equations = batch.problem.geometry.measurements, batch.used, batch.point.equations
    weighted, parameters = (equations.residuals * batch.weights)[used], np.count_nonzero(batch.problem.sigma[:8])
    widening = float(np.sqrt(shared_error_factor(data.select(used), weighted, int(parameters))))
    root = batch.error_root()
    root[:, : batch.solution.root.shape[1]] *= widening
    shift = normalized(data, aberration_shift(batch.problem.geometry, batch.point.prediction))[:, : weighted.shape[1]]
    suspects = _suspects(batch, shift)
    pull = np.einsum("ncp,nc->p", equations.design, batch.weights**2 * shift * suspects[:, None])
    systematic = batch.solution.root @ (pull @ batch.solution.root)
    notes = aberration_notes(data, suspects)
    if (noise := 1 / np.median(batch.weights[used, 0])) > _NOTED_WIDENING:
        notes += (f"The residuals are larger than the stated sigmas, which were widened {noise:.1f} times.",)
    if widening > 1:
        notes += (
            f"The measurements of a track share errors, so the orbit's sigmas were widened {widening:.1f} times.",
        )
    return Uncertainty(np.column_stack([root, systematic]), widening, systematic, notes)


def _suspects(batch: Batch, shift: Floats) -> Flags:
    """A station on the wrong convention may have been rejected or given little weight; here all count alike."""
    equations = batch.point.equations
    counted = batch.used | (np.linalg.norm(equations.residuals, axis=1) < 2 * np.linalg.norm(shift, axis=1))
    weights = counted[:, None] * np.median(batch.weights[batch.used], axis=0)
    basis = (equations.design * weights[:, :, None]) @ equations.solve(weights, batch.problem.prior(batch.point)).root
    return aberration_suspects(
        batch.problem.geometry.measurements, equations.residuals * weights, shift * weights, basis
    )
