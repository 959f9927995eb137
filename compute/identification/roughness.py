"""Whether a fit predicts worse than an element set, as one of a few short tracks does although it passes its checks."""

import numpy as np

from ..arrays import Floats
from ..earth.time import DAY_S
from .errors import Knowledge, Shapes, error_roots, state_modes

# From the fit's epoch. No common period divides the step, so the times fall all round the orbit.
JUDGED_AT_S = np.linspace(0, 3 * DAY_S, 12)
_MARGIN = 2.0  # a fit has the first claim, and the errors of element sets have long tails


def is_rougher_than_elements(states: Floats, covariances: Floats, elements: tuple[Floats, float] | None) -> bool:
    """By the mean square error of position, from the fit's states and covariances at `JUDGED_AT_S`.

    `elements` is the state that the object's set gives for the first time, and the set's age in seconds. A set that the
    fit contradicts, as after a burn, is taken to be worse than usual by as much.
    """
    their_state, age_s = elements or (states[0], 0.0)
    shapes = Shapes.of(states[:1])
    known = Knowledge(np.zeros(1), np.ones(1, dtype=np.bool_), np.zeros((1, 8, 8)), np.zeros(1))
    roots = np.concatenate([error_roots(known, shapes, age_s + later_s) for later_s in JUDGED_AT_S])
    state_roots, difference = state_modes(states, shapes.axis_km) @ roots, their_state - states[0]
    theirs = state_roots @ state_roots.mT
    chi_square = difference @ np.linalg.solve(covariances[0] + theirs[0], difference)
    return bool(_position_km2(covariances) > _MARGIN**2 * _position_km2(theirs) * max(1.0, chi_square / 6))


def _position_km2(covariances: Floats) -> float:
    return float(np.linalg.trace(covariances[:, :3, :3]).mean())
