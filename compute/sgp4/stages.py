"""SGP4 for column `k` of a work array, in stages (Hoots and Roehrich 1980, as revised by Vallado et al. 2006).

The stages are short and free of loops, so that the CPU can run each across a block of objects in vector registers.
A stage that does not apply to an object leaves its column exactly as it was.
"""

import math

from ..arrays import Floats
from ..devices import inlined
from . import layout as at
from .layout import EARTH_RADIUS_KM, J2, J3, ROOT_GM, TURN
from .trigonometry import arctan2, nearest_whole, sin_cos, turned

_SPEED_KM_S = EARTH_RADIUS_KM * ROOT_GM / 60


@inlined
def secular(w: Floats, k: int, t: float) -> None:
    w[at.MINUTES, k] = t
    w[at.AXIS, k] = w[at.AXIS_0, k]
    w[at.ECCENTRICITY, k] = w[at.ECCENTRICITY_0, k] + t * w[at.ECCENTRICITY_RATE, k]
    w[at.INCLINATION, k] = w[at.INCLINATION_0, k] + t * w[at.INCLINATION_RATE, k]
    w[at.NODE, k] = w[at.NODE_0, k] + t * (w[at.NODE_RATE, k] + t * w[at.NODE_2, k])
    w[at.PERIGEE, k] = w[at.PERIGEE_0, k] + t * w[at.PERIGEE_RATE, k]
    w[at.ANOMALY, k] = w[at.ANOMALY_0, k] + t * w[at.ANOMALY_RATE, k]
    loss = w[at.SHRINK_1, k] + t * (w[at.SHRINK_2, k] + t * (w[at.SHRINK_3, k] + t * w[at.SHRINK_4, k]))
    w[at.SHRINK, k] = 1 - t * loss
    w[at.LEAD, k] = t * t * (w[at.LEAD_2, k] + t * (w[at.LEAD_3, k] + t * (w[at.LEAD_4, k] + t * w[at.LEAD_5, k])))
    w[at.ECCENTRICITY_SHIFT, k] = w[at.INCLINATION_SHIFT, k] = w[at.NODE_SHIFT, k] = 0.0


@inlined
def resonant(w: Floats, k: int, resonance: Floats) -> None:
    revolutions, t = w[at.RESONANCE, k], w[at.MINUTES, k]
    if revolutions > 0:
        step = int(t * (1 / at.RESONANCE_STEP_MIN))
        row, rest = int(w[at.RESONANCE_ROW, k]) + step, t - step * at.RESONANCE_STEP_MIN
        angle = resonance[row, 0] + rest * (resonance[row, 1] + 0.5 * rest * resonance[row, 3])
        x = (resonance[row, 2] + rest * (resonance[row, 3] + 0.5 * rest * resonance[row, 4])) / w[at.MOTION_0, k]
        # (1 + x)^(-2/3): a resonance changes the mean motion by under 1%.
        w[at.AXIS, k] *= 1 + x * (-2 / 3 + x * (5 / 9 + x * (-40 / 81 + x * (110 / 243 - x * (308 / 729)))))
        from_node = w[at.SIDEREAL_0, k] + at.EARTH_RATE * t - w[at.NODE, k]
        w[at.ANOMALY, k] = angle + revolutions * from_node - (2 - revolutions) * w[at.PERIGEE, k]


@inlined
def periodic_drag(w: Floats, k: int) -> None:
    root = 1 + w[at.ETA, k] * sin_cos(w[at.ANOMALY, k])[1]
    shift = w[at.PERIGEE_DRAG, k] * w[at.MINUTES, k] + w[at.ANOMALY_DRAG, k] * (root * root * root - w[at.DENSITY_0, k])
    w[at.ANOMALY, k] += shift
    w[at.PERIGEE, k] -= shift
    w[at.ECCENTRICITY, k] -= w[at.ECCENTRICITY_DRAG, k] * (sin_cos(w[at.ANOMALY, k])[0] - w[at.SIN_ANOMALY_0, k])


@inlined
def third_body(w: Floats, k: int, body: int, rate: float, eccentricity: float) -> None:
    sin, cos = sin_cos(w[body, k] + rate * w[at.MINUTES, k])
    sin, cos = turned(sin, cos, 2 * eccentricity * sin)
    f2, f3 = 0.5 * sin * sin - 0.25, -0.5 * sin * cos
    e, i, node = body + at.OF_ECCENTRICITY, body + at.OF_INCLINATION, body + at.OF_NODE
    anomaly, perigee = body + at.OF_ANOMALY, body + at.OF_PERIGEE
    w[at.ECCENTRICITY_SHIFT, k] += w[e, k] * f2 + w[e + 1, k] * f3
    w[at.INCLINATION_SHIFT, k] += w[i, k] * f2 + w[i + 1, k] * f3
    w[at.NODE_SHIFT, k] += w[node, k] * f2 + w[node + 1, k] * f3
    w[at.ANOMALY, k] += w[anomaly, k] * f2 + w[anomaly + 1, k] * f3 + w[anomaly + 2, k] * sin
    w[at.PERIGEE, k] += w[perigee, k] * f2 + w[perigee + 1, k] * f3 + w[perigee + 2, k] * sin


