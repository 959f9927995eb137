"""Manoeuvres in one object's element sets: lasting changes of the orbit that SGP4 does not predict."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..earth.frames import rtn_axes
from ..earth.time import DAY_S
from ..element_sets import ElementSets
from ..kepler import EARTH_GM_KM3_S2
from ..sgp4 import states_teme
from .steps import Steps, steps_in, wild_points

FEWEST_SETS = 10
LONGEST_GAP_S = 21 * DAY_S
LONGEST_LAG_S = 5 * DAY_S  # sets can go on showing the old orbit for days after a burn

_SAME_EPOCH_S = 3600.0
_SIZE, _PLANE, _SHAPE = slice(0, 1), slice(1, 4), slice(4, 7)
# Ten times what the last digit of a TLE's mean motion, angles and eccentricity is worth, as shares of the speed.
_LEAST_SHARES = 1e-7, 2e-5, 1e-6
# Four places evenly around the orbit, in whose mean the short-period terms cancel.
_PLACES = np.array([-0.375, -0.125, 0.125, 0.375])


@dataclass(frozen=True)
class ElementChange:
    """Times are UTC labels. The parts of the velocity change are the least that would do it."""

    unix_s: float
    earliest_unix_s: float
    latest_unix_s: float
    along_track_km_s: float  # signed, from the semi-major axis
    plane_km_s: float  # zero unless it stands out of the noise, like the next
    eccentricity_km_s: float
    sigma_km_s: float
    score: float  # over the threshold
    changed: tuple[str, ...]  # those of size, plane and shape that passed it

    @property
    def delta_v_km_s(self) -> float:
        return float(np.hypot(max(abs(self.along_track_km_s), self.eccentricity_km_s), self.plane_km_s))


def changes_in_history(history: ElementSets) -> list[ElementChange]:
    """The sets may be in any order. A long gap parts the history, and a part with few sets shows nothing."""
    sets = history.select(np.argsort(history.epoch_unix_s, kind="stable"))
    sets = sets.select(np.flatnonzero(np.diff(sets.epoch_unix_s, append=np.inf) > _SAME_EPOCH_S))
    if len(sets) < FEWEST_SETS:
        return []
    increments = _increments(sets)
    # A set of another orbit altogether moves by other laws, so the changes to it and from it would not cancel.
    if (wild := wild_points(increments)).any():
        if len(sets := sets.select(np.flatnonzero(~wild))) < FEWEST_SETS:
            return []
        increments = _increments(sets)
    broken = (np.diff(sets.epoch_unix_s) > LONGEST_GAP_S) | np.isnan(increments).any(axis=1)
    parts = [part for part in np.split(np.arange(len(sets)), np.flatnonzero(broken) + 1) if len(part) >= FEWEST_SETS]
    return [change for part in parts for change in _changes(sets.select(part), increments[part[:-1]])]


def _increments(sets: ElementSets) -> Floats:
    """How each set differs from what the one before it predicts, as shares of the orbital speed."""
    later = sets.select(np.arange(1, len(sets)))
    times_s = later.epoch_unix_s[:, None] + _PLACES * (120 * np.pi / later.mean_motion_rad_min[:, None])
    old, new = (_orbit(states_teme(each, times_s)[0]) for each in (sets.select(np.arange(len(later))), later))
    return np.asarray((new - old).mean(axis=1))


def _orbit(states: Floats) -> Floats:
    """Size, plane and shape, scaled so that a burn changes each by at most Δv/v in a round orbit."""
    position, velocity = states[..., :3], states[..., 3:]
    radius_km, momentum = np.linalg.norm(position, axis=-1, keepdims=True), np.cross(position, velocity)
    inverse_axis = 2 / radius_km - np.vecdot(velocity, velocity)[..., None] / EARTH_GM_KM3_S2
    eccentricity = np.cross(velocity, momentum) / EARTH_GM_KM3_S2 - position / radius_km
    plane = momentum / np.linalg.norm(momentum, axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return np.concatenate([-np.log(inverse_axis) / 2, plane, eccentricity / 2], axis=-1)


def _changes(sets: ElementSets, increments: Floats) -> list[ElementChange]:
    parts = zip((_SIZE, _PLANE, _SHAPE), _LEAST_SHARES, strict=True)
    found = [steps_in(increments[:, part], np.diff(sets.epoch_unix_s), least) for part, least in parts]
    passing = np.flatnonzero(np.max([each.score for each in found], axis=0) > 1)
    return [_change(sets, found, gaps) for gaps in _groups(passing)]


def _change(sets: ElementSets, found: list[Steps], gaps: Integers) -> ElementChange:
    before, after = max(gaps[0] - 1, 0), min(gaps[-1] + 2, len(sets) - 1)
    scores = np.array([each.score[gaps].max() for each in found])
    size, plane, shape = (each.level[after] - each.level[before] for each in found)
    round_km_s, e = np.cbrt(EARTH_GM_KM3_S2 * sets.mean_motion_rad_min[before] / 60), sets.eccentricity[before]
    apsis_km_s = round_km_s * np.sqrt((1 - e) / (1 + e))  # the size is cheapest at perigee, the plane at apogee
    leading = found[0 if scores[0] > 1 else int(scores.argmax())]
    return ElementChange(
        *_times_unix_s(sets, leading.level, before, after, drifts=scores[0] > 1),
        along_track_km_s=float(size[0] * apsis_km_s),
        plane_km_s=float(np.linalg.norm(plane) * apsis_km_s * (scores[1] > 1)),
        eccentricity_km_s=float(np.linalg.norm(shape) * round_km_s / np.sqrt(1 - e * e) * (scores[2] > 1)),
        sigma_km_s=float(np.linalg.norm(np.array([each.noise[gaps[0]] for each in found])[scores > 1]) * apsis_km_s),
        score=float(scores.max()),
        changed=tuple(name for name, score in zip(("size", "plane", "shape"), scores, strict=True) if score > 1),
    )


def _times_unix_s(
    sets: ElementSets, level: Floats, before: int, after: int, drifts: bool
) -> tuple[float, float, float]:
    """The likeliest, the earliest and the latest."""
    epochs_s, moved = sets.epoch_unix_s, np.linalg.norm(level[before : after + 1] - level[before], axis=1)
    begun, done = (before + max(int(np.argmax(moved >= share * moved.max())), 1) for share in (0.25, 0.75))
    earliest_s, latest_s = float(epochs_s[begun - 1]), float(epochs_s[done])
    time_s = (earliest_s + float(epochs_s[begun])) / 2
    if drifts and (met_s := _meeting_unix_s(sets, before, after)) > earliest_s - LONGEST_LAG_S:
        time_s = min(met_s, latest_s)
    return time_s, min(earliest_s, time_s) - DAY_S / 2, latest_s


def _groups(gaps: Integers) -> list[Integers]:
    return np.split(gaps, np.flatnonzero(np.diff(gaps) > 2) + 1) if len(gaps) else []


def _meeting_unix_s(sets: ElementSets, before: int, after: int) -> float:
    """When two orbits of different periods were at the same place along the track; NaN if they do not drift apart."""
    pair, period_s = sets.select([before, after]), 120 * np.pi / sets.mean_motion_rad_min[before]
    centres_s = pair.epoch_unix_s[0] + np.array([0.0, max(np.ptp(pair.epoch_unix_s) // period_s, 1) * period_s])
    old, new = states_teme(pair, (centres_s[:, None] + _PLACES * period_s).ravel())[0]
    radial_km, along_km, _ = (rtn_axes(old) @ new[:, :3, None])[:, :, 0].T
    rate_rad_s = np.linalg.norm(np.cross(old[:, :3], old[:, 3:]), axis=1) / np.vecdot(old[:, :3], old[:, :3])
    first_s, second_s = (np.arctan2(along_km, radial_km) / rate_rad_s).reshape(2, -1).mean(axis=1)
    return float(centres_s[0] + np.ptp(centres_s) * first_s / (first_s - second_s)) if first_s != second_s else np.nan
