"""Two-body motion and orbital elements. States have the shape (..., 6), in km and km/s; angles are radians.

Classical elements are (a, e, i, node, argument of perigee, mean anomaly). An equatorial orbit has its node at 0, and a
circular one its perigee at the node. Equinoctial elements (Broucke and Cefola 1972) have no such special cases:
(a, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω, mean longitude), where ϖ = Ω + ω. They fail only at i = 180°.
Elements are for closed orbits; an open one gets a negative a, e > 1 and NaN for its anomaly.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .earth.bodies import GM_KM3_S2
from .kernels import cpu_kernel, device_function

EARTH_GM_KM3_S2 = GM_KM3_S2["earth"]
State = tuple[float, float, float, float, float, float]

_TURN = 2 * math.pi
_ROUNDING = 1e-13  # an eccentricity or inclination below this has no direction


def period_s(a_km: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    return np.asarray(_TURN * np.sqrt(np.asarray(a_km, dtype=np.float64) ** 3 / gm_km3_s2))


def eccentric_anomaly(mean_anomaly: ArrayLike, e: ArrayLike) -> Floats:
    """Solve Kepler's equation, for 0 <= e < 1. The result is in the same revolution as the mean anomaly."""
    mean, e = np.asarray(mean_anomaly, dtype=np.float64), np.asarray(e, dtype=np.float64)
    anomaly = mean + 0.85 * e * np.sign(np.sin(mean))  # Danby's start, from which Newton's method always converges
    for _ in range(50):
        step = (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if not (np.abs(step) > 1e-10).any():
            break
    return np.asarray(anomaly)


def classical_to_state(elements: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    a_km, e, i, node, perigee, mean = _columns(elements)
    anomaly = eccentric_anomaly(mean, e)
    to_node, past_node = _plane_axes(i, node)
    to_perigee = np.cos(perigee)[..., None] * to_node + np.sin(perigee)[..., None] * past_node
    past_perigee = np.cos(perigee)[..., None] * past_node - np.sin(perigee)[..., None] * to_node
    cos, sin, minor = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    speed_km_s = np.sqrt(gm_km3_s2 / a_km) / (1 - e * cos)
    position = (a_km * (cos - e))[..., None] * to_perigee + (a_km * minor * sin)[..., None] * past_perigee
    velocity = (speed_km_s * minor * cos)[..., None] * past_perigee - (speed_km_s * sin)[..., None] * to_perigee
    return np.concatenate([position, velocity], axis=-1)


def state_to_classical(state: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    position, velocity = np.split(np.asarray(state, dtype=np.float64), 2, axis=-1)
    radius_km, momentum = np.linalg.norm(position, axis=-1), np.cross(position, velocity)
    a_km = 1 / (2 / radius_km - np.vecdot(velocity, velocity) / gm_km3_s2)
    to_perigee = np.cross(velocity, momentum) / gm_km3_s2 - position / radius_km[..., None]
    e = np.linalg.norm(to_perigee, axis=-1)
    i = np.arctan2(np.hypot(momentum[..., 0], momentum[..., 1]), momentum[..., 2])
    node = np.where(np.sin(i) > _ROUNDING, np.arctan2(momentum[..., 0], -momentum[..., 1]), 0.0)
    to_node, past_node = _plane_axes(i, node)
    perigee = np.where(e > _ROUNDING, np.arctan2(np.vecdot(to_perigee, past_node), np.vecdot(to_perigee, to_node)), 0.0)
    true = np.arctan2(np.vecdot(position, past_node), np.vecdot(position, to_node)) - perigee
    anomaly = np.arctan2(np.sqrt(np.where(e < 1, 1 - e * e, np.nan)) * np.sin(true), e + np.cos(true))
    return np.stack([a_km, e, i, node % _TURN, perigee % _TURN, (anomaly - e * np.sin(anomaly)) % _TURN], axis=-1)


def classical_to_equinoctial(elements: ArrayLike) -> Floats:
    a_km, e, i, node, perigee, mean = _columns(elements)
    apse, tilt = node + perigee, np.tan(i / 2)
    columns = a_km, e * np.cos(apse), e * np.sin(apse), tilt * np.cos(node), tilt * np.sin(node), (apse + mean) % _TURN
    return np.stack(columns, axis=-1)


def equinoctial_to_classical(elements: ArrayLike) -> Floats:
    a_km, e_cos, e_sin, tilt_cos, tilt_sin, longitude = _columns(elements)
    e, i, node = np.hypot(e_cos, e_sin), 2 * np.arctan(np.hypot(tilt_cos, tilt_sin)), np.arctan2(tilt_sin, tilt_cos)
    apse = np.where(e > 0, np.arctan2(e_sin, e_cos), node)
    return np.stack([a_km, e, i, node % _TURN, (apse - node) % _TURN, (longitude - apse) % _TURN], axis=-1)


def state_to_equinoctial(state: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    # An ill-defined node or perigee does no harm on the way: the errors of the angles cancel in their sums.
    return classical_to_equinoctial(state_to_classical(state, gm_km3_s2))


def equinoctial_to_state(elements: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    return classical_to_state(equinoctial_to_classical(elements), gm_km3_s2)


def propagate_two_body(state: ArrayLike, elapsed_s: ArrayLike, gm_km3_s2: float = EARTH_GM_KM3_S2) -> Floats:
    """States after `elapsed_s`, on any conic. States (..., 6) and times (...) broadcast against each other."""
    states, times_s = np.broadcast_arrays(np.asarray(state, np.float64), np.asarray(elapsed_s, np.float64)[..., None])
    moved = np.array(states, order="C")
    _propagate_in_place(moved.reshape(-1, 6), times_s[..., 0].flatten(), float(gm_km3_s2))
    return moved


@device_function()
def two_body_state(state: State, elapsed_s: float, gm_km3_s2: float) -> State:
    """The state after `elapsed_s`, by universal variables and Laguerre's iteration (Conway 1986)."""
    x, y, z, vx, vy, vz = state
    root_gm, start_km = math.sqrt(gm_km3_s2), math.sqrt(x * x + y * y + z * z)
    climb = (x * vx + y * vy + z * vz) / root_gm
    inverse_a = 2 / start_km - (vx * vx + vy * vy + vz * vz) / gm_km3_s2
    target = root_gm * elapsed_s
    if inverse_a > 0:
        turn = _TURN / (inverse_a * math.sqrt(inverse_a))
        target -= turn * math.floor(target / turn + 0.5)
        chi = target * inverse_a
    else:
        scale = max(math.sqrt(-inverse_a), 1e-12)
        chi = math.asinh(scale * target / start_km) / scale
    step = math.inf
    for _ in range(60):
        c2, c3 = _stumpff(inverse_a * chi * chi)
        u2, u3 = chi * chi * c2, chi * chi * chi * c3
        u0, u1 = 1 - inverse_a * u2, chi - inverse_a * u3
        radius_km = start_km * u0 + climb * u1 + u2
        if abs(step) <= 1e-7 * abs(chi):  # convergence is cubic, so that step left no error
            break
        excess, bend = start_km * u1 + climb * u2 + u3 - target, climb * u0 + (1 - inverse_a * start_km) * u1
        step = 5 * excess / (radius_km + math.sqrt(abs(16 * radius_km * radius_km - 20 * excess * bend)))
        chi -= step
    f, g = 1 - u2 / start_km, (start_km * u1 + climb * u2) / root_gm
    df, dg = -root_gm * u1 / (radius_km * start_km), 1 - u2 / radius_km
    return f * x + g * vx, f * y + g * vy, f * z + g * vz, df * x + dg * vx, df * y + dg * vy, df * z + dg * vz


@device_function()
def _stumpff(z: float) -> tuple[float, float]:
    if abs(z) < 0.1:
        c2 = 1 - z / 12 * (1 - z / 30 * (1 - z / 56 * (1 - z / 90 * (1 - z / 132 * (1 - z / 182)))))
        c3 = 1 - z / 20 * (1 - z / 42 * (1 - z / 72 * (1 - z / 110 * (1 - z / 156 * (1 - z / 210)))))
        return c2 / 2, c3 / 6
    root = math.sqrt(abs(z))
    if z > 0:
        return (1 - math.cos(root)) / z, (root - math.sin(root)) / (z * root)
    return (1 - math.cosh(root)) / z, (root - math.sinh(root)) / (z * root)


@cpu_kernel()
def _propagate_in_place(states: Floats, elapsed_s: Floats, gm_km3_s2: float) -> None:
    for k in range(len(states)):
        row = states[k]
        moved = two_body_state((row[0], row[1], row[2], row[3], row[4], row[5]), elapsed_s[k], gm_km3_s2)
        for axis in range(6):
            row[axis] = moved[axis]


def _columns(values: ArrayLike) -> Floats:
    return np.moveaxis(np.asarray(values, dtype=np.float64), -1, 0)


def _plane_axes(i: Floats, node: Floats) -> tuple[Floats, Floats]:
    """Unit vectors to the ascending node, and a quarter turn past it."""
    to_node = np.stack([np.cos(node), np.sin(node), np.zeros_like(node)], axis=-1)
    return to_node, np.stack([-np.cos(i) * np.sin(node), np.cos(i) * np.cos(node), np.sin(i)], axis=-1)
