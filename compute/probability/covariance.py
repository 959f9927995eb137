"""Covariances of one object: between GCRF and RTN, and made positive semi-definite."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..earth.frames import rtn_axes
from ..kepler import equinoctial_to_state, state_to_equinoctial

_ROUNDING = 1e-9  # a negative eigenvalue of a correlation matrix that is not worth a flag


def rtn_rotation(state_gcrf: ArrayLike) -> Floats:
    """GCRF to RTN for a state (6, 6). As in a CDM, velocities are inertial ones, only resolved on the RTN axes."""
    rotation = np.zeros((6, 6))
    rotation[:3, :3] = rotation[3:, 3:] = rtn_axes(state_gcrf)
    return rotation


def covariance_rtn_to_gcrf(covariance_rtn: ArrayLike, state_gcrf: ArrayLike) -> Floats:
    return _transformed(rtn_rotation(state_gcrf).T, covariance_rtn)


def covariance_gcrf_to_rtn(covariance_gcrf: ArrayLike, state_gcrf: ArrayLike) -> Floats:
    return _transformed(rtn_rotation(state_gcrf), covariance_gcrf)


def covariance_gcrf_to_equinoctial(covariance_gcrf: ArrayLike, state_gcrf: ArrayLike) -> Floats:
    """In the elements of `kepler.state_to_equinoctial`."""
    elements = state_to_equinoctial(state_gcrf)
    steps = 1e-5 * np.array([elements[0], 1, 1, 1, 1, 1])
    ahead, behind = (equinoctial_to_state(elements + sign * np.diag(steps)) for sign in (1, -1))
    return _transformed(np.linalg.inv((ahead - behind).T / (2 * steps)), covariance_gcrf)


def _transformed(jacobian: Floats, covariance: ArrayLike) -> Floats:
    """Symmetric to the last bit, since messages hold one triangle."""
    product = jacobian @ np.asarray(covariance, dtype=np.float64) @ jacobian.T
    return (product + product.T) / 2


def square_root(covariance: Floats) -> tuple[Floats, bool]:
    """A matrix S for which S Sᵀ is the covariance with negative eigenvalues cut to zero, and whether any was.

    The cut is made on the correlation matrix, so that it does not depend on units and spares the short axes.
    """
    variances = np.abs(np.diag(covariance)).reshape(-1, 3)
    # Rotation leaves rounding of the longest axis in the others, which must not be blown up to look like a defect.
    scale = np.sqrt(np.maximum(variances, 1e-6 * variances.max(axis=1, keepdims=True))).ravel()
    scale[scale == 0] = 1e-12
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0)), bool(values[0] < -_ROUNDING)
