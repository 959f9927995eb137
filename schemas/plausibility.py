"""Refuses orbits that no Earth satellite can have."""

import math

from . import limits
from .inputs.values import within
from .records import ElementSet

EARTH_GM_KM3_S2 = 398600.4418
EARTH_POLAR_RADIUS_KM = 6356.752
# The last element sets of a decaying eccentric orbit put its mean perigee some way underground.
_LOWEST_MEAN_PERIGEE_KM = 0.9 * EARTH_POLAR_RADIUS_KM


def checked_element_set(elements: ElementSet) -> ElementSet:
    if not 0 <= elements.eccentricity < 1:
        raise ValueError(f"the eccentricity is {elements.eccentricity:g}; an orbit needs at least 0 and less than 1")
    within(elements.inclination_deg, 0, 180, "the inclination")
    within(elements.node_deg, -360, 360, "the node")
    within(elements.argument_of_perigee_deg, -360, 360, "the argument of perigee")
    within(elements.mean_anomaly_deg, -360, 360, "the mean anomaly")
    within(elements.bstar_per_earth_radius, -1e9, 1e9, "BSTAR")
    rate_rad_s = within(elements.mean_motion_rev_day, 0.002, 17.5, "the mean motion in rev/day") * math.tau / 86400
    perigee_km = (EARTH_GM_KM3_S2 / rate_rad_s**2) ** (1 / 3) * (1 - elements.eccentricity)
    if not _LOWEST_MEAN_PERIGEE_KM <= perigee_km <= limits.MAX_ORBIT_RADIUS_KM:
        raise ValueError(f"the orbit is impossible: its perigee is {perigee_km:.0f} km from the Earth's centre")
    return elements
