"""Which known object each track is of, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .errors import SCALES
from .evidence import marginal, weigh
from .forecast import Forecast
from .tracks import Tracks

SURE = 0.995  # the probability that it takes to assign a track
GATE = 20.0
_CLASH = 40.0  # the rise in chi-square when two tracks are made to share one orbit
_CLASH_GAP_S = 3600.0
_MOST_RIVALS = 24  # of the tracks that follow one on the same object
_LEAST_LOG_ODDS = np.log(1e-3)
_TAG_ODDS = 1e3
_PAIRS_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Matches:
    """The objects that a track could be of, and the one that it is held to be of, however badly that fits."""

    track: Integers
    object: Integers  # in the forecast
    probability: Floats
    offset_rad: Floats
    fits: Flags


def match_tracks(tracks: Tracks, forecast: Forecast, held: Integers) -> Matches:
    """`held` is the object that each track already has, or -1."""
    track, one = forecast.near(tracks)
    other = one != held[track]
    track, one = np.append(track[other], np.flatnonzero(held >= 0)), np.append(one[other], held[held >= 0])
    parts = []
    for rows in np.array_split(np.arange(len(track)), len(track) // _PAIRS_AT_ONCE + 1):
        found = weigh(tracks, forecast, track[rows], one[rows])
        fits = found.misfit < GATE
        kept = (fits & (found.log_odds > _LEAST_LOG_ODDS)) | (one[rows] == held[track[rows]])
        kept &= ~np.isnan(found.offset_rad)
        parts.append([part[kept] for part in (rows, found.information, found.offset_rad, found.log_odds, fits)])
    rows, information, offset_rad, log_odds, fits = map(np.concatenate, zip(*parts, strict=True))
    track, one = track[rows], one[rows]
    odds = np.exp(np.minimum(log_odds, 200)) * fits * np.where(one == held[track], _TAG_ODDS, 1.0)
    first, second = _clashes(tracks.tt_s[track][:, [0, -1]], one, information, forecast)
    odds = _yielding(odds, track, np.append(first, second), np.append(second, first))
    return Matches(track, one, odds / (1 + np.bincount(track, odds)[track]), offset_rad, fits)


def _clashes(spans_s: Floats, one: Integers, information: Floats, forecast: Forecast) -> tuple[Integers, Integers]:
    """Pairs of matches that would put one object in two places at once."""
    order, roots, widest = np.lexsort([spans_s[:, 0], one]), forecast.roots_km[one], SCALES[-1:]
    alone = marginal(information, roots, widest)[0][:, 0]
    found = []
    for step in range(1, _MOST_RIVALS + 1):
        first, second = order[:-step], order[step:]
        close = (one[first] == one[second]) & (spans_s[second, 0] - spans_s[first, 1] < _CLASH_GAP_S)
        first, second = first[close], second[close]
        together = marginal(information[first] + information[second], roots[first], widest)[0][:, 0]
        found.append(np.stack([first, second])[:, together - alone[first] - alone[second] > _CLASH])
    first, second = np.hstack(found)
    return first, second


def _yielding(odds: Floats, track: Integers, loser: Integers, rival: Integers) -> Floats:
    """Each match's odds, less what its strongest rival would lose by giving the object up.

    This is one round of belief propagation (Williams and Lau 2014), which is exact for two tracks and two objects.
    Further rounds would count the same evidence again, and make a close call look sure.
    """
    claim = odds / (1 + np.maximum(np.bincount(track, odds)[track] - odds, 0))
    strongest = np.zeros(len(odds))
    np.maximum.at(strongest, loser, claim[rival])
    return np.asarray(odds / (1 + strongest))
