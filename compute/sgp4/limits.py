"""What can be said of an object's motion over a span of time without sampling it.

The motion is r'' = -μ r / r³ + p, apart from steps in velocity and position. These limits come from the rates of the
elements, by interval arithmetic and first-order sensitivities with a margin.
"""

import math

import numpy as np

from ..arrays import Floats
from ..devices import inlined
from ..kernels import cpu_kernel
from . import layout as at
from . import stages
from .layout import EARTH_RADIUS_KM, J2, J3, TURN
from .model import load

# Rows of an array of limits: the most |p| and |radius''| can be, as shares of μ / r²; the least and greatest radius;
# the steps in velocity and position, added up; and 1 where SGP4 cannot fail.
PERTURBATION, BEND, FLOOR_KM, CEILING_KM, KICK_KM_S, JUMP_KM, SOUND = range(7)
LIMITS = 7

# Turning an orbit or changing its shape at a rate q adds at most 3.4 q / n of the central attraction.
_SENSITIVITY = 4.0
_RESONANT_AXIS_RANGE = 0.01
_PEAR = abs(J3 / J2) / 2
_FASTEST_SMOOTH_TURN = 0.02  # of the mean motion; a faster swing of the plane is allowed for as a jump


def motion_limits(table: Floats, first_unix_s: float, last_unix_s: float) -> Floats:
    """Limits (LIMITS, objects) over a span of up to about a day, or over the part of it to which an object is held."""
    limits = np.empty((LIMITS, len(table)))
    _fill(table, float(first_unix_s), float(last_unix_s), np.empty((at.WORK_ROWS, 1)), limits)
    return limits


@cpu_kernel(_nrt=False)
def _fill(table: Floats, first_s: float, last_s: float, w: Floats, limits: Floats) -> None:
    for index in range(len(table)):
        load(w, 0, table, index)
        early_s, late_s = max(first_s, w[at.FIRST_S, 0]), min(last_s, w[at.LAST_S, 0])
        stages.secular(w, 0, ((early_s + late_s) / 2 - w[at.EPOCH_S, 0]) / 60)
        stages.third_body(w, 0, at.SUN, at.SUN_RATE, at.SUN_ECCENTRICITY)
        stages.third_body(w, 0, at.MOON, at.MOON_RATE, at.MOON_ECCENTRICITY)
        _limit_one(w, abs(late_s - early_s) / 120, limits, index)


@inlined
def _limit_one(w: Floats, half_min: float, limits: Floats, index: int) -> None:
    n = w[at.MOTION_0, 0]
    shrink_rate, least, most, pace = _drag(w, half_min)
    e_rate, e, sound = _eccentricity(w, half_min)
    slack = _RESONANT_AXIS_RANGE if n < 0.01 else 0.0
    low_axis, high_axis = w[at.AXIS_0, 0] * least * least * (1 - slack), w[at.AXIS_0, 0] * most * most * (1 + slack)
    p = max(low_axis * (1 - e * e), 0.1)
    e = min(e + _PEAR / p, 0.99999)
    floor_km = EARTH_RADIUS_KM * (low_axis * (1 - e) * (1 - 1.6 * J2 / (p * p)) - 0.3 * J2 / p)
    ceiling_km = EARTH_RADIUS_KM * (high_axis * (1 + e) * (1 + 0.8 * J2 / (p * p)) + 0.3 * J2 / p)
    turning, jump = _plane(w, half_min, _PEAR * e / p)
    rates = turning + _periodic_rate(w, at.OF_ANOMALY) + e_rate / math.sqrt(1 - e * e) + shrink_rate / least
    # Periodic drag moves perigee and anomaly against each other, with harmonics up to the third.
    wobble = abs(w[at.PERIGEE_DRAG, 0]) + 12 * n * abs(w[at.ANOMALY_DRAG, 0] * w[at.ETA, 0])
    rates += 3 * e * wobble / (1 - e) ** 1.5
    oblateness = 4 * J2 * ((1 + e) / p) ** 2 * max(1.0, (1 + e) ** 2 / 2)
    perturbation = pace + (1 + pace) * (oblateness + _SENSITIVITY * rates * most * most * most / n) + 2e-5
    limits[PERTURBATION, index], limits[BEND, index] = perturbation, e + (2 + e) * perturbation
    # An object is only screened where it is above the ground, which a pass may graze between two checks.
    limits[FLOOR_KM, index], limits[CEILING_KM, index] = max(floor_km, 0.99 * EARTH_RADIUS_KM), ceiling_km
    limits[KICK_KM_S, index], limits[JUMP_KM, index] = 0.0, min(jump, 2.0) * ceiling_km
    sound &= (floor_km > EARTH_RADIUS_KM) & (ceiling_km < at.ABSURD_RADIUS_KM) & (most < at.ABSURD_SHRINK)
    limits[SOUND, index] = 1.0 if sound & (perturbation < math.inf) else 0.0


