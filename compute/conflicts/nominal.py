"""The ellipse that stands for an object during an interval, and how far the object strays from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.frames import rotation_to_gcrf
from ..earth.orientation import EarthOrientation
from ..element_sets import ElementSets
from ..ephemeris import Ephemeris
from ..kepler import EARTH_GM_KM3_S2, classical_to_state, eccentric_anomaly, period_s, state_to_classical
from ..sgp4.states import sgp4_time_s, states_teme
from .paths import TURN

_SAMPLES_A_TURN = 24
_BETWEEN_SAMPLES = 1.05  # on the largest sampled distance
_BATCH_SAMPLES = 100_000
_J2_KM2 = 1.0826267e-3 * 6378.137**2


@dataclass(frozen=True, eq=False)
class NominalOrbits:
    elements: Floats  # (objects, 6), classical, at the start of the interval; NaN for an object that has none
    mean_motion_rad_s: Floats
    stray_km: Floats  # the furthest that the object gets from its place on the ellipse


def fit_ephemeris(ephemeris: Ephemeris, start_tt_s: float, span_s: float, to_gcrf: Floats) -> NominalOrbits:
    """In the frame that `to_gcrf` turns. An object needs a closed orbit and states all through the interval."""
    covered = _is_covered(ephemeris, start_tt_s, start_tt_s + span_s)

    def sample(objects: Integers, times_s: Floats) -> Floats:
        states = ephemeris.states_of(np.repeat(objects[:, None], times_s.shape[1], axis=1), start_tt_s + times_s)
        return np.where(covered[objects, None, None], states, np.nan)

    return _fit_all(sample, len(ephemeris), span_s, to_gcrf)


def fit_element_sets(
    sets: ElementSets, start_tt_s: float, span_s: float, to_gcrf: Floats, orientation: EarthOrientation
) -> NominalOrbits:
    """Like `fit_ephemeris`. TEME is held still for the interval, which costs 30 m a day at GEO."""

    def sample(objects: Integers, times_s: Floats) -> Floats:
        return states_teme(sets.select(objects), sgp4_time_s(start_tt_s + times_s))[0]

    to_teme = rotation_to_gcrf("TEME", start_tt_s + span_s / 2, orientation).T @ to_gcrf
    return _fit_all(sample, len(sets), span_s, to_teme)


def designed_orbits(elements: Floats, elapsed_s: float, span_s: float, *, precession: bool) -> NominalOrbits:
    """For the interval that starts `elapsed_s` after the epoch of `elements`.

    A designed satellite keeps its two-body period. With `precession`, J2 turns its node and its perigee.
    """
    a_km, e, i = elements.T[:3]
    motion_rad_s = np.sqrt(EARTH_GM_KM3_S2 / a_km**3)
    scale_rad_s = 1.5 * _J2_KM2 * motion_rad_s / (a_km * (1 - e * e)) ** 2 * precession
    node_rad_s = -scale_rad_s * np.cos(i)
    apse_rad_s = scale_rad_s * (1 - 1.5 * np.sin(i) ** 2)  # about the normal, the node's part included
    moved, middle_s = elements.copy(), elapsed_s + span_s / 2
    moved[:, 3] += node_rad_s * middle_s
    moved[:, 4] += (apse_rad_s - node_rad_s * np.cos(i)) * middle_s
    moved[:, 5] += motion_rad_s * elapsed_s - apse_rad_s * middle_s
    moved[:, 3:] %= TURN
    tilting_km_s = np.abs(node_rad_s * np.sin(i)) * a_km * (1 + e)
    turning_km_s = np.abs(apse_rad_s) * a_km * (np.sqrt((1 + e) / (1 - e)) - (1 - e))  # greatest at perigee
    return NominalOrbits(moved, motion_rad_s, (tilting_km_s + turning_km_s) * span_s / 2)


def _fit_all(sample: Callable[[Integers, Floats], Floats], count: int, span_s: float, axes: Floats) -> NominalOrbits:
    """The paper asks for the largest departure from a Keplerian orbit.

    An osculating one would leave by tens of kilometres a day, so the ellipse is an average here, and the mean motion is
    fitted apart from it.
    """
    fitted = np.full((count, 8), np.nan)
    middle = state_to_classical(sample(np.arange(count), np.full((count, 1), span_s / 2))[:, 0])
    closed = np.flatnonzero(np.isfinite(middle).all(axis=1))
    turns = np.ceil(span_s / period_s(middle[closed, 0]) - 0.1).clip(1)
    for group in np.unique(turns):
        objects, samples = closed[turns == group], int(group) * _SAMPLES_A_TURN + 1
        for batch in np.array_split(objects, math.ceil(len(objects) * samples / _BATCH_SAMPLES)):
            times_s = _sample_times_s(middle[batch], span_s, samples)
            states = sample(batch, times_s)
            fitted[batch] = _fit((states.reshape(-1, 3) @ axes).reshape(states.shape), times_s)
    fitted[~np.isfinite(fitted).all(axis=1)] = np.nan
    return NominalOrbits(fitted[:, :6], fitted[:, 6], fitted[:, 7])


def _is_covered(ephemeris: Ephemeris, start_tt_s: float, stop_tt_s: float) -> Flags:
    owners = np.repeat(np.arange(len(ephemeris)), np.diff(ephemeris.first_segment))
    held_s = ephemeris.stop_tt_s.clip(start_tt_s, stop_tt_s) - ephemeris.start_tt_s.clip(start_tt_s, stop_tt_s)
    return np.asarray(np.bincount(owners, held_s, len(ephemeris)) > stop_tt_s - start_tt_s - 1e-3)


def _sample_times_s(middle: Floats, span_s: float, samples: int) -> Floats:
    """Evenly in the eccentric anomaly, so that perigee gets its share."""
    a_km, e, mean = middle[:, :1], middle[:, 1:2], middle[:, 5:]
    motion_rad_s = np.sqrt(EARTH_GM_KM3_S2 / a_km**3)
    first, last = (eccentric_anomaly(mean + side * motion_rad_s * span_s / 2, e) for side in (-1, 1))
    anomaly = first + (last - first) * np.linspace(0, 1, samples)
    return np.asarray(((anomaly - e * np.sin(anomaly) - mean) / motion_rad_s + span_s / 2).clip(0, span_s))


def _fit(states: Floats, times_s: Floats) -> Floats:
    """Rows of elements, mean motion and stray, from states (objects, samples, 6)."""
    position, velocity = states[..., :3], states[..., 3:]
    radius_km, momentum = np.linalg.norm(position, axis=-1, keepdims=True), np.cross(position, velocity)
    weights = radius_km**2 / (radius_km**2).sum(axis=1, keepdims=True)  # an error of direction costs most at apogee
    normal = (weights * momentum).sum(axis=1)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    to_perigee = (weights * (np.cross(velocity, momentum) / EARTH_GM_KM3_S2 - position / radius_km)).sum(axis=1)
    i, node = np.arctan2(np.hypot(normal[:, 0], normal[:, 1]), normal[:, 2]), np.arctan2(normal[:, 0], -normal[:, 1])
    to_node = np.column_stack([np.cos(node), np.sin(node), np.zeros_like(node)])
    past_node = np.cross(normal, to_node)
    e_cos, e_sin = np.vecdot(to_perigee, to_node), np.vecdot(to_perigee, past_node)
    perigee, e = np.arctan2(e_sin, e_cos), np.hypot(e_cos, e_sin)[:, None]
    e[e >= 1] = np.nan
    true = np.arctan2(np.vecdot(position, past_node[:, None]), np.vecdot(position, to_node[:, None])) - perigee[:, None]
    anomaly = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    shape = 1 - e * np.cos(anomaly)
    a_km = np.vecdot(radius_km[..., 0], shape) / np.vecdot(shape, shape)
    first, motion_rad_s = _line(times_s, np.unwrap(anomaly - e * np.sin(anomaly)), 2 / shape - 1)
    elements = np.column_stack([a_km, e, i, node % TURN, perigee % TURN, first % TURN])
    along = np.repeat(elements[:, None], times_s.shape[1], axis=1)
    along[..., 5] += motion_rad_s[:, None] * times_s
    stray_km = np.linalg.norm(classical_to_state(along)[..., :3] - position, axis=-1).max(axis=1)
    return np.column_stack([elements, np.where(motion_rad_s > 0, motion_rad_s, np.nan), _BETWEEN_SAMPLES * stray_km])


def _line(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The intercept and the slope of each row, by weighted least squares."""
    mean_x, mean_y = (np.average(values, axis=1, weights=weights, keepdims=True) for values in (x, y))
    slope = np.vecdot(weights * (x - mean_x), y - mean_y) / np.vecdot(weights * (x - mean_x), x - mean_x)
    return mean_y[:, 0] - slope * mean_x[:, 0], slope
