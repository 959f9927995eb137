"""Refuses orbits that no Earth satellite can have."""

import math

import numpy as np

from ..compute.arrays import Flags, Floats
from . import limits
from .inputs.values import within
from .records import ElementSet

EARTH_GM_KM3_S2 = 398600.4418
EARTH_POLAR_RADIUS_KM = 6356.752
MAX_SPEED_KM_S = 20.0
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


def state_faults(states: Floats) -> Flags:
    """Which positions (n, 3) or GCRF states (n, 6) are inside the Earth, beyond its reach, or far too fast."""
    with np.errstate(over="ignore", invalid="ignore"):
        radius_km, speed_km_s = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:], axis=1)
    inside = (radius_km >= EARTH_POLAR_RADIUS_KM) & (radius_km <= limits.MAX_ORBIT_RADIUS_KM)
    return np.asarray(~(inside & (speed_km_s <= MAX_SPEED_KM_S)))


def describe_impossible(state: Floats) -> str:
    speed = f" at {math.hypot(*state[3:]):.6g} km/s" if len(state) > 3 else ""
    distance_km = math.hypot(*state[:3])
    return f"no Earth satellite is {distance_km:.6g} km from the centre{speed}; check the values and their units"


def require_bound_orbit(state: Floats) -> None:
    if state_faults(state[None])[0]:
        raise ValueError(describe_impossible(state))
    radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    if speed_km_s**2 >= 2 * EARTH_GM_KM3_S2 / radius_km:
        raise ValueError(f"the orbit is not closed: {speed_km_s:.4f} km/s at {radius_km:.0f} km escapes the Earth")
    if np.linalg.norm(np.cross(state[:3], state[3:])) < 1000:
        raise ValueError("the orbit is impossible: it falls straight down; is the frame Earth-fixed?")
