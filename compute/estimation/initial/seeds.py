"""First guesses from one track."""

import numpy as np

from ...arrays import Floats, Integers
from ...kepler import EARTH_GM_KM3_S2
from .sightings import Sightings, elements_of, is_closed, is_possible

SIMULTANEOUS_S = 0.5
_RANGES_KM = np.geomspace(200.0, 5e5, 80)
_RANGE_RATES = np.linspace(-0.9, 0.9, 7)  # of the circular speed
_PAIR_ANGLE_RAD = 0.3  # sightings farther apart than this are beyond the series for f and g


def seed_orbits(track: Sightings, epoch_tt_s: float) -> Floats:
    """Elements (k, 6): Gauss's solutions, and a grid over the range and range rate that the angles leave open."""
    track = track.select(np.isfinite(track.sigma_rad))
    pair = track.select(_best_pair(track))
    seeds = [(range_grid(pair), pair.tt_s[0])]
    triple = np.array([0, len(track.tt_s) // 2, len(track.tt_s) - 1])
    if (np.diff(track.tt_s[triple]) > 0).all():
        seeds.append((gauss_states(track.select(triple)), track.tt_s[triple[1]]))
    elements = np.concatenate([_moved(elements_of(states), epoch_tt_s - tt_s) for states, tt_s in seeds])
    return elements[is_possible(elements) if is_possible(elements).any() else is_closed(elements)]


def gauss_states(three: Sightings) -> Floats:
    """States (k, 6) at the middle of three sightings, one for each root of Gauss's polynomial of degree 8."""
    before_s, _, after_s = three.tt_s - three.tt_s[1]
    span_s = after_s - before_s
    if abs(np.linalg.det(three.direction)) < 1e-14:  # on one great circle
        return np.zeros((0, 6))
    # The middle position is a mix of the outer two, with weights linear in GM/r³; so are the ranges times the weights.
    straight = np.array([after_s / span_s, -1.0, -before_s / span_s])
    bent = straight * np.array([span_s**2 - after_s**2, 0.0, span_s**2 - before_s**2]) * EARTH_GM_KM3_S2 / 6
    fixed, by_cube = -np.linalg.solve(three.direction.T, three.observer_km.T @ np.stack([straight, bent], axis=1)).T
    a, b, observer_km = -fixed[1], -by_cube[1], three.observer_km[1]
    along_km = observer_km @ three.direction[1]
    roots = np.roots(
        [1, 0, -(a * a + 2 * a * along_km + observer_km @ observer_km), 0, 0, -2 * b * (a + along_km), 0, 0, -b * b]
    )
    cubes = roots.real[(np.abs(roots.imag) < 1e-6 * np.abs(roots)) & (roots.real > 0), None] ** -3
    ranges_km = (fixed + by_cube * cubes) / (straight + bent * cubes)
    positions_km = three.observer_km + ranges_km[:, :, None] * three.direction
    (f1, g1), (f3, g3) = (_circular_f_g(cubes, elapsed_s) for elapsed_s in (before_s, after_s))
    velocity_km_s = (f1 * positions_km[:, 2] - f3 * positions_km[:, 0]) / (f1 * g3 - f3 * g1)
    return np.asarray(np.hstack([positions_km[:, 1], velocity_km_s])[(ranges_km > 0).all(axis=1)])


def range_grid(pair: Sightings) -> Floats:
    """States (k, 6) at the first of two sightings, over the admissible region (Milani et al. 2004) and around it."""
    elapsed_s = pair.tt_s[1] - pair.tt_s[0]
    if np.isfinite(pair.sigma_km).all():
        first_km, second_km = pair.range_km[:, None, None]
    else:
        first_km = np.repeat(_RANGES_KM, len(_RANGE_RATES))[:, None]
        radius_km = np.linalg.norm(pair.observer_km[0] + first_km * pair.direction[0], axis=1, keepdims=True)
        travel_km = np.minimum(np.sqrt(EARTH_GM_KM3_S2 / radius_km) * elapsed_s, radius_km)
        second_km = np.abs(first_km + np.tile(_RANGE_RATES, len(_RANGES_KM))[:, None] * travel_km)
    start_km = pair.observer_km[0] + first_km * pair.direction[0]
    stop_km = pair.observer_km[1] + second_km * pair.direction[1]
    mean_km = (np.linalg.norm(start_km, axis=1, keepdims=True) + np.linalg.norm(stop_km, axis=1, keepdims=True)) / 2
    f, g = _circular_f_g(mean_km**-3, elapsed_s)
    return np.hstack([start_km, (stop_km - f * start_km) / g])


def _best_pair(track: Sightings) -> Integers:
    """The two sightings farthest apart in time that are still near on the sky, or else the nearest in time."""
    elapsed_s = track.tt_s - track.tt_s[:, None]
    apart = elapsed_s >= SIMULTANEOUS_S
    near = apart & (track.direction @ track.direction.T > np.cos(_PAIR_ANGLE_RAD))
    merit = np.where(near, elapsed_s, -np.inf) if near.any() else np.where(apart, -elapsed_s, -np.inf)
    return np.array(np.unravel_index(np.argmax(merit), merit.shape))


def _circular_f_g(inverse_cube_km3: Floats, elapsed_s: float) -> tuple[Floats, Floats]:
    motion_rad_s = np.sqrt(EARTH_GM_KM3_S2 * inverse_cube_km3)
    return np.cos(motion_rad_s * elapsed_s), np.sin(motion_rad_s * elapsed_s) / motion_rad_s


def _moved(elements: Floats, elapsed_s: float) -> Floats:
    elements[:, 5] += elements[:, 0] * elapsed_s
    return elements
