"""Whether a fit predicts worse than an element set, as one of a few short tracks does although it passes its checks."""

import numpy as np

from ..arrays import Floats
from .errors import Knowledge, Shapes, covariance_of_modes, error_roots, state_modes


def is_rougher_than_elements(state: Floats, covariance: Floats, elements: tuple[Floats, float] | None) -> bool:
    """By the error of the semi-major axis, which rules a prediction over days.

    `elements` is the state that the object's set gives for the same time, and the set's age in seconds. A set that the
    fit contradicts, as after a burn, is taken to be worse than usual by as much.
    """
    their_state, age_s = elements or (state, 0.0)
    shapes = Shapes.of(state[None])
    known = Knowledge(np.zeros(1), np.ones(1, dtype=np.bool_), np.zeros((1, 8, 8)), np.zeros(1))
    (root,) = error_roots(known, shapes, age_s)
    state_root, difference = state_modes(state[None], shapes.axis_km)[0] @ root, their_state - state
    chi_square = difference @ np.linalg.solve(covariance + state_root @ state_root.T, difference)
    return bool(covariance_of_modes(state, covariance)[1, 1] > root[1] @ root[1] * max(1.0, chi_square / 6))
