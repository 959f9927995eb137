"""The screening numbers element sets first. A pair's order must not depend on where its orbits come from."""

from dataclasses import replace

import numpy as np

from ...compute.earth.frames import rtn_axes
from ...compute.screening import Events
from ...compute.sgp4.states import states_gcrf
from .trajectories import Trajectories


def in_catalog_order(events: Events, trajectories: Trajectories) -> Events:
    """With the object that the snapshot lists first as object 1, and the miss on its axes."""
    ranks = np.array([trajectories.ranks[orbit.object_id] for orbit in trajectories.orbits], dtype=np.int64)
    turned = ranks[events.index_1] > ranks[events.index_2]
    if not turned.any():
        return events
    # Each kind is in order, so these are all pairs of an element set and an object of the ephemeris.
    sets, tt_s, others = trajectories.element_sets, events.tca_tt_s[turned], events.index_2[turned]
    seconds = states_gcrf(sets.select(events.index_1[turned]), tt_s[:, None], trajectories.model.orientation)[0][:, 0]
    firsts = np.empty_like(seconds)
    for index in np.unique(others):
        firsts[others == index] = trajectories.ephemeris.states(tt_s[others == index], index - len(sets))
    miss_rtn_km = events.miss_rtn_km.copy()
    miss_rtn_km[turned] = np.einsum("nij,nj->ni", rtn_axes(firsts), (seconds - firsts)[:, :3])
    index_1, index_2 = np.where(turned, [events.index_2, events.index_1], [events.index_1, events.index_2])
    return replace(events, index_1=index_1, index_2=index_2, miss_rtn_km=miss_rtn_km)