@inlined
def shape_and_tilt(w: Floats, k: int) -> None:
    mean, shrink = w[at.ECCENTRICITY, k], w[at.SHRINK, k]
    e = (1e-6 if mean < 1e-6 else mean) + w[at.ECCENTRICITY_SHIFT, k]
    error = 0.0 if (e >= 0) & (e <= 1) else float(at.BAD_ECCENTRICITY)
    error = error if w[at.MOTION_0, k] > 0 else float(at.BAD_MEAN_MOTION)
    w[at.ERROR, k] = float(at.BAD_MEAN_ECCENTRICITY) if (mean >= 1) | (mean < -0.001) else error
    w[at.ECCENTRICITY, k] = e
    w[at.AXIS, k] *= shrink * shrink
    w[at.INCLINATION, k] += w[at.INCLINATION_SHIFT, k]
    # A negative inclination needs no special case: turning node and perigee by π gives the same orbit.
    w[at.SIN_INCLINATION, k], w[at.COS_INCLINATION, k] = sin_cos(w[at.INCLINATION, k])


@inlined
def shift_node(w: Floats, k: int) -> None:
    """Lyddane's form for low inclinations is written as the angle through which it turns the node."""
    sin, cos, node = w[at.SIN_INCLINATION, k], w[at.COS_INCLINATION, k], w[at.NODE, k]
    tilt, swing = w[at.INCLINATION_SHIFT, k], w[at.NODE_SHIFT, k]
    low = w[at.INCLINATION, k] < at.LYDDANE_BELOW_RAD
    lyddane, direct = arctan2(swing, sin + tilt * cos), swing / (sin + 1e-300)
    turn = (lyddane if low else direct) * w[at.DEEP, k]
    # The published term depends on the node's own value, taken within one turn of zero with its sign kept.
    wrapped = abs(node) - TURN * nearest_whole(abs(node) * (1 / TURN) - 0.5)
    w[at.PERIGEE, k] -= cos * turn + (tilt * sin * math.copysign(wrapped, node) if low else 0.0)
    w[at.NODE, k] = node + turn


@inlined
def long_period(w: Floats, k: int) -> None:
    e, sin_i, cos_i = w[at.ECCENTRICITY, k], w[at.SIN_INCLINATION, k], w[at.COS_INCLINATION, k]
    sin, cos = sin_cos(w[at.PERIGEE, k])
    pear = -0.5 * J3 / J2 * sin_i / (w[at.AXIS, k] * (1 - e * e))
    # 1 + cos i, in a form that does not drown in rounding near 180°
    prograde = _at_least(sin_i * sin_i / (1 - cos_i) if cos_i < 0 else 1 + cos_i, 1.5e-12)
    w[at.E_COS, k], w[at.E_SIN, k] = e * cos, e * sin + pear
    latitude = w[at.ANOMALY, k] + w[at.LEAD, k] + w[at.PERIGEE, k] + pear * e * cos * (1.5 + 2.5 * cos_i) / prograde
    w[at.MEAN_LATITUDE, k] = w[at.KEPLER, k] = latitude - TURN * nearest_whole(latitude * (1 / TURN))


@inlined
def kepler_step(w: Floats, k: int) -> bool:
    """A step of Danby's quartic iteration for E + ω, and whether another is needed. If not, another changes nothing."""
    angle, e_cos, e_sin = w[at.KEPLER, k], w[at.E_COS, k], w[at.E_SIN, k]
    sin, cos = sin_cos(angle)
    second, third = e_cos * sin - e_sin * cos, e_cos * cos + e_sin * sin
    lack, slope = w[at.MEAN_LATITUDE, k] - angle + second, 1 - third
    step = lack * slope / _at_least(slope * slope + 0.5 * lack * second, 0.5 * slope * slope)
    step = lack / _at_least(slope + step * (0.5 * second + step * third * (1 / 6)), 0.5 * slope)
    step = math.copysign(1.0 if abs(step) > 1 else step, step)
    left = (abs(second) + abs(third)) * (step * step) * (step * step)
    unsolved = left > 2e-15 * slope * slope * slope
    w[at.KEPLER, k] = angle + (step if unsolved else 0.0)
    w[at.SIN_KEPLER, k], w[at.COS_KEPLER, k] = turned(sin, cos, step)
    return unsolved  # type: ignore[no-any-return]


