"""Tracks reduced to a position and a motion, and the pairs of them that could share an orbit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Integers
from ..estimation.initial.seeds import SIMULTANEOUS_S
from ..estimation.initial.sightings import Sightings, eccentricity, elements_of, is_possible
from ..kepler import EARTH_GM_KM3_S2
from .tracks import POINTS, Tracks

_LONGEST_RAD, _LONGEST_S = 0.3, 5400.0  # beyond these a chord no longer gives the motion
_RANGES_KM = np.geomspace(3000.0, 2.5e5, 113)
_RANGE_RATES = np.linspace(-1.32, 1.32, 23)  # of the circular speed
# How far that grid can leave two samples of one orbit apart: in the pole, the eccentricity vector and the log of p.
_CELL = np.array([0.03, 0.03, 0.03, 0.2, 0.2, 0.2, 0.2])
_MOTION_SHARE = 0.25
_TRACKS_IN_BLOCK = 128
_TURN = 2 * np.pi


@dataclass(frozen=True, eq=False)
class Arcs:
    """Two points of each track. They are the same point if it has no two that show its motion."""

    ends: Sightings  # rows 2k and 2k + 1 are those of track k, with sigmas of 1
    tt_s: Floats
    span_s: Floats
    axes: Floats
    sigma_rad: Floats
    station: Integers

    @classmethod
    def of(cls, tracks: Tracks) -> "Arcs":
        good, elapsed_s = np.isfinite(tracks.sigma_rad), tracks.tt_s[:, None] - tracks.tt_s[:, :, None]
        usable = good[:, None] & good[:, :, None] & (elapsed_s < _LONGEST_S)
        usable &= tracks.direction @ tracks.direction.mT > np.cos(_LONGEST_RAD)
        best = np.where(usable, elapsed_s, -1.0).reshape(len(tracks), POINTS**2).argmax(axis=1)
        points = np.arange(len(tracks))[:, None], np.stack(np.divmod(best, POINTS), axis=1)
        tt_s, ones = tracks.tt_s[points], np.ones(2 * len(tracks))
        observer_km, direction = (part[points].reshape(-1, 3) for part in (tracks.observer_km, tracks.direction))
        ends = Sightings(tt_s.ravel(), observer_km, direction, ones, 0 * ones, np.inf * ones)
        sigma_rad = tracks.sigma_rad[points].max(axis=1)
        return cls(ends, tt_s.mean(axis=1), np.ptp(tt_s, axis=1), tracks.axes[points][:, 0], sigma_rad, tracks.station)

    def __len__(self) -> int:
        return len(self.tt_s)

    @property
    def moving(self) -> Flags:
        return self.span_s > SIMULTANEOUS_S

    def simultaneous(self, first: Integers, second: Integers) -> Flags:
        """Whether one station had both tracks at once, which makes them two objects."""
        overlap = 2 * np.abs(self.tt_s[first] - self.tt_s[second]) <= self.span_s[first] + self.span_s[second]
        return np.asarray(overlap & (self.station[first] == self.station[second]))


@dataclass(frozen=True, eq=False)
class _Samples:
    """Orbits over the admissible regions (Milani et al. 2004) of some tracks, indexed by what does not change."""

    track: Integers
    elements: Floats
    tree: cKDTree


def possible_pairs(
    arcs: Arcs, pool: Flags, fresh: Flags, lags_s: tuple[float, float], most_eccentric: float
) -> Iterator[tuple[Integers, Floats]]:
    """Pairs (n, 2) with a fresh track, and rough elements midway between them, once for each count of revolutions."""
    chosen = np.flatnonzero(pool & arcs.moving)
    chosen = chosen[np.argsort(arcs.tt_s[chosen], kind="stable")]
    blocks = [chosen[first : first + _TRACKS_IN_BLOCK] for first in range(0, len(chosen), _TRACKS_IN_BLOCK)]
    samples = [_sample(arcs, block, most_eccentric) for block in blocks]
    for k, (early, ours) in enumerate(zip(blocks, samples, strict=True)):
        for late, theirs in zip(blocks[k:], samples[k:], strict=True):
            least_s, most_s = arcs.tt_s[late[[0, -1]]] - arcs.tt_s[early[[-1, 0]]]
            if least_s > lags_s[1] or most_s <= lags_s[0] or not (fresh[early].any() or fresh[late].any()):
                continue
            close = ours.tree.sparse_distance_matrix(theirs.tree, 1.0, output_type="ndarray")
            first, second = ours.track[close["i"]], theirs.track[close["j"]]
            lag_s = arcs.tt_s[second] - arcs.tt_s[first]
            kept = (lag_s > lags_s[0]) & (lag_s <= lags_s[1]) & (fresh[first] | fresh[second])
            kept &= ~arcs.simultaneous(first, second)
            close, pairs = close[kept], np.stack([first[kept], second[kept]], axis=1)
            yield _joined(pairs, ours.elements[close["i"]], theirs.elements[close["j"]], lag_s[kept], close["v"])


def _sample(arcs: Arcs, block: Integers, most_eccentric: float) -> _Samples:
    ends, span_s = np.stack([2 * block, 2 * block + 1]), arcs.span_s[block, None, None]
    observers_km, directions = arcs.ends.observer_km[ends][:, :, None], arcs.ends.direction[ends][:, :, None]
    before_km, after_km = observers_km + _RANGES_KM[:, None] * directions
    position_km, drift_km_s = (before_km + after_km) / 2, (after_km - before_km) / span_s
    sight = (directions.sum(axis=0) / np.linalg.norm(directions.sum(axis=0), axis=2, keepdims=True))[:, 0]
    drift_km_s -= np.vecdot(drift_km_s, sight[:, None])[..., None] * sight[:, None]
    circular_km_s = np.sqrt(EARTH_GM_KM3_S2 / np.linalg.norm(position_km, axis=2))
    share = np.square(np.linalg.norm(drift_km_s, axis=2) / circular_km_s)
    bound = np.abs(share[..., None] + _RANGE_RATES**2 - 1) < most_eccentric
    track, far, rate = np.nonzero(bound & (share > 1 - most_eccentric)[..., None])
    r = position_km[track, far]
    v = drift_km_s[track, far] + (circular_km_s[track, far] * _RANGE_RATES[rate])[:, None] * sight[track]
    elements = elements_of(np.hstack([r, v]))
    kept = is_possible(elements) & (eccentricity(elements) < most_eccentric)
    r, v = r[kept], v[kept]
    momentum = np.cross(r, v)
    size = np.linalg.norm(momentum, axis=1, keepdims=True)
    to_perigee = np.cross(v, momentum) / EARTH_GM_KM3_S2 - r / np.linalg.norm(r, axis=1, keepdims=True)
    lasting = np.hstack([momentum / size, to_perigee, 2 * np.log(size)])
    return _Samples(block[track[kept]], elements[kept], cKDTree(lasting / _CELL))


def _joined(pairs: Integers, early: Floats, late: Floats, lag_s: Floats, distance: Floats) -> tuple[Integers, Floats]:
    """For each pair and count of revolutions, the two samples that agree best, with the mean motion that joins them."""
    middle, advance_rad = (early + late) / 2, late[:, 5] - early[:, 5]
    expected_rad = middle[:, 0] * lag_s
    turns = np.round((expected_rad - advance_rad) / _TURN)[:, None] + np.arange(-1, 2)
    swept_rad = advance_rad[:, None] + _TURN * turns
    strain = np.abs(swept_rad - expected_rad[:, None]) / (_MOTION_SHARE * (expected_rad[:, None] + 1))
    row, option = np.nonzero(strain < 1)
    cost = distance[row] ** 2 + strain[row, option] ** 2 + eccentricity(middle)[row] ** 2
    revolutions = np.floor(swept_rad[row, option] / _TURN + 0.25)  # GEO objects are near whole turns after a day
    order = np.argsort(cost)
    keys = (pairs[row, 0] << 36) + (pairs[row, 1] << 12) + revolutions.astype(np.int64) + 2
    best = order[np.unique(keys[order], return_index=True)[1]]
    row, swept_rad = row[best], swept_rad[row[best], option[best]]
    elements = middle[row]
    # Within a radian of motion the samples' own periods are the better guess.
    elements[:, 0] = np.where(expected_rad[row] > 1, swept_rad / lag_s[row], elements[:, 0])
    elements[:, 5] = early[row, 5] + swept_rad / 2
    return pairs[row], elements
