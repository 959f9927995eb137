"""Rough orbits through many sets of tracks at once.

The orbit is the analytic one of initial orbit determination. What it leaves out (the Sun, the Moon, sunlight and drag)
is allowed for as steady drifts of the elements, under priors, and as a few arcseconds of error in each track.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..earth.time import DAY_S
from ..estimation.initial.sightings import EARTH_RADIUS_KM, eccentricity, is_closed, is_possible
from ..estimation.measurements import ARCSEC_RAD
from ..kepler import EARTH_GM_KM3_S2
from .arcs import Arcs

_NUDGE = 1e-7
_STIFFNESS = np.diag([4.0, 8.0, 8.0, 1.0, 1.0, 0.1, 1, 1, 1, 1, 1])  # damps the elements, and is the drifts' prior
_ROUNDNESS = 8.0  # a weak pull of the eccentricity to zero, where the tracks leave it open
_LONGEST_STEP, _SETTLED_STEP = 0.15, 2e-3
_ITERATIONS = 12
_TRACKS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Chain:
    tracks: tuple[int, ...]
    epoch_tt_s: float
    elements: Floats
    cost: float  # a chi-square of 4 degrees of freedom for each track, less 6
    log_volume: float  # of the normal matrix: it rises most with a track that was hard to predict


def fit_chains(
    arcs: Arcs, members: Integers, epochs_tt_s: Floats, starts: Floats, limits: Floats, looseness: float
) -> dict[int, Chain]:
    """By row of `members` (n, tracks), the orbits that converge to a cost under their limits."""
    found, size = {}, _TRACKS_AT_ONCE // members.shape[1] + 1
    elements, active = starts.copy(), np.flatnonzero(is_closed(starts))
    for _ in range(_ITERATIONS):
        going = []
        for rows in (active[first : first + size] for first in range(0, len(active), size)):
            step, cost, normal = _step(arcs, members[rows], epochs_tt_s[rows], elements[rows], looseness)
            length = np.abs(step).max(axis=1)
            step /= np.maximum(1, np.abs(step[:, :3]).max(axis=1, keepdims=True) / _LONGEST_STEP)
            step[:, 0] *= elements[rows, 0]
            elements[rows] += step
            done = (length < _SETTLED_STEP) & (cost < limits[rows]) & is_possible(elements[rows])
            for row, own, volume in zip(
                rows[done].tolist(), cost[done], np.linalg.slogdet(normal[done])[1], strict=True
            ):
                found[row] = Chain(tuple(members[row].tolist()), epochs_tt_s[row], elements[row].copy(), own, volume)
            # The cost that a step promises is wrong by the square of its length.
            hopeful = cost < limits[rows] + np.square(length / _SETTLED_STEP)
            going.append(rows[(length >= _SETTLED_STEP) & hopeful & is_closed(elements[rows])])
        if not going:
            break
        active = np.concatenate(going)
    return found


def offsets_rad(arcs: Arcs, chain: Chain, tracks: Integers) -> Floats:
    """How far each track starts from the chain's orbit."""
    misfit = arcs.ends.misfit_of_rows(chain.elements[None, None], np.array([chain.epoch_tt_s]), 2 * tracks[None])
    return np.asarray(np.linalg.norm(misfit[0, 0], axis=1))


def _step(
    arcs: Arcs, members: Integers, epochs_tt_s: Floats, elements: Floats, looseness: float
) -> tuple[Floats, Floats, Floats]:
    """A Gauss-Newton step, in which that of the mean motion is a share; the cost after it; and the normal matrix."""
    count, days = len(members), (arcs.tt_s[members] - epochs_tt_s[:, None]) / DAY_S
    nudges = _NUDGE * np.eye(7, 6, -1) * np.where(np.arange(6) == 0, elements[:, None, :1], 1.0)
    rows = (2 * members[..., None] + np.arange(2)).reshape(count, -1)
    misfit = arcs.ends.misfit_of_rows(elements[:, None] + nudges, epochs_tt_s, rows)[..., :3]
    misfit = misfit.reshape(count, 7, -1, 2, 3).transpose(0, 2, 1, 3, 4)
    opposite = (np.abs(misfit[:, :, 0]) > 1).any(axis=(1, 2, 3))  # where the axes of a track would show no misfit
    across = (misfit.reshape(count, -1, 14, 3) @ arcs.axes[members].mT).reshape(count, -1, 7, 2, 2)
    place_rad, motion_rad = _sigmas_rad(arcs, members, days, elements, looseness)
    place = (across[..., 0, :] + across[..., 1, :]) / (2 * place_rad[..., None, None])
    values = np.concatenate([place, (across[..., 1, :] - across[..., 0, :]) / motion_rad[..., None, None]], axis=3)
    by_element = (values[:, :, :1] - values[:, :, 1:]) / _NUDGE
    growth = looseness * _drift_sigmas(elements)[:, None] * days[..., None] ** np.array([1, 1, 1, 1, 2])
    table = np.concatenate([by_element, by_element[:, :, 1:] * growth[..., None], values[:, :, :1]], axis=2)
    table = table.transpose(0, 2, 1, 3).reshape(count, 12, -1)
    sums = table @ table.mT
    normal, pull = sums[:, :11, :11] * (1 + 1e-14 * np.eye(11)) + _STIFFNESS, sums[:, :11, 11]
    pull[:, 1:3] -= _ROUNDNESS * elements[:, 1:3]
    step = np.linalg.solve(normal, pull[..., None])[..., 0]
    cost = sums[:, 11, 11] + _ROUNDNESS * eccentricity(elements) ** 2 - np.vecdot(step, pull)
    return step[:, :6], np.where(opposite, np.inf, cost), normal


def _sigmas_rad(
    arcs: Arcs, members: Integers, days: Floats, elements: Floats, looseness: float
) -> tuple[Floats, Floats]:
    """Of the middle of each track, and of the way from its first point to its second."""
    motion_rad_s, noise_rad = elements[:, :1], arcs.sigma_rad[members]
    size = np.maximum(1, 2 * np.pi / (motion_rad_s * DAY_S)) ** 2 * (1 + 2 * eccentricity(elements)[:, None])
    model_rad = looseness * size * (8 + 3 * np.abs(days)) * ARCSEC_RAD
    turn_rad = 3 * motion_rad_s * arcs.span_s[members]
    return np.hypot(noise_rad, model_rad), np.hypot(np.sqrt(2) * noise_rad, model_rad * turn_rad)


def _drift_sigmas(elements: Floats) -> Floats:
    """For a day: of the eccentricity vector and the tilt, and of the longitude, which goes as the time squared."""
    e, period_days = eccentricity(elements), np.maximum(2 * np.pi / (elements[:, 0] * DAY_S), 0.5)
    height_km = np.cbrt(EARTH_GM_KM3_S2 / elements[:, 0] ** 2) * (1 - e) - EARTH_RADIUS_KM
    shape = (3e-4 + 3e-4 * e) * period_days
    tilt = (4e-5 + 3e-4 * e) * period_days * (1 + elements[:, 3] ** 2 + elements[:, 4] ** 2)
    along = 3e-5 + 3e-4 * e + 2e-3 * np.exp(np.minimum(1, (200 - height_km) / 80))
    return np.stack([shape, shape, tilt, tilt, along], axis=1)
