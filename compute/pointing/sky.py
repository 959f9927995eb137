"""A station's sky at a row of times, and the light on the objects in it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..dynamics.shadow import lit_fraction
from ..earth.bodies import RADIUS_KM, moon_position_km, sun_position_km
from ..earth.orientation import EarthOrientation
from ..estimation import Kind, Station, planned
from ..estimation.geometry import Geometry
from ..kernels import cpu_kernel


@dataclass(frozen=True, eq=False)
class Sky:
    """The methods take GCRF positions (..., times, 3) and give (..., times). A position of NaN gives NaN."""

    geometry: Geometry
    sun_km: Floats
    moon_km: Floats

    @classmethod
    def of(cls, station: Station, tt_s: Floats, orientation: EarthOrientation) -> "Sky":
        geometry = Geometry.of(planned(Kind.RA_DEC, tt_s, 1.0, station), orientation)
        return cls(geometry, sun_position_km(tt_s), moon_position_km(tt_s))

    def select(self, times: Flags | Integers) -> "Sky":
        return Sky(self.geometry.select(times), self.sun_km[times], self.moon_km[times])

    @property
    def tt_s(self) -> Floats:
        return self.geometry.measurements.tt_s

    def range_km(self, position_km: Floats) -> Floats:
        return np.asarray(np.linalg.norm(position_km - self.geometry.position_km, axis=-1))

    def elevation_rad(self, position_km: Floats) -> Floats:
        return np.pi / 2 - angle_rad(position_km - self.geometry.position_km, self.geometry.horizon[:, 2])

    def phase_angle_rad(self, position_km: Floats) -> Floats:
        return angle_rad(self.sun_km - position_km, self.geometry.position_km - position_km)

    def moon_distance_rad(self, position_km: Floats) -> Floats:
        return angle_rad(position_km - self.geometry.position_km, self.moon_km - self.geometry.position_km)

    def sunlit_share(self, position_km: Floats) -> Floats:
        """Of the Sun's disc, as the object sees it past the Earth."""
        positions_km = np.ascontiguousarray(position_km).reshape(-1, len(self.sun_km), 3)
        shares = np.empty(positions_km.shape[:2])
        _light(positions_km, np.ascontiguousarray(self.sun_km), RADIUS_KM["earth"], shares)
        return np.where(np.isnan(position_km[..., 0]), np.nan, shares.reshape(position_km.shape[:-1]))


def angle_rad(one: Floats, other: Floats) -> Floats:
    cosine = np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other))
    return np.asarray(np.arccos(np.clip(cosine, -1, 1)))


@cpu_kernel()
def _light(positions_km: Floats, sun_km: Floats, radius_km: float, shares: Floats) -> None:
    for k in range(shares.shape[0]):
        for t in range(shares.shape[1]):
            position = positions_km[k, t, 0], positions_km[k, t, 1], positions_km[k, t, 2]
            shares[k, t] = lit_fraction(position, (sun_km[t, 0], sun_km[t, 1], sun_km[t, 2]), radius_km)
