"""A covariance for an element set, from how well the object's earlier sets predicted its later ones.

After Osweiler (2006). It cannot see an error that all the sets share, hence a floor under it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..earth.frames import rtn_axes
from ..earth.time import DAY_S
from ..element_sets import ElementSets
from ..kepler import state_to_equinoctial
from ..sgp4 import states_teme
from ..sgp4.rates import joined
from .orbits import MEAN_ROW, rtn_partials, uncertain_orbit

FEWEST_SETS = 8
FLOOR_KM = 0.1

_MOST_SETS = 120
_MOST_PAIRS = 200
_FEWEST_PAIRS = 16
_SHORTEST_AGE_S = DAY_S  # sets closer than this were fitted to the same observations, and agree too well
_AGE_FACTOR = 1.5
_MOST_STRETCH = 4.0  # how far the age of the pairs may fall short of the age asked for
_OUTLIER_MEDIANS = 7.0  # 4.7 sigmas


@dataclass(frozen=True, eq=False)
class HistoryCovariance:
    covariance_rtn: Floats  # (6, 6), for `covariance_rtn_to_gcrf`
    pairs: int  # of an earlier and a later set
    outliers: int  # pairs left out, mostly those that span a manoeuvre


@dataclass(frozen=True, eq=False)
class _Comparison:
    """Rows to propagate: the newest set at the target, then the earlier set of each pair, then the later."""

    sets: ElementSets
    unix_s: Floats
    stretch: Floats  # by pair


def covariance_from_history(history: ElementSets, age_s: float, floor_km: float = FLOOR_KM) -> HistoryCovariance | None:
    """The error of a prediction `age_s` from the newest of one object's sets; None if the history is too short.

    The sets may be in any order, and the newest 120 are used. A negative age is a prediction into the past.
    """
    return covariances_from_histories([(history, age_s)], floor_km)[0]


def covariances_from_histories(
    wanted: Sequence[tuple[ElementSets, float]], floor_km: float = FLOOR_KM
) -> list[HistoryCovariance | None]:
    """The same for many histories and ages, at a fraction of the cost of asking one by one."""
    found: list[HistoryCovariance | None] = [None] * len(wanted)
    if due := {place: one for place, pair in enumerate(wanted) if (one := _comparison(*pair))}:
        times_s = np.concatenate([one.unix_s for one in due.values()])
        states = states_teme(joined([one.sets for one in due.values()]), times_s[:, None])[0][:, 0]
        ends = np.cumsum([len(one.sets) for one in due.values()])
        for (place, one), own in zip(due.items(), np.split(states, ends[:-1]), strict=True):
            errors = _element_errors(*np.split(own[1:], 2)) * one.stretch[:, None]
            found[place] = _covariance(own[0], errors, floor_km)
    return found


def _comparison(history: ElementSets, age_s: float) -> _Comparison | None:
    if not math.isfinite(age_s):
        raise ValueError(f"the age of a prediction must be finite, not {age_s}")
    sets = history.select(np.unique(np.round(history.epoch_unix_s / 60), return_index=True)[1][-_MOST_SETS:])
    if len(sets) < FEWEST_SETS:
        return None
    target_s, wanted_s = float(sets.epoch_unix_s[-1]) + age_s, max(abs(age_s), _SHORTEST_AGE_S)
    earlier, later, stretch = _pairs(sets.epoch_unix_s, wanted_s)
    if len(earlier) < FEWEST_SETS - 1:
        return None
    # In an eccentric orbit the errors depend on the place, so all pairs are compared at the place of the target.
    period_s = 120 * math.pi / sets.mean_motion_rad_min[later]
    times_s = target_s - np.round((target_s - sets.epoch_unix_s[later]) / period_s) * period_s
    rows = np.hstack([len(sets) - 1, earlier, later])
    return _Comparison(sets.select(rows), np.hstack([target_s, times_s, times_s]), stretch)


def _covariance(target: Floats, errors: Floats, floor_km: float) -> HistoryCovariance | None:
    errors = errors[np.isfinite(errors).all(axis=1)]
    if len(errors) < FEWEST_SETS - 1 or np.isnan(target).any():
        return None
    orbit = uncertain_orbit(target, rtn_axes(target), np.zeros((6, 6)))
    rate_rad_s, floor = orbit[MEAN_ROW, 0], floor_km / float(np.linalg.norm(target[:3]))
    errors[:, 0] *= -1.5 * rate_rad_s  # from a share of the semi-major axis to the mean motion
    covariance, kept = _second_moment(errors, floor * np.array([0.1 * rate_rad_s, 1, 1, 0.5, 0.5, 1]))
    partials = rtn_partials(orbit)
    covariance = partials @ covariance @ partials.T
    return HistoryCovariance((covariance + covariance.T) / 2, kept, len(errors) - kept)


def _pairs(epochs_s: Floats, wanted_s: float) -> tuple[Integers, Integers, Floats]:
    """The pairs whose age is nearest the wanted one, and the factor by which each falls short of it, at least 1."""
    earlier, later = np.triu_indices(len(epochs_s), 1)
    stretch = wanted_s / (epochs_s[later] - epochs_s[earlier])
    distance = np.abs(np.log(stretch))
    order = np.argsort(distance, kind="stable")
    order = order[stretch[order] <= _MOST_STRETCH]
    chosen = order[: min(max(int(np.sum(distance < math.log(_AGE_FACTOR))), _FEWEST_PAIRS), _MOST_PAIRS)]
    return earlier[chosen], later[chosen], np.maximum(stretch[chosen], 1.0)


def _element_errors(predicted: Floats, reference: Floats) -> Floats:
    """Differences in equinoctial elements on the reference's RTN axes, where a long error does not leak into others."""
    to_gcrf = rtn_axes(reference).mT
    both = np.stack([predicted, reference]).reshape(2, -1, 2, 3) @ to_gcrf
    ours, theirs = state_to_equinoctial(both.reshape(-1, 6)).reshape(2, -1, 6)
    errors = ours - theirs
    errors[:, 0] /= theirs[:, 0]
    errors[:, 5] = (errors[:, 5] + math.pi) % math.tau - math.pi
    return errors


def _second_moment(errors: Floats, floor: Floats) -> tuple[Floats, int]:
    """About zero, since a bias is an error too; and the number of pairs that it rests on."""
    usual = (np.abs(errors) <= _OUTLIER_MEDIANS * np.hypot(np.median(np.abs(errors), axis=0), floor)).all(axis=1)
    kept = errors[usual] if 2 * usual.sum() >= len(errors) else errors
    moment = kept.T @ kept / len(kept)
    # Few pairs, and not independent ones, show correlations that are not there and would make the ellipsoid too thin.
    shrinkage = max(6 / (6 + len(kept)), 0.1)
    return (1 - shrinkage) * moment + np.diag(shrinkage * np.diag(moment) + floor**2), len(kept)