@inlined
def in_plane(w: Floats, k: int) -> None:
    e_cos, e_sin, sin, cos = w[at.E_COS, k], w[at.E_SIN, k], w[at.SIN_KEPLER, k], w[at.COS_KEPLER, k]
    beta2, climb, nearness = 1 - e_cos * e_cos - e_sin * e_sin, e_cos * sin - e_sin * cos, 1 - e_cos * cos - e_sin * sin
    beta, over_nearness = math.sqrt(abs(beta2)), 1 / nearness
    bow = climb / (1 + beta)
    w[at.SIN_LATITUDE, k] = (sin - e_sin - e_cos * bow) * over_nearness
    w[at.COS_LATITUDE, k] = (cos - e_cos + e_sin * bow) * over_nearness
    w[at.BETA, k], w[at.NEARNESS, k], w[at.CLIMB, k] = beta, nearness, climb
    w[at.OVER_SEMILATUS, k] = 1 / (w[at.AXIS, k] * beta2)


@inlined
def short_period(w: Floats, k: int) -> None:
    sin_u, cos_u, sin_i, cos_i = _latitude_and_inclination(w, k)
    sin_2u, cos_2u, cos2_i = 2 * sin_u * cos_u, 1 - 2 * sin_u * sin_u, cos_i * cos_i
    first = 0.5 * J2 * w[at.OVER_SEMILATUS, k]
    second = first * w[at.OVER_SEMILATUS, k]
    radius = w[at.AXIS, k] * w[at.NEARNESS, k] * (1 - 1.5 * second * w[at.BETA, k] * (3 * cos2_i - 1))
    radius_km = w[at.RADIUS_KM, k] = EARTH_RADIUS_KM * (radius + 0.5 * first * (1 - cos2_i) * cos_2u)
    sin_u, cos_u = _added(sin_u, cos_u, -0.25 * second * (7 * cos2_i - 1) * sin_2u)
    sin_node, cos_node = sin_cos(w[at.NODE, k] + 1.5 * second * cos_i * sin_2u)
    sin_i, cos_i = _added(sin_i, cos_i, 1.5 * second * cos_i * sin_i * cos_2u)
    w[at.STATE, k] = radius_km * (cos_node * cos_u - sin_node * cos_i * sin_u)
    w[at.STATE + 1, k] = radius_km * (sin_node * cos_u + cos_node * cos_i * sin_u)
    w[at.STATE + 2, k] = radius_km * sin_i * sin_u
    # The transverse direction, of which the next stage makes the velocity
    w[at.STATE + 3, k] = -cos_node * sin_u - sin_node * cos_i * cos_u
    w[at.STATE + 4, k] = cos_node * cos_i * cos_u - sin_node * sin_u
    w[at.STATE + 5, k] = sin_i * cos_u


@inlined
def velocity_and_error(w: Floats, k: int) -> None:
    sin_u, cos_u, sin_i, _ = _latitude_and_inclination(w, k)
    a, radius_km, shrink, sin2_i = w[at.AXIS, k], w[at.RADIUS_KM, k], w[at.SHRINK, k], sin_i * sin_i
    speed_km_s, zonal = _SPEED_KM_S / math.sqrt(abs(a)), 0.5 * J2 * w[at.OVER_SEMILATUS, k] / a
    outward = speed_km_s * (w[at.CLIMB, k] / w[at.NEARNESS, k] - zonal * sin2_i * 2 * sin_u * cos_u) / radius_km
    forward = speed_km_s * (w[at.BETA, k] / w[at.NEARNESS, k] + zonal * (3 - sin2_i * (3.5 + 2 * sin_u * sin_u)))
    w[at.STATE + 3, k] = outward * w[at.STATE, k] + forward * w[at.STATE + 3, k]
    w[at.STATE + 4, k] = outward * w[at.STATE + 1, k] + forward * w[at.STATE + 4, k]
    w[at.STATE + 5, k] = outward * w[at.STATE + 2, k] + forward * w[at.STATE + 5, k]
    sane = (radius_km < at.ABSURD_RADIUS_KM) & (a > at.ABSURD_AXIS) & (abs(w[at.STATE, k]) < math.inf)
    error = 0.0 if sane & (shrink > 0) & (shrink < at.ABSURD_SHRINK) else float(at.ABSURD)
    error = float(at.DECAYED) if radius_km < EARTH_RADIUS_KM else error
    error = float(at.BAD_SEMILATUS) if w[at.OVER_SEMILATUS, k] < 0 else error
    w[at.ERROR, k] = w[at.ERROR, k] if w[at.ERROR, k] > 0 else error


@inlined
def _latitude_and_inclination(w: Floats, k: int) -> tuple[float, float, float, float]:
    return w[at.SIN_LATITUDE, k], w[at.COS_LATITUDE, k], w[at.SIN_INCLINATION, k], w[at.COS_INCLINATION, k]


@inlined
def _added(sin: float, cos: float, angle: float) -> tuple[float, float]:
    other_sin, other_cos = sin_cos(angle)
    return sin * other_cos + cos * other_sin, cos * other_cos - sin * other_sin


@inlined
def _at_least(value: float, floor: float) -> float:
    return value if value > floor else floor
