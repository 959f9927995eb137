"""Many candidate orbits, corrected together."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Integers
from .sightings import Sightings, eccentricity, is_closed, is_possible

_ANCHOR = np.array([0.3, 0.3, 0.3, 1.0, 1.0, 3.0])  # sigmas that hold what the data leave open; the first is relative
_NUDGE = 1e-7
_MOST_CANDIDATES = 500
_OUTLIER_SIGMAS = 3.0
_TURN = 2 * np.pi


@dataclass(frozen=True, eq=False)
class Hypotheses:
    epoch_tt_s: float
    elements: Floats  # (k, 6), the best first
    covariance: Floats  # (k, 6, 6)
    cost: Floats  # like a chi-square, but a gross error adds only its logarithm

    @classmethod
    def fitted(cls, elements: Floats, epoch_tt_s: float, sightings: Sightings) -> "Hypotheses":
        """Each start corrected; then without those that are impossible, repeated or far worse than the best."""
        found = _correct(elements, epoch_tt_s, sightings, robust=False)._best(sightings)
        if len(found) and found.cost[0] > 4 * len(sightings.tt_s):
            found = _correct(found.elements, epoch_tt_s, sightings, robust=True)._best(sightings)
        return found

    def __len__(self) -> int:
        return len(self.elements)

    def select(self, rows: Flags | Integers | slice) -> "Hypotheses":
        return Hypotheses(self.epoch_tt_s, self.elements[rows], self.covariance[rows], self.cost[rows])

    def plausible(self) -> "Hypotheses":
        return self.select(self.cost <= 2 * self.cost[0] + 25)

    def longitude_sigma_rad(self, tt_s: float) -> Floats:
        gradient = self._longitude_gradient(tt_s)
        return np.asarray(np.sqrt(self.covariance @ gradient @ gradient))

    def aimed_at(self, sighting: Sightings) -> Floats:
        """Elements that pass near one more sighting, for every count of revolutions that each orbit allows."""
        sigma_rad = self.longitude_sigma_rad(sighting.tt_s[0])
        shift_rad = np.zeros(len(self))
        for width_rad in (np.pi, np.pi / 16):
            trials_rad = shift_rad[:, None] + np.linspace(-width_rad, width_rad, 33)
            trials = self.elements[:, None] + trials_rad[:, :, None] * np.eye(6)[5]
            misfit = np.square(sighting.misfit(trials, self.epoch_tt_s)).sum(axis=(2, 3))
            shift_rad = trials_rad[np.arange(len(self)), misfit.argmin(axis=1)]
        turns = np.arange(-(reach := max(1, _MOST_CANDIDATES // (2 * len(self)))), reach + 1)
        shifts_rad = shift_rad[:, None] + _TURN * turns
        owner, turn = np.nonzero(np.abs(shifts_rad) <= np.maximum(4 * sigma_rad, np.pi)[:, None])
        # Along the line of variations, which changes the longitude at the least cost to the earlier sightings.
        line = self.covariance @ self._longitude_gradient(sighting.tt_s[0]) / sigma_rad[:, None] ** 2
        aimed = self.elements[owner] + line[owner] * shifts_rad[owner, turn, None]
        aimed = np.concatenate([aimed[sigma_rad[owner] > 0.02], self.elements[sigma_rad < 0.3]])
        return aimed[is_closed(aimed)]

    def _longitude_gradient(self, tt_s: float) -> Floats:
        return np.array([tt_s - self.epoch_tt_s, 0, 0, 0, 0, 1])

    def _best(self, sightings: Sightings) -> "Hypotheses":
        score = self.cost + 4 * eccentricity(self.elements) ** 2  # of equals, the rounder
        ranked = self.select(np.argsort(score)[: np.isfinite(score).sum()])
        span_s = np.ptp(sightings.tt_s)
        motion = np.minimum(0.3 / span_s, 0.03 * ranked.elements[:, :1])
        gaps = np.abs(ranked.elements[:, None, :5] - ranked.elements[:, :5])
        alike = (gaps[:, :, 0] < motion) & (gaps[:, :, 1:] < 0.03).all(axis=2)
        return ranked.select(~np.tril(alike, -1).any(axis=1)).select(slice(80))


def _correct(start: Floats, epoch_tt_s: float, sightings: Sightings, robust: bool) -> Hypotheses:
    """Gauss-Newton with clipped steps. It may go uphill, which crosses curved valleys fast; the best point is kept."""
    scale = np.ones_like(start)
    scale[:, 0] = start[:, 0]
    best = Hypotheses(epoch_tt_s, start.copy(), np.zeros((len(start), 6, 6)), np.full(len(start), np.inf))
    elements, active, lowest = start.copy(), np.arange(len(start)), np.full(len(start), np.inf)
    for _ in range(15):
        nudged = elements[active, None] + _NUDGE * scale[active, None] * np.eye(7, 6, -1)
        misfit = sightings.misfit(nudged, epoch_tt_s)
        squares = np.square(misfit[:, 0]).sum(axis=2)
        cost = _OUTLIER_SIGMAS**2 * np.log1p(squares / _OUTLIER_SIGMAS**2).sum(axis=1)
        if robust:
            misfit /= np.sqrt(1 + squares / _OUTLIER_SIGMAS**2)[:, None, :, None]
        misfit = misfit.reshape(len(active), 7, -1)
        design = (misfit[:, :1] - misfit[:, 1:]) / _NUDGE
        normal = design @ np.swapaxes(design, 1, 2)
        covariance = np.linalg.inv(normal * (1 + 1e-14 * np.eye(6)) + np.diag(_ANCHOR**-2))
        pull = (design @ misfit[:, 0, :, None])[..., 0] + (start - elements)[active] / scale[active] / _ANCHOR**2
        step = (covariance @ pull[..., None])[..., 0]
        merit = cost if robust else squares.sum(axis=1)
        better = (merit < lowest[active]) & is_possible(elements[active])
        rows = active[better]
        lowest[rows], best.cost[rows], best.elements[rows] = merit[better], cost[better], elements[rows]
        best.covariance[rows] = covariance[better] * scale[rows, None] * scale[rows, :, None]
        moving = np.vecdot(step, pull) > 0.01 + 1e-3 * merit
        step /= np.maximum(1, np.abs(step[:, :3]).max(axis=1, keepdims=True) / 0.15)
        elements[active] += step * scale[active]
        active = active[moving & is_closed(elements[active])]
        if not len(active):
            break
    return best
