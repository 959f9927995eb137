"""An ephemeris as tracks: runs of segments without a gap, each with limits on its motion."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, Integers
from ..ephemeris import Ephemeris
from ..sgp4.layout import ABSURD_RADIUS_KM, GM_KM3_S2
from ..sgp4.limits import BEND, CEILING_KM, FLOOR_KM, JUMP_KM, KICK_KM_S, LIMITS, PERTURBATION

_LONGEST_JOINT_S = 1e-5
_GREATEST_JUMP_KM = 50.0  # past this, two segments are different orbits, and the joint is an end of both
_POINTS_PER_TERM = 3
# At three Chebyshev points a term, a polynomial's peak is under 1 / cos(30°) of the greatest sample.
_MARGIN = 1.25
_SEGMENTS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Tracks:
    ephemeris: Ephemeris  # with an entry for each track
    owner: Integers  # the object of each track
    segment_limits: Floats  # (LIMITS, segments); the steps are those at a segment's start
    left_out: dict[int, str]

    @classmethod
    def of(cls, ephemeris: Ephemeris, start_tt_s: float, stop_tt_s: float) -> "Tracks":
        """The tracks that a window needs."""
        owner = np.repeat(np.arange(len(ephemeris)), np.diff(ephemeris.first_segment))
        start_s, stop_s = ephemeris.start_tt_s, ephemeris.stop_tt_s
        kept = np.flatnonzero((stop_s >= start_tt_s) & (start_s <= stop_tt_s) & (stop_s > start_s))
        limits, ends = _survey(ephemeris.coefficients_km[kept], (stop_s[kept] - start_s[kept]) / 2)
        absurd = np.unique(owner[kept][~((limits[CEILING_KM] < ABSURD_RADIUS_KM) & np.isfinite(limits.sum(axis=0)))])
        inside = owner[kept][(stop_s[kept] > start_tt_s) & (start_s[kept] < stop_tt_s)]
        absent = np.setdiff1d(np.arange(len(ephemeris)), inside)
        left_out = dict.fromkeys(absurd.tolist(), "absurd radius in the ephemeris")
        left_out |= dict.fromkeys(absent.tolist(), "the ephemeris does not reach the window")
        sane = ~np.isin(owner[kept], list(left_out))
        kept, limits, ends = kept[sane], limits[:, sane], ends[sane]

        steps = np.linalg.norm((ends[1:, 0] - ends[:-1, 1]).reshape(-1, 2, 3), axis=-1).T
        joined = (np.diff(owner[kept]) == 0) & (steps[0] <= _GREATEST_JUMP_KM)
        joined &= start_s[kept[1:]] - stop_s[kept[:-1]] <= _LONGEST_JOINT_S
        limits[JUMP_KM, 1:], limits[KICK_KM_S, 1:] = steps * joined
        first = np.flatnonzero(np.concatenate([[True], ~joined])[: len(kept)])
        coefficients_km = np.ascontiguousarray(ephemeris.coefficients_km[kept], dtype=np.float64)
        split = Ephemeris(np.append(first, len(kept)), start_s[kept], stop_s[kept], coefficients_km)
        return cls(split, owner[kept[first]], limits, left_out)

    def spans_tt_s(self) -> Floats:
        """(2, tracks)"""
        first = self.ephemeris.first_segment
        return np.array([self.ephemeris.start_tt_s[first[:-1]], self.ephemeris.stop_tt_s[first[1:] - 1]])

    def limits(self, first_tt_s: float, last_tt_s: float) -> Floats:
        """(LIMITS, tracks) over a span of time."""
        segments = np.flatnonzero((self.ephemeris.stop_tt_s >= first_tt_s) & (self.ephemeris.start_tt_s <= last_tt_s))
        track = np.searchsorted(self.ephemeris.first_segment, segments, side="right") - 1
        limits = np.zeros((LIMITS, len(self.owner)))
        limits[FLOOR_KM] = ABSURD_RADIUS_KM
        ways = {PERTURBATION: np.maximum, BEND: np.maximum, FLOOR_KM: np.minimum, CEILING_KM: np.maximum}
        for row, way in (*ways.items(), (KICK_KM_S, np.add), (JUMP_KM, np.add)):
            way.at(limits[row], track, self.segment_limits[row, segments])
        return limits


def _survey(coefficients_km: Floats, half_s: Floats) -> tuple[Floats, Floats]:
    """Limits (LIMITS, segments) from dense samples, and the states (segments, 2, 6) at their ends."""
    terms = coefficients_km.shape[2]
    points = chebyshev.chebpts2(_POINTS_PER_TERM * max(terms, 8) + 1)
    bases = [chebyshev.chebval(points, chebyshev.chebder(np.eye(terms), order)) for order in range(3)]
    limits, ends = np.zeros((LIMITS, len(half_s))), np.empty((len(half_s), 2, 6))
    for first in range(0, len(half_s), _SEGMENTS_AT_ONCE):
        part = slice(first, first + _SEGMENTS_AT_ONCE)
        series = np.moveaxis(coefficients_km[part], 1, 0)
        with np.errstate(all="ignore"):
            position, velocity, acceleration = (series @ bases[k] / half_s[part, None] ** k for k in range(3))
            radius_km = np.sqrt(_dot(position, position))
            gravity, climb = GM_KM3_S2 / radius_km**2, _dot(position, velocity) / radius_km
            perturbation = acceleration + position * (gravity / radius_km)
            bend = (_dot(velocity, velocity) - climb**2 + _dot(position, acceleration)) / radius_km
            limits[PERTURBATION, part] = _MARGIN * (np.sqrt(_dot(perturbation, perturbation)) / gravity).max(axis=1)
            limits[BEND, part] = _MARGIN * np.abs(bend / gravity).max(axis=1)
            between_km = np.abs(climb).max(axis=1) * half_s[part] * np.diff(points).max()
            limits[FLOOR_KM, part] = np.maximum(radius_km.min(axis=1) - between_km, 1.0)
            limits[CEILING_KM, part] = radius_km.max(axis=1) + between_km
        ends[part] = np.moveaxis(np.concatenate([position[..., [0, -1]], velocity[..., [0, -1]]]), 0, -1)
    limits[[PERTURBATION, BEND]] += 1e-6  # covers the turning of TEME, in which the screening works
    return limits, ends


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("i...,i...->...", first, second))
