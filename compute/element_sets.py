"""A batch of SGP4 mean elements."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class ElementSets:
    """One entry per object in each array, in the units of `sgp4init`. These mean nothing outside SGP4."""

    epoch_unix_s: Floats  # a UTC label: SGP4 counts time without leap seconds
    mean_motion_rad_min: Floats  # Kozai's, as published
    eccentricity: Floats
    inclination_rad: Floats
    node_rad: Floats
    argument_of_perigee_rad: Floats
    mean_anomaly_rad: Floats
    bstar_per_earth_radius: Floats

    @classmethod
    def from_published(cls, rows: ArrayLike) -> "ElementSets":
        """From rows in the order of the fields, with mean motion in revolutions a day and angles in degrees."""
        columns = np.asarray(rows, dtype=np.float64).reshape(-1, 8).T.copy()
        columns[1] *= 2 * np.pi / 1440
        columns[3:7] = np.radians(columns[3:7])
        return cls(*columns)

    def __len__(self) -> int:
        return len(self.epoch_unix_s)

    def select(self, objects: ArrayLike) -> "ElementSets":
        """The given objects, in the given order."""
        chosen = np.atleast_1d(np.asarray(objects, dtype=np.int64))
        return ElementSets(*(getattr(self, field.name)[chosen] for field in fields(self)))