@inlined
def _drag(w: Floats, half_min: float) -> tuple[float, float, float, float]:
    """The shrinking factor's greatest rate and its range, and how far the orbit's squared pace is from Kepler's."""
    t, far = w[at.MINUTES, 0], abs(w[at.MINUTES, 0]) + half_min
    rate = abs(w[at.SHRINK_1, 0]) + far * (
        2 * abs(w[at.SHRINK_2, 0]) + far * (3 * abs(w[at.SHRINK_3, 0]) + far * 4 * abs(w[at.SHRINK_4, 0]))
    )
    gain = t * (2 * w[at.LEAD_2, 0] + t * (3 * w[at.LEAD_3, 0] + t * (4 * w[at.LEAD_4, 0] + t * 5 * w[at.LEAD_5, 0])))
    gain_rate = 2 * abs(w[at.LEAD_2, 0]) + far * (
        6 * abs(w[at.LEAD_3, 0]) + far * (12 * abs(w[at.LEAD_4, 0]) + far * 20 * abs(w[at.LEAD_5, 0]))
    )
    least, most = max(w[at.SHRINK, 0] - half_min * rate, 1e-3), max(w[at.SHRINK, 0] + half_min * rate, 1e-3)
    motion, spread = abs(w[at.ANOMALY_RATE, 0] + gain) / w[at.MOTION_0, 0], half_min * gain_rate / w[at.MOTION_0, 0]
    slowest, fastest = max(motion - spread, 0.0) * least * least * least, (motion + spread) * most * most * most
    return rate, least, most, max(1 - slowest * slowest, fastest * fastest - 1)


@inlined
def _eccentricity(w: Floats, half_min: float) -> tuple[float, float, bool]:
    """Its greatest rate and value, and whether it stays in the range that SGP4 accepts."""
    secular, periodic = abs(w[at.ECCENTRICITY_RATE, 0]), _periodic_rate(w, at.OF_ECCENTRICITY)
    drag, mean, shift = abs(w[at.ECCENTRICITY_DRAG, 0]), w[at.ECCENTRICITY, 0], w[at.ECCENTRICITY_SHIFT, 0]
    low, high = mean - half_min * secular - 2 * drag, max(mean + half_min * secular + 2 * drag, 1e-6)
    highest = high + shift + half_min * periodic
    sound = (low >= -0.001) & (max(high, highest) < 1) & (max(low, 1e-6) + shift - half_min * periodic >= 0)
    return secular + periodic + 2 * drag * w[at.MOTION_0, 0], min(max(highest, 0.0), 0.99999), sound


