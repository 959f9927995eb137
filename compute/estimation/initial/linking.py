"""Join tracks one by one, keeping every orbit that they allow, until one orbit is left."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Integers
from ...earth.time import DAY_S
from ..geometry import Geometry
from ..measurements import ARCSEC_RAD, Kind
from .hypotheses import Hypotheses
from .seeds import SIMULTANEOUS_S, seed_orbits
from .sightings import Sightings, eccentricity, elements_of, is_possible, states_of

_TRACK_GAP_S = 1800.0
_LONGEST_TRACK_S = 5400.0
_POINTS_PER_TRACK = 5
_MOST_TRACKS = 10
_MOST_ORBITS = 5
# What the analytic orbit leaves out: at once, and growing with time when three tracks or more must agree.
_MODEL_ERROR_RAD = 2 * ARCSEC_RAD
_MODEL_DRIFT_RAD_S = 60 * ARCSEC_RAD / DAY_S
_NOMINAL_RANGE_KM = 2e5  # turns those angles into errors of range, with room for an unknown bias
_STRANGER_SIGMAS = 30.0


@dataclass(frozen=True, eq=False)
class InitialOrbits:
    epoch_tt_s: float
    states_gcrf: Floats  # (k, 6), the likeliest first
    span_tt_s: tuple[float, float]  # of the measurements that they fit


def initial_orbits(geometry: Geometry, attempts: int = 3) -> Iterator[InitialOrbits]:
    """Orbits from one place in the data after another, the most promising first."""
    yield from _from_state_vectors(geometry)
    sightings = Sightings.of(geometry)
    tracks = _tracks(sightings)
    for seed in _seed_tracks(sightings, tracks)[:attempts]:
        found = _link(sightings, seed, [track for track in tracks if not np.isin(track, seed).any()])
        if found:
            yield found


def _from_state_vectors(geometry: Geometry) -> Iterator[InitialOrbits]:
    data = geometry.measurements
    rows = np.flatnonzero(data.kind == Kind.STATE)
    for row in _spread(rows[is_possible(elements_of(data.value[rows]))], 3)[::-1]:
        tt_s = float(data.true_tt_s[row])
        yield InitialOrbits(tt_s, data.value[row, None], (tt_s - _LONGEST_TRACK_S, tt_s + _LONGEST_TRACK_S))


def _tracks(sightings: Sightings) -> list[Integers]:
    """A few rows from each run of directions, with some of the ranges taken meanwhile."""
    rows, ranges = (np.flatnonzero(np.isfinite(sightings.sigma_rad) == wanted) for wanted in (True, False))
    tracks = []
    for run in np.split(rows, np.flatnonzero(np.diff(sightings.tt_s[rows]) > _TRACK_GAP_S) + 1) if len(rows) else []:
        pieces = int(np.ptp(sightings.tt_s[run]) // _LONGEST_TRACK_S) + 1
        for piece in np.array_split(run, min(pieces, len(run))):
            meanwhile = ranges[(ranges > piece[0] - 2) & (ranges < piece[-1] + 2)]
            tracks.append(np.concatenate([_spread(meanwhile, 3), _spread(piece, _POINTS_PER_TRACK)]))
    return tracks


def _seed_tracks(sightings: Sightings, tracks: list[Integers]) -> list[Integers]:
    """Long tracks with near neighbours first. Lone sightings are joined to the next, to show a motion."""
    if not tracks:
        return []
    middles_s = np.array([sightings.tt_s[track].mean() for track in tracks])
    ranked = []
    for index, track in enumerate(tracks):
        others = [k for k in np.argsort(np.abs(middles_s - middles_s[index]))[:4] if k != index]
        lone = np.ptp(sightings.tt_s[track[np.isfinite(sightings.sigma_rad[track])]]) < SIMULTANEOUS_S
        if lone and not others:
            continue
        seed = np.sort(np.concatenate([track, tracks[others.pop(0)]]) if lone else track)
        length_s = np.ptp(sightings.tt_s[seed])
        worth_s = min(length_s, _LONGEST_TRACK_S**3 / length_s**2)
        ranked.append((np.abs(middles_s[others] - middles_s[index]).sum() / worth_s, index, seed))
    return [seed for *_, seed in sorted(ranked, key=lambda entry: entry[:2])]


def _link(sightings: Sightings, rows: Integers, waiting: list[Integers]) -> InitialOrbits | None:
    epoch_tt_s = float(sightings.tt_s[rows].mean())
    seeds = seed_orbits(sightings.select(rows), epoch_tt_s)
    if not len(seeds):
        return None
    found = Hypotheses.fitted(seeds, epoch_tt_s, _blurred(sightings.select(rows), epoch_tt_s, 0.0))
    joined, tried = 1, 0
    for track in sorted(waiting, key=lambda track: abs(sightings.tt_s[track[-1]] - epoch_tt_s)):
        if not len(found) or tried == _MOST_TRACKS:
            break
        tt_s = sightings.tt_s[track[-1]]
        if joined >= 3 and abs(tt_s - epoch_tt_s) < 1.3 * np.abs(sightings.tt_s[rows] - epoch_tt_s).max():
            continue
        if joined >= 3 and _settled(found.plausible(), tt_s):
            break
        tried += 1
        both = _blurred(sightings.select(np.append(rows, track)), epoch_tt_s, _MODEL_DRIFT_RAD_S * (joined > 1))
        if wider := _join(found, both, len(track)):
            found, rows, joined = wider, np.append(rows, track), joined + 1
    if not len(found):
        return None
    span_tt_s = float(sightings.tt_s[rows].min()), float(sightings.tt_s[rows].max())
    return InitialOrbits(epoch_tt_s, states_of(found.plausible().elements[:_MOST_ORBITS]), span_tt_s)


def _join(found: Hypotheses, both: Sightings, added: int) -> Hypotheses | None:
    """The orbits through all the sightings, or None if the last `added` seem to be of another object."""
    target = both.select(np.array([len(both.tt_s) - 1]))
    for tried in (found.plausible(), found):
        starts = tried.aimed_at(target)
        wider = Hypotheses.fitted(starts, found.epoch_tt_s, both) if len(starts) else None
        if wider:
            misfit = np.linalg.norm(both.misfit(wider.elements[0], found.epoch_tt_s), axis=1)
            if max(np.median(misfit[-added:]), np.median(misfit[:-added])) < _STRANGER_SIGMAS:
                return wider
    return None


def _settled(found: Hypotheses, next_tt_s: float) -> bool:
    sigma_e = np.sqrt(found.covariance[0, 1, 1] + found.covariance[0, 2, 2])
    tight = sigma_e < 0.01 * (1 - eccentricity(found.elements[0])) and found.longitude_sigma_rad(next_tt_s)[0] < 0.02
    return len(found) == 1 and bool(tight)


def _blurred(sightings: Sightings, epoch_tt_s: float, drift_rad_s: float) -> Sightings:
    error_rad = _MODEL_ERROR_RAD + drift_rad_s * np.abs(sightings.tt_s - epoch_tt_s)
    return replace(
        sightings,
        sigma_rad=np.hypot(sightings.sigma_rad, error_rad),
        sigma_km=np.hypot(sightings.sigma_km, error_rad * _NOMINAL_RANGE_KM),
    )


def _spread(rows: Integers, most: int) -> Integers:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(np.int64)]
