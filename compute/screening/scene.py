"""The true motion of every track over one stretch of the window, in TEME, on the device."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..devices import Device, DeviceArray
from ..earth.frames import rotation_to_gcrf
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from ..sgp4 import layout as at
from ..sgp4.limits import CEILING_KM, FLOOR_KM, LIMITS, motion_limits
from ..sgp4.model import Model
from .cast import Cast
from .grid import LONGEST_STEP_S, Stretch
from .polynomials import ROTATION_SPACING_S, sample_polynomials

# The facts of a track are its limits, and then these rows.
FIRST_S, LAST_S, FAMILY, PRIMARY = range(LIMITS, LIMITS + 4)

# A difference over this angle of the orbit at perigee balances truncation against rounding.
_DIFFERENCE_ANGLE_RAD = 0.002
_LONGEST_DIFFERENCE_S = 16.0
_ANGLE_ROUNDING = 4 * float(np.finfo(np.float64).eps)
_POLYNOMIAL_NOISE_KM_S = 1e-12


@dataclass(frozen=True, eq=False)
class Roster:
    """The tracks that matter in a span of time, on the device. Kernels know them by their column here."""

    tracks: DeviceArray
    facts: DeviceArray
    primaries: DeviceArray  # columns
    typical_radius_km: float


class Scene:
    """Times are on SGP4's clock, which within a stretch differs from TT by a constant."""

    def __init__(self, cast: Cast, stretch: Stretch, orientation: EarthOrientation | None, device: Device) -> None:
        self.cast, self.stretch, self.device, self.xp = cast, stretch, device, device.xp
        self.start_s, self.stop_s = (tt_s + stretch.clock_minus_tt_s for tt_s in stretch[:2])
        reach_s = self.start_s - 2 * LONGEST_STEP_S, self.stop_s + 2 * LONGEST_STEP_S
        set_spans_s = cast.table[:, at.FIRST_S : at.LAST_S + 1].T
        first_s, last_s = np.clip(set_spans_s, *reach_s)
        self.model = Model.prepare(cast.table, first_s, last_s, device)
        self._spans_s = np.hstack([set_spans_s, cast.tracks.spans_tt_s() + stretch.clock_minus_tt_s])
        self.spans_s = self.xp.asarray(self._spans_s)
        differencing = np.pad(_differencing(cast.table), ((0, 0), (0, len(cast.tracks.owner))))
        self.difference_s, self._epoch_s, self._noise_km_s, self._noise_km_s2 = self.xp.asarray(differencing)
        self._polynomials = self._load_polynomials(*reach_s, orientation) if len(cast.tracks.owner) else None

    def sample(
        self, tracks: DeviceArray, start_s: DeviceArray, spacing_s: DeviceArray, samples: int, components: int = 3
    ) -> DeviceArray:
        """Like `Model.sample`, for tracks of either kind."""
        out = self.model.sample(tracks, start_s, spacing_s, samples, components)
        if self._polynomials:
            arguments = *self._polynomials, tracks, start_s, spacing_s, out
            self.device.launch(sample_polynomials, (samples, len(tracks)), *arguments)
        return out

    def rate_noise_km_s(self, tracks: DeviceArray, times_s: DeviceArray) -> DeviceArray:
        """The rounding in the rate of a position. For SGP4 it grows with the angles, and so with the age."""
        age_s = self.xp.abs(times_s - self._epoch_s[tracks])
        return _POLYNOMIAL_NOISE_KM_S + self._noise_km_s[tracks] + self._noise_km_s2[tracks] * age_s

    def roster(self, first_s: float, last_s: float, threshold_km: float) -> Roster:
        """Of the tracks that exist in a span, and come to a radius at which a primary can be met."""
        offset_s, cast = self.stretch.clock_minus_tt_s, self.cast
        limits = [motion_limits(cast.table, first_s, last_s), cast.tracks.limits(first_s - offset_s, last_s - offset_s)]
        facts = np.vstack([np.hstack(limits), self._spans_s, cast.family, cast.primary])
        wanted = (facts[FIRST_S] < last_s) & (facts[LAST_S] > first_s)
        if not cast.primary.all():
            wanted &= _shares_a_shell(facts[:, wanted & cast.primary], facts, threshold_km)
        tracks = np.flatnonzero(wanted)
        facts = np.ascontiguousarray(facts[:, tracks])
        some = facts[:, :: len(tracks) // 256 + 1]
        radius_km = float(np.median(some[FLOOR_KM] + some[CEILING_KM])) / 2 if len(tracks) else at.EARTH_RADIUS_KM
        load = self.xp.asarray
        return Roster(load(tracks), load(facts), load(np.flatnonzero(facts[PRIMARY])), radius_km)

    def _load_polynomials(self, first_s: float, last_s: float, orientation: EarthOrientation | None) -> tuple[Any, ...]:
        pieces, offset_s = self.cast.tracks.ephemeris, self.stretch.clock_minus_tt_s
        nodes_s = np.arange(first_s // ROTATION_SPACING_S, last_s // ROTATION_SPACING_S + 2) * ROTATION_SPACING_S
        to_gcrf = rotation_to_gcrf("TEME", nodes_s - offset_s, orientation or packaged_earth_orientation())
        edges_s = np.stack([pieces.start_tt_s, pieces.stop_tt_s], axis=1) + offset_s
        segments = map(self.xp.asarray, (pieces.first_segment, edges_s, pieces.coefficients_km))
        rotations = self.xp.asarray(np.ascontiguousarray(np.swapaxes(to_gcrf, 1, 2)))
        return len(self.cast.table), *segments, float(nodes_s[0]), rotations


def _differencing(table: Floats) -> Floats:
    """Rows of the spacing at which to difference an element set, its epoch, and the noise at epoch and its growth."""
    e, motion_rad_s = table[:, at.ECCENTRICITY_0], table[:, at.MOTION_0] / 60
    speed_ratio = np.sqrt((1 + e) / (1 - e))
    # A power of two, so that the times are exact.
    spacing_s = 2 ** np.round(np.log2(_DIFFERENCE_ANGLE_RAD * (1 - e) / (motion_rad_s * speed_ratio)))
    spacing_s = np.clip(spacing_s, 1, _LONGEST_DIFFERENCE_S)
    per_rad_km_s = _ANGLE_ROUNDING * table[:, at.AXIS_0] * at.EARTH_RADIUS_KM * speed_ratio / spacing_s
    return np.array([spacing_s, table[:, at.EPOCH_S], per_rad_km_s * 3 * at.TURN, per_rad_km_s * motion_rad_s])


def _shares_a_shell(primaries: Floats, facts: Floats, threshold_km: float) -> Flags:
    order = np.argsort(primaries[FLOOR_KM])
    highest_km = np.maximum.accumulate(np.append(-np.inf, primaries[CEILING_KM, order]))
    below = np.searchsorted(primaries[FLOOR_KM, order], facts[CEILING_KM] + threshold_km, side="right")
    return np.asarray(highest_km[below] >= facts[FLOOR_KM] - threshold_km)
