"""Whether an encounter is brief, straight and sure enough in velocity for the 2D probability.

Each neglected effect displaces the miss vector. It is sized where collisions happen, that is for the errors that
close the miss, however unlikely those are, and expressed as the change that it could make to ln P.
"""

import math

import numpy as np

from ..arrays import Floats
from .encounter import Encounter, Window

_LARGEST_CHANGE = 0.05
_LONGEST_RAD = 0.05  # of orbital motion
_SPEED_SHARE = 0.05


def failed_assumptions(encounter: Encounter, window: Window) -> list[str]:
    """One phrase for each assumption that fails."""
    speed_km_s = float(np.linalg.norm(encounter.relative_state[3:]))
    if speed_km_s == 0:
        return ["duration: the objects have no relative motion"]
    motion, plane = encounter.relative_motion(np.zeros(1))[0], encounter.plane
    direction = encounter.relative_state[3:] / speed_km_s
    sigma_km = np.hypot(plane.sigma_km, encounter.radius_km / 2)
    whiten = plane.axes / sigma_km[:, None]
    miss, spread = whiten @ motion[:3, 0], whiten @ motion[:3, 1:]
    # The 12 deviates, given a collision: their mean, and a projection that leaves their freedom.
    colliding, freedom = -spread.T @ miss, np.eye(12) - spread.T @ spread

    def size(offset: Floats | float, by_deviates: Floats, sigmas: float = 1.0) -> Floats:
        return np.asarray(
            np.abs(offset + by_deviates @ colliding) + sigmas * np.linalg.norm(by_deviates @ freedom, axis=-1)
        )

    along = direction @ motion[:3]
    delay_s = (float(size(along[0], along[1:])) + encounter.radius_km / 2) / speed_km_s
    reach_s = (float(size(along[0], along[1:], 5.0)) + encounter.radius_km) / speed_km_s
    leverage = np.abs(miss) + 1  # the slope of ln P along each whitened axis
    curvature = 0.0
    for body, deviates in zip(encounter.bodies, (np.eye(12)[:6], np.eye(12)[6:]), strict=True):
        sag_km = float(size(0.0, body.root_rtn[1] @ deviates)) ** 2 / (2 * float(body.axes[0] @ body.state[:3]))
        curvature += sag_km * float(leverage @ np.abs(whiten @ body.axes[0]))
    drift = delay_s * float(leverage @ size(0.0, whiten @ motion[3:, 1:]))
    speed_share = float(np.linalg.norm(size(0.0, motion[3:, 1:]))) / speed_km_s

    failures = _duration_failures(
        encounter, window, reach_s, delay_s * speed_km_s, delay_s, float(np.sum(leverage / sigma_km))
    )
    if curvature > _LARGEST_CHANGE:
        failures.append(f"curvature: the covariance bends enough to change ln P by {curvature:.2g}")
    if speed_share > _SPEED_SHARE:
        failures.append(f"velocity uncertainty: it is {speed_share:.2g} of the relative speed")
    elif drift > _LARGEST_CHANGE:
        failures.append(f"velocity uncertainty: it could change ln P by {drift:.2g}")
    return failures


def _duration_failures(
    encounter: Encounter, window: Window, reach_s: float, path_km: float, delay_s: float, slope_per_km: float
) -> list[str]:
    state = encounter.bodies[0].state
    rate_rad_s = max(float(np.linalg.norm(state[3:]) / np.linalg.norm(state[:3])), 2 * math.pi / encounter.period_s)
    # The gravity gradient bends the relative path.
    bend_km = (rate_rad_s * delay_s) ** 2 * (float(np.linalg.norm(encounter.plane.miss_km)) + path_km / 3)
    if rate_rad_s * reach_s > _LONGEST_RAD or bend_km * slope_per_km > _LARGEST_CHANGE:
        return [f"duration: the encounter reaches {reach_s:.3g} s from TCA, too long for straight motion"]
    if reach_s > min(-window.start_s, window.stop_s):
        return [f"duration: the encounter reaches {reach_s:.3g} s from TCA, beyond the window"]
    if not window.isolated:
        return ["duration: the objects stay close or meet again within the window"]
    return []
