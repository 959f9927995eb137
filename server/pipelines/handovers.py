"""Minima of range that arise only because an object jumps from one orbit to another."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...compute.arrays import Flags
from ...compute.screening import Events
from ..catalog.events import NewEstimate
from .trajectories import Trajectories

_AT_HANDOVER_S = 1e-4
_NOTABLE_JUMP_KM = 0.01  # under this the two orbits agree, and the minimum is theirs


def at_jumps(events: Events, trajectories: Trajectories) -> Flags:
    """Where the range falls on one orbit and rises on the next, though neither has a minimum then."""
    flags = np.zeros(len(events.tca_tt_s), dtype=bool)
    for index, pieces in trajectories.pieces.items():
        for _, handover_s, _ in pieces[1:]:
            own = (events.index_1 == index) | (events.index_2 == index)
            there = own & (np.abs(events.tca_tt_s - handover_s) < _AT_HANDOVER_S)
            if there.any() and not _jump_km(trajectories, index, handover_s) < _NOTABLE_JUMP_KM:
                flags |= there
    return flags


def jump_warnings(unresolved: Sequence[NewEstimate]) -> Iterator[str]:
    if unresolved:
        closest = min(unresolved, key=lambda one: one.miss_km)
        yield (
            f"{len(unresolved)} approaches fall on a change between orbits that disagree, and make no new event; the "
            f"closest is {closest.miss_km:.3f} km at {closest.tca:%FT%TZ}, on the orbits {closest.orbit_1} and "
            f"{closest.orbit_2}. Screen with one of --sources to see them"
        )


def _jump_km(trajectories: Trajectories, index: int, tt_s: float) -> float:
    """NaN at a gap."""
    offsets_s = np.array([-_AT_HANDOVER_S, _AT_HANDOVER_S])
    states = trajectories.ephemeris.states_of(np.full(2, index - len(trajectories.element_sets)), tt_s + offsets_s)
    before_km, after_km = states[:, :3] - states[:, 3:] * offsets_s[:, None]
    return float(np.linalg.norm(after_km - before_km))