@inlined
def _plane(w: Floats, half_min: float, pear: float) -> tuple[float, float]:
    """The greatest rate at which the orbit turns, and the jumps of the theory as a share of the radius."""
    tilt_rate, swing_rate = _periodic_rate(w, at.OF_INCLINATION), _periodic_rate(w, at.OF_NODE)
    i, i_rate = w[at.INCLINATION, 0] + w[at.INCLINATION_SHIFT, 0], abs(w[at.INCLINATION_RATE, 0]) + tilt_rate
    sin, cos, i_range = math.sin(i), math.cos(i), half_min * i_rate
    high_sin, node_rate = abs(sin) + i_range, w[at.NODE_RATE, 0] + 2 * w[at.NODE_2, 0] * w[at.MINUTES, 0]
    perigee_rate = abs(w[at.PERIGEE_RATE, 0]) + _periodic_rate(w, at.OF_PERIGEE)
    turning = abs(w[at.PERIGEE_RATE, 0] + cos * node_rate) + _periodic_rate(w, at.OF_PERIGEE) + i_rate
    turning += abs(node_rate) * (high_sin + i_range) + 4 * abs(w[at.NODE_2, 0]) * half_min
    # The long-period term of J3 in the mean latitude grows without limit towards 180°.
    low_sin = max(abs(sin) - i_range, 1e-12)
    latitude_term = pear * (4 * high_sin if cos > 0 else 3 / max(low_sin, 1e-6))
    if w[at.DEEP, 0] == 0:
        return turning + latitude_term * perigee_rate, 0.0

    tilt = abs(w[at.INCLINATION_SHIFT, 0]) + half_min * tilt_rate
    swing = abs(w[at.NODE_SHIFT, 0]) + half_min * swing_rate
    low, high = i - i_range < at.LYDDANE_BELOW_RAD, i + i_range >= at.LYDDANE_BELOW_RAD
    turn_rate = (swing_rate + swing * i_rate / low_sin) / low_sin if high else 0.0
    jump = 0.0
    if low:
        pole, pole_rate = sin + w[at.INCLINATION_SHIFT, 0] * cos, (1 + tilt) * i_rate + tilt_rate + swing_rate
        nearest = math.hypot(pole, w[at.NODE_SHIFT, 0]) - half_min * pole_rate
        turn_rate = max(turn_rate, pole_rate / max(nearest, 1e-12))
        turning += TURN * (tilt_rate * high_sin + tilt * i_rate) + (tilt * high_sin) * abs(node_rate)
        turning += math.pi * high_sin * i_rate
        node, node_range = abs(w[at.NODE, 0]), half_min * (abs(node_rate) + 2 * abs(w[at.NODE_2, 0]) * half_min)
        if high or int((node + node_range) / TURN) != int(max(node - node_range, 0.0) / TURN):
            jump += TURN * tilt * high_sin + (2 * swing if high else 0.0)
        if pole < half_min * pole_rate and (high or abs(w[at.NODE_SHIFT, 0]) < half_min * swing_rate):
            jump += math.pi * high_sin * (high_sin + (1.0 if high else 0.0))  # the arctangent changes its branch
    # The second factor stands for the terms in the square of that rate.
    swinging = (high_sin + latitude_term) * turn_rate * (1 + turn_rate / w[at.MOTION_0, 0])
    if swinging > _FASTEST_SMOOTH_TURN * w[at.MOTION_0, 0]:
        return turning, jump + (2 + math.pi * high_sin) * high_sin + 4 * latitude_term
    return turning + swinging + latitude_term * (perigee_rate + (0.0 if cos > 0 else i_rate / low_sin)), jump


@inlined
def _periodic_rate(w: Floats, offset: int) -> float:
    """The greatest rate of one element's periodic terms from Sun and Moon."""
    sun, moon = at.SUN + offset, at.MOON + offset
    of_sun, of_moon = (abs(w[sun, 0]) + abs(w[sun + 1, 0])) / 2, (abs(w[moon, 0]) + abs(w[moon + 1, 0])) / 2
    if offset >= at.OF_ANOMALY:
        of_sun, of_moon = of_sun + abs(w[sun + 2, 0]), of_moon + abs(w[moon + 2, 0])
    return float(
        of_sun * at.SUN_RATE * (1 + 2 * at.SUN_ECCENTRICITY) + of_moon * at.MOON_RATE * (1 + 2 * at.MOON_ECCENTRICITY)
    )
