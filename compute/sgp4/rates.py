"""States of element sets in which the velocity is the rate of the position."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from ..arrays import Floats, Integers
from ..earth.frames import state_to_gcrf
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from ..element_sets import ElementSets
from .states import sgp4_time_s, states_teme

_STEP_S = 8.0  # the differences are then good to 0.02 mm/s, even at a low perigee
_JUMP_KM = 1e-3  # a fourth difference that no smooth orbit reaches


def joined(batches: Sequence[ElementSets]) -> ElementSets:
    return ElementSets(*(np.hstack([getattr(one, field.name) for one in batches]) for field in fields(ElementSets)))


def states_with_true_rate(
    element_sets: ElementSets, tt_s: Floats, orientation: EarthOrientation | None = None
) -> tuple[Floats, Integers]:
    """GCRF states (n, 6) and error codes (n,), of each set at its own time.

    SGP4's own velocity would put a slow pair's closest approach minutes off. It is kept only where the position jumps.
    """
    around, errors = states_teme(element_sets, sgp4_time_s(tt_s)[:, None] + _STEP_S * np.arange(-2, 3))
    states = around[:, 2].copy()
    far_back, back, _, ahead, far_ahead = np.moveaxis(around[..., :3] - states[:, None, :3], 1, 0)
    smooth = np.linalg.norm(far_back + far_ahead - 4 * (back + ahead), axis=1) < _JUMP_KM
    states[smooth, 3:] = ((8 * (ahead - back) - (far_ahead - far_back)) / (12 * _STEP_S))[smooth]
    return state_to_gcrf("TEME", states, tt_s, orientation or packaged_earth_orientation()), errors[:, 2]
