"""The magnitude of a sphere that scatters diffusely. The standard one is at 40,000 km and zero phase angle."""

import math

import numpy as np

from ..arrays import Floats
from ..earth.bodies import GM_KM3_S2, sun_position_km
from ..estimation.geometry import Geometry
from .sky import angle_rad

STANDARD_RANGE_KM = 40000.0
ALBEDO = 0.175
SUN_MAGNITUDE = -26.74


def dimming(range_km: Floats, phase_angle_rad: Floats, sunlit_share: Floats | float = 1.0) -> Floats:
    """What to add to the standard magnitude; infinite in the umbra."""
    phase_law = (np.sin(phase_angle_rad) + (np.pi - phase_angle_rad) * np.cos(phase_angle_rad)) / np.pi
    with np.errstate(divide="ignore"):
        return np.asarray(
            -2.5 * np.log10(np.maximum(phase_law * sunlit_share, 0) * (STANDARD_RANGE_KM / range_km) ** 2)
        )


def standard_magnitude_of_size(diameter_m: float) -> float:
    return SUN_MAGNITUDE - 2.5 * math.log10(2 / 3 * ALBEDO * (diameter_m / 2000 / STANDARD_RANGE_KM) ** 2)


def size_of_standard_magnitude_m(magnitude: float, albedo: float = ALBEDO) -> float:
    return math.sqrt(ALBEDO / albedo * 10 ** (0.4 * (standard_magnitude_of_size(1.0) - magnitude)))


def dimming_as_measured(geometry: Geometry, states: Floats) -> Floats:
    """For measured directions, each with a state (n, 6) of its object at any time while the ellipse kept its shape.

    The range is where the line of sight meets |r| + e·r = p, the orbit turned about its long axis: no propagation.
    """
    sight, site_km, gm = geometry.measured_directions(), geometry.position_km, GM_KM3_S2["earth"]
    momentum = np.cross(states[:, :3], states[:, 3:])
    eccentricity = np.cross(states[:, 3:], momentum) / gm
    eccentricity -= states[:, :3] / np.linalg.norm(states[:, :3], axis=1)[:, None]
    along, left_km = (
        np.vecdot(eccentricity, sight),
        np.vecdot(momentum, momentum) / gm - np.vecdot(eccentricity, site_km),
    )
    a, b, c = 1 - along**2, np.vecdot(site_km, sight) + left_km * along, np.vecdot(site_km, site_km) - left_km**2
    with np.errstate(invalid="ignore"):
        range_km = (np.sqrt(b**2 - a * c) - b) / a
    to_sun_km = sun_position_km(geometry.measurements.true_tt_s) - site_km - range_km[:, None] * sight
    return dimming(range_km, angle_rad(to_sun_km, -sight))
