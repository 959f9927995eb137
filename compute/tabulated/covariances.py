"""A covariance between the epochs at which a table gives one."""

import numpy as np

from ..arrays import Floats
from ..earth.frames import rtn_axes
from ..kepler import propagate_two_body

_NUDGES = np.diag([1e-2] * 3 + [1e-6] * 3)  # km and km/s


def interpolate_covariances(
    given_tt_s: Floats, given_states: Floats, given: Floats, tt_s: Floats, states: Floats
) -> Floats:
    """Those on either side are carried to each time and blended (Tanygin 2014); past the ends, the nearest is carried.

    Blending the matrices as they stand would smear a long thin ellipsoid across the orbit as it turns.
    """
    later = np.searchsorted(given_tt_s, tt_s)
    before, after = np.maximum(later - 1, 0), np.minimum(later, len(given_tt_s) - 1)
    length_s = np.where(after > before, given_tt_s[after] - given_tt_s[before], np.inf)
    share = ((tt_s - given_tt_s[before]) / length_s)[:, None, None]
    one, two = (_carried(given[k], given_states[k], tt_s - given_tt_s[k], states) for k in (before, after))
    return np.asarray((1 - share) * one + share * two)


def _carried(covariances: Floats, origins: Floats, elapsed_s: Floats, states: Floats) -> Floats:
    """By two-body motion, and then turned to the axes of the true states."""
    ahead, behind = (propagate_two_body(origins[:, None] + sign * _NUDGES, elapsed_s[:, None]) for sign in (1, -1))
    turn = np.zeros((len(states), 6, 6))
    turn[:, :3, :3] = turn[:, 3:, 3:] = rtn_axes(states).mT @ rtn_axes(propagate_two_body(origins, elapsed_s))
    matrices = turn @ (ahead - behind).mT / (2 * _NUDGES.diagonal())
    carried = matrices @ covariances @ matrices.mT
    return np.asarray((carried + carried.mT) / 2)
