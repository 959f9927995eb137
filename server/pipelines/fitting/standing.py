"""Keeping a rough fit from taking the place of a better element set."""

from contextlib import suppress

import numpy as np
from sqlalchemy import Connection

from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_utc, utc_from_tt
from ....compute.identification.roughness import JUDGED_AT_S, is_rougher_than_elements
from ...catalog.arcs import nearby_orbit
from ...catalog.fits import mark_rough
from ...catalog.state_orbits import StateOrbit
from ..motion import NoStateError, load_orbits, states_and_covariances
from .inputs import states_of

_ROUGH = (
    "The orbit predicts worse than the object's element set, which goes on standing for it. "
    "Measure on another night, or ask for this orbit with --sources fit."
)


def judge_standing(connection: Connection, object_id: int, orbit_id: int, fitted: StateOrbit) -> list[str]:
    """Records whether the fit's orbit is rough, and returns the notes for its report."""
    tt_s, elements = fitted.orbit.epoch_tt_s, None
    if nearby := nearby_orbit(connection, object_id, utc_from_tt(tt_s), "elements"):
        (element_set,) = load_orbits(connection, [nearby[0]])
        with suppress(NoStateError):
            elements = states_of(element_set, np.array([tt_s]), ForceModel())[0], tt_s - tt_from_utc(nearby[1])
    rough = False
    if elements or not nearby:  # a set that does not reach the fit is no rival
        with suppress(NoStateError):  # nor may one hide a coming re-entry
            states, covariances = states_and_covariances(fitted, tt_s + JUDGED_AT_S, ForceModel())
            assert covariances is not None
            rough = is_rougher_than_elements(states, covariances, elements)
    mark_rough(connection, orbit_id, rough)
    return [_ROUGH] if rough and nearby else []
