"""Tracks of angles, each reduced to a few points without gross errors."""

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.frames import EARTH_ROTATION_RAD_S
from ..estimation.geometry import Geometry

POINTS = 8
# Up to each half-length on the sky, a polynomial of degree 2, 3, 4 and 5 follows a track to a fraction of an arcsecond.
_HALF_ARCS_RAD = np.array([0.02, 0.05, 0.12, 0.25])
_GROSS_SIGMAS = 5.0
_CHANCE_VARIANCE = 2.5


@dataclass(frozen=True, eq=False)
class Tracks:
    """Arrays (tracks, POINTS, ...) in time order. A point that is only padding, or is wrong, has an infinite sigma."""

    tt_s: Floats
    observer_km: Floats
    direction: Floats
    axes: Floats  # (..., 2, 3), across the line of sight
    sigma_rad: Floats
    noise: Floats  # (tracks,), the factor by which the stated sigmas were widened to match the scatter
    station: Integers  # (tracks,), -1 for an observer given by position

    @classmethod
    def of(cls, angles: Geometry, track: Integers) -> "Tracks":
        """`track` numbers the rows' tracks from 0, without a gap."""
        data, counts = angles.measurements, np.bincount(track)
        steps = np.arange(POINTS) * np.maximum(1, (counts[:, None] - 1) / (POINTS - 1))
        places = np.minimum(steps.round().astype(np.int64), counts[:, None] - 1)
        rows = np.lexsort([data.true_tt_s, track])[(np.cumsum(counts) - counts)[:, None] + places]
        tt_s, direction = data.true_tt_s[rows], angles.measured_directions()[rows]
        stated_rad = np.where(np.arange(POINTS) < counts[:, None], data.sigma[rows, :2].max(axis=2), np.inf)
        axes = _axes(direction)
        sigma_rad, noise = _cleaned(tt_s, direction, axes, stated_rad)
        return cls(tt_s, angles.position_km[rows], direction, axes, sigma_rad, noise, data.station[rows[:, 0]])

    def __len__(self) -> int:
        return len(self.tt_s)

    def select(self, rows: Flags | Integers) -> "Tracks":
        return Tracks(*(getattr(self, field.name)[rows] for field in fields(self)))

    def central_points(self) -> tuple[Integers, Integers]:
        """An index to the good point of each track that is nearest its middle."""
        away_s = np.abs(self.tt_s - self.tt_s[:, [0, -1]].mean(axis=1, keepdims=True))
        return np.arange(len(self)), np.where(np.isfinite(self.sigma_rad), away_s, np.inf).argmin(axis=1)


def _axes(direction: Floats) -> Floats:
    pole = np.eye(3)[np.abs(direction).max(axis=1).argmin(axis=1)]
    first = np.cross(pole[:, None], direction)
    first /= np.maximum(np.linalg.norm(first, axis=2, keepdims=True), 1e-12)
    return np.stack([first, np.cross(direction, first)], axis=2)


def _cleaned(tt_s: Floats, direction: Floats, axes: Floats, sigma_rad: Floats) -> tuple[Floats, Floats]:
    """Sigmas after a polynomial has shown up to two gross errors and the true noise, where points are to spare."""
    half_s = np.maximum(np.ptp(tt_s, axis=1) / 2, 1e-3)
    half_rad = np.maximum(np.linalg.norm(direction[:, -1] - direction[:, 0], axis=1) / 2, EARTH_ROTATION_RAD_S * half_s)
    terms = np.where(half_rad < _HALF_ARCS_RAD[-1], 3 + np.searchsorted(_HALF_ARCS_RAD, half_rad), POINTS)
    scaled = (tt_s - tt_s[:, :1]) / half_s[:, None] - 1
    powers = scaled[..., None] ** np.arange(6) * (np.arange(6) < terms[:, None, None])
    offsets_rad, sigma_rad = (direction - direction[:, :1]) @ axes[:, POINTS // 2].mT, sigma_rad.copy()
    for last_round in (False, False, True):
        design, values = powers / sigma_rad[..., None], offsets_rad / sigma_rad[..., None]
        hat = design @ np.linalg.pinv(design)
        squares = np.square(values - hat @ values).sum(axis=2)
        spare = np.isfinite(sigma_rad).sum(axis=1) - terms
        if not last_round:
            blame = squares / np.maximum(1 - np.diagonal(hat, axis1=1, axis2=2), 1e-6)
            others = (squares.sum(axis=1) - blame.max(axis=1)) / np.maximum(2 * spare - 2, 1)
            gross = (spare >= 2) & (blame.max(axis=1) > _GROSS_SIGMAS**2 * np.maximum(1, others))
            sigma_rad[gross, blame.argmax(axis=1)[gross]] = np.inf
    variance = squares.sum(axis=1) / np.maximum(2 * spare, 1)
    noise = np.where((spare > 0) & (variance > _CHANCE_VARIANCE), np.sqrt(variance), 1.0)
    return sigma_rad * noise[:, None], noise
