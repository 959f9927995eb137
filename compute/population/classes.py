"""The classes of high orbits (Borovin et al. 2018, table 3). The statistics' regions are shells, and differ."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags
from ..kepler import period_s

OrbitClass = Literal["GEO", "MEO", "HEO"]
CLASSES: tuple[OrbitClass, ...] = get_args(OrbitClass)
HEO_ECCENTRICITY = 0.2

_PERIODS_MIN = {"GEO": (1100.0, 2060.0), "MEO": (225.0, 1100.0), "HEO": (225.0, np.inf)}
_ECCENTRICITIES = {"GEO": (0.0, HEO_ECCENTRICITY), "MEO": (0.0, HEO_ECCENTRICITY), "HEO": (HEO_ECCENTRICITY, 1.0)}


def in_class(name: OrbitClass, a_km: ArrayLike, e: ArrayLike) -> Flags:
    return _within(name, a_km, e, 0.0)


def may_be_in_class(name: OrbitClass, a_km: ArrayLike, e: ArrayLike) -> Flags:
    """For the elements of another time, or mean ones: the class with a margin."""
    return _within(name, a_km, e, 0.05)


def _within(name: OrbitClass, a_km: ArrayLike, e: ArrayLike, margin: float) -> Flags:
    (shortest, longest), (lowest, highest) = _PERIODS_MIN[name], _ECCENTRICITIES[name]
    period_min, e = period_s(np.maximum(a_km, 0)) / 60, np.asarray(e)
    has_period = (period_min >= shortest * (1 - margin)) & (period_min < longest * (1 + margin))
    return np.asarray(has_period & (e >= lowest - margin) & (e < highest + margin))
