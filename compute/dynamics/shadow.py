"""The conical shadow of a spherical central body, and the share of a uniform solar disc that shows past it."""

import math

from ..earth.bodies import RADIUS_KM
from .lanes import Vector, dot, inlined, norm, plus, routine

_SUN_RADIUS_KM = RADIUS_KM["sun"]


@inlined
def cone_distances_km(position: Vector, sun: Vector, radius_km: float) -> tuple[float, float]:
    """How far a point is outside the cone of the penumbra, and outside that of the umbra."""
    inverse_distance = 1 / norm(sun)
    behind_km = max(-dot(position, sun) * inverse_distance, 0.0)
    off_axis_km = math.sqrt(max(dot(position, position) - behind_km * behind_km, 0.0))
    outer, inner = (_SUN_RADIUS_KM + radius_km) * inverse_distance, (_SUN_RADIUS_KM - radius_km) * inverse_distance
    # Half the square stands for the cosines of these small angles to 1e-10.
    return (
        off_axis_km * (1 - outer * outer / 2) - behind_km * outer - radius_km,
        off_axis_km * (1 - inner * inner / 2) + behind_km * inner - radius_km,
    )


@routine
def lit_fraction(position: Vector, sun: Vector, radius_km: float) -> float:
    """The overlap of two discs (Montenbruck and Gill 2000, 3.4.2), in a form that keeps its digits at the edges."""
    to_sun = plus(sun, -1.0, position)
    distance_km, height_km = norm(to_sun), norm(position)
    a, b = math.asin(_SUN_RADIUS_KM / distance_km), math.asin(min(radius_km / height_km, 1.0))
    c = math.acos(min(-dot(position, to_sun) / (height_km * distance_km), 1.0))
    if c >= a + b:
        return 1.0
    if c <= abs(a - b):
        return max(1 - b * b / (a * a), 0.0)
    x = ((c - b) * (c + b) + a * a) / (2 * c)
    y = math.sqrt(max((a - x) * (a + x), 0.0))
    return 1 - (a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y) / (math.pi * a * a)
