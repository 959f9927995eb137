"""Where each observer was: all that the measurement models need and that does not depend on the orbit."""

from dataclasses import dataclass, fields

import erfa
import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.bodies import sun_position_km
from ..earth.frames import EARTH_ROTATION_RAD_S, rotation_to_gcrf
from ..earth.orientation import EarthOrientation
from .atmosphere import refraction_rad
from .measurements import Kind, Measurements, Station

LIGHT_KM_S = 299792.458
# A mountain site sees 2° under the level, and refraction adds to that.
_HORIZON_RAD = np.radians(-3.0)


@dataclass(frozen=True, eq=False)
class Geometry:
    """One row per measurement, in GCRF at the time of reception. Vectors are seen from the Earth's centre."""

    measurements: Measurements
    position_km: Floats
    spin_rad_s: Floats  # the angular velocity that carries a station; zero for other observers
    horizon: Floats  # (n, 3, 3), rows east, north and up; zero without a station
    height_km: Floats
    known_bias: Floats  # (n, 6)
    earth_velocity_c: Floats  # around the Sun, over the speed of light

    @classmethod
    def of(cls, measurements: Measurements, orientation: EarthOrientation) -> "Geometry":
        tt_s, station = measurements.true_tt_s, measurements.station
        sites = [_site(each) for each in measurements.stations] + [np.zeros((4, 3))]
        biases = [each.bias_by_kind() for each in measurements.stations] + [np.zeros((len(Kind), 6))]
        to_gcrf = rotation_to_gcrf("ITRF", tt_s, orientation)
        turned = np.array(sites)[station] @ np.swapaxes(to_gcrf, 1, 2)
        pole = orientation.at(tt_s)
        axis = np.einsum("nij,nj->ni", to_gcrf, np.stack([pole[:, 0], -pole[:, 1], np.ones_like(tt_s)], axis=1))
        free = ((station < 0) & (measurements.kind == Kind.RA_DEC))[:, None]
        before, after = sun_position_km(tt_s + np.array([[-600.0], [600.0]]))
        return cls(
            measurements,
            np.where(free, measurements.observer_gcrf_km, turned[:, 0]),
            EARTH_ROTATION_RAD_S * axis * (station >= 0)[:, None],
            turned[:, 1:],
            np.array([each.height_km for each in measurements.stations] + [0.0])[station],
            np.array(biases)[station, measurements.kind],
            (before - after) / (1200 * LIGHT_KM_S),
        )

    def select(self, rows: Flags | Integers | slice) -> "Geometry":
        return Geometry(self.measurements.select(rows), *(getattr(self, f.name)[rows] for f in fields(self)[1:]))

    def measured_directions(self) -> Floats:
        """Unit vectors (n, 3) of the angles, rid of bias, aberration and refraction; NaN for the other kinds."""
        data = self.measurements
        around, above = (data.value - self.known_bias)[:, :2].T
        local = data.kind == Kind.AZ_EL
        geometric = above
        for _ in range(3):
            geometric = above - (local & data.atmosphere) * refraction_rad(geometric, self.height_km)
        vector = np.stack(
            [np.cos(geometric) * np.cos(around), np.cos(geometric) * np.sin(around), np.sin(geometric)], 1
        )
        vector = np.where(
            local[:, None],
            np.einsum("ni,nij->nj", vector[:, [1, 0, 2]], self.horizon),
            vector + data.annual_aberration[:, None] * self.earth_velocity_c,
        )
        return np.where((data.kind <= Kind.AZ_EL)[:, None], vector / np.linalg.norm(vector, axis=1)[:, None], np.nan)

    def below_horizon(self, toward: Floats) -> Flags:
        """Whether the vectors (n, 3) from the observers point into the ground."""
        return np.asarray(np.vecdot(toward, self.horizon[:, 2]) < np.sin(_HORIZON_RAD) * np.linalg.norm(toward, axis=1))


def _site(station: Station) -> Floats:
    """Rows: position, east, north and up, in ITRF."""
    longitude, latitude = station.longitude_rad, station.latitude_rad
    up = erfa.s2c(longitude, latitude)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return np.array([erfa.gd2gc(1, longitude, latitude, 1000 * station.height_km) / 1000, east, erfa.pxp(up, east), up])
