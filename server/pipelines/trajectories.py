"""From the orbits of a snapshot to what the compute layer takes."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from ...compute.element_sets import ElementSets
from ...compute.ephemeris import Ephemeris
from ..catalog.element_sets import load_element_sets
from ..catalog.snapshots import ChosenOrbit


@dataclass(frozen=True)
class Trajectories:
    """`orbits` names the objects of `element_sets` and then those of `ephemeris`."""

    orbits: list[ChosenOrbit]
    element_sets: ElementSets
    ephemeris: Ephemeris

    def of_objects(self, object_ids: set[int]) -> "Trajectories":
        chosen = [index for index, orbit in enumerate(self.orbits) if orbit.object_id in object_ids]
        count = len(self.element_sets)
        return Trajectories(
            [self.orbits[index] for index in chosen],
            self.element_sets.select([index for index in chosen if index < count]),
            self.ephemeris.select([index - count for index in chosen if index >= count]),
        )


def load_trajectories(connection: Connection, orbits: Sequence[ChosenOrbit]) -> Trajectories:
    return Trajectories(
        list(orbits), load_element_sets(connection, [one.orbit_id for one in orbits]), Ephemeris.empty()
    )
