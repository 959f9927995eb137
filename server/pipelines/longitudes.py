"""Where geosynchronous orbits stand over the Earth, and how fast they drift."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from ...compute.arrays import Floats
from ...compute.earth.frames import rotation_to_gcrf
from ...compute.earth.time import DAY_S, tt_from_utc
from ...compute.kepler import state_to_classical
from ...compute.sgp4.states import states_gcrf
from ..catalog.element_sets import load_element_sets
from ..catalog.orbit_rows import orbit_kinds
from .environment import catalog_force_model, orientation_of
from .motion import ephemeris_of, load_orbits

_SIDEREAL_DAY_S = 86164.0905


class BeltPlaces(NamedTuple):
    """NaN where an orbit does not reach the time."""

    longitude_deg: Floats  # east, from -180 to 180; the mean one, which has no daily swing
    drift_deg_day: Floats  # over the following revolution
    inclination_deg: Floats  # to the equator of date


def belt_places(connection: Connection, orbit_ids: Sequence[int], times: Sequence[datetime]) -> BeltPlaces:
    """Each orbit at its own time."""
    tt_s = np.array([tt_from_utc(one) for one in times])[:, None] + np.array([0, _SIDEREAL_DAY_S])
    distinct_s, which = np.unique(tt_s, return_inverse=True)
    orientation = orientation_of(catalog_force_model(connection))
    to_gcrf = rotation_to_gcrf("ITRF", distinct_s, orientation)
    vectors = _states_gcrf(connection, orbit_ids, tt_s).reshape(-1, 2, 2, 3)
    # The velocity stays inertial, so these are the orbit's elements with the node counted from Greenwich.
    elements = state_to_classical((vectors @ to_gcrf[which.reshape(tt_s.shape)]).reshape(-1, 2, 6))
    longitudes_deg = _wrapped(np.degrees(elements[..., 3:].sum(axis=-1)))
    drift_deg_day = _wrapped(longitudes_deg[:, 1] - longitudes_deg[:, 0]) * DAY_S / _SIDEREAL_DAY_S
    return BeltPlaces(longitudes_deg[:, 0], drift_deg_day, np.degrees(elements[:, 0, 2]))


def _states_gcrf(connection: Connection, orbit_ids: Sequence[int], tt_s: Floats) -> Floats:
    kinds, model = orbit_kinds(connection, list(orbit_ids)), catalog_force_model(connection)
    states = np.full((*tt_s.shape, 6), np.nan)
    if sets := [k for k, orbit_id in enumerate(orbit_ids) if kinds[orbit_id] == "elements"]:
        batch = load_element_sets(connection, [orbit_ids[k] for k in sets])
        states[sets] = states_gcrf(batch, tt_s[sets], model.orientation)[0]
    by_window = defaultdict(list)
    for k, orbit_id in enumerate(orbit_ids):
        if kinds[orbit_id] != "elements":
            by_window[tt_s[k, 0], tt_s[k, 1]].append(k)
    for window_s, members in by_window.items():
        ephemeris, _ = ephemeris_of(load_orbits(connection, [orbit_ids[k] for k in members]), *window_s, model)
        for index, k in enumerate(members):
            if (held := ephemeris.covers(tt_s[k], index)).any():
                states[k, held] = ephemeris.states(tt_s[k, held], index)
    return states


def _wrapped(angle_deg: Floats) -> Floats:
    return np.asarray((angle_deg + 180) % 360 - 180)
