"""One object in a station's sky: through a night, and over months."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Flags, Floats
from ....compute.earth.time import DAY_S, tt_from_utc
from ....compute.kernels import announce_compilation
from ....compute.pointing.brightness import dimming
from ....compute.pointing.directions import directions
from ....compute.pointing.visibility import windows_tt_s
from ....schemas.api.output import time_text
from ....schemas.api.pointing import (
    MAX_POINTING_ROWS,
    PointingRequest,
    PointingRow,
    SkyReport,
    SkyRequest,
    VisibilityRequest,
    WindowRow,
)
from ....schemas.api.requests import RequestError
from ....schemas.designations import CANDIDATE
from ...catalog.candidates import find_candidate
from ...catalog.identity import checked_designation
from ...catalog.snapshots import OLDEST_ORBIT, Snapshot
from ...catalog.targets import open_candidates
from ..motion import NoStateError
from ..subjects import age_warnings, object_snapshot
from .objects import Brightness, SkyObjects
from .observers import Observer, round_times_tt_s, whole_second
from .rows import pointing_rows

_ONLY = np.zeros(1, dtype=np.int64)
_SEASON_GAP_S = 3 * DAY_S
_LONGEST_STEP_S, _STEPS_PER_REVOLUTION, _TIMES_AT_ONCE = 300.0, 100, 20_000


@announce_compilation()
def point_at(connection: Connection, name: str, wanted: PointingRequest) -> SkyReport[PointingRow]:
    observer = Observer.of(connection, wanted)
    start, stop = (wanted.start, wanted.stop or wanted.start) if wanted.start else observer.night(wanted.night)
    objects = _one_object(connection, name, wanted, start, stop)
    if start == stop and not wanted.start:
        return SkyReport(wanted.station, start, stop, [], [observer.no_darkness()])
    tt_s = _times_tt_s(wanted, start, stop)
    if not len(tt_s):
        raise RequestError("step_s", f"is too long for a night of {(stop - start).total_seconds():.0f} s")
    states, brightness = _follow(objects, name, tt_s, stop)
    sky, kept = observer.sky(tt_s), np.isfinite(states[:, 0])
    visible = observer.limits.visible(sky, states[:, :3], brightness.standard_magnitude)
    if not visible.any():
        objects.warnings.append(f"{name} is not visible from {wanted.station} at any of these times")
    kept &= visible | (not wanted.visible_only)
    count = int(kept.sum())
    rows = pointing_rows(
        observer, objects, wanted, sky.select(kept), _ONLY.repeat(count), states[kept], [brightness] * count
    )
    return SkyReport(wanted.station, start, stop, rows, objects.warnings)


@announce_compilation()
def visibility_windows(connection: Connection, name: str, wanted: VisibilityRequest) -> SkyReport[WindowRow]:
    observer, start = Observer.of(connection, wanted), wanted.start or datetime.now(UTC).replace(microsecond=0)
    stop = start + timedelta(days=wanted.days)
    objects = _one_object(connection, name, wanted, start, stop)
    step_s = min(_LONGEST_STEP_S, objects.trajectories.orbits[0].period_s / _STEPS_PER_REVOLUTION)
    tt_s = np.linspace(tt_from_utc(start), tt_from_utc(stop), math.ceil(wanted.days * DAY_S / step_s) + 1)
    states, brightness = _follow(objects, name, tt_s, start)

    def visible_at(at_s: Floats) -> Flags:
        position_km = objects.states(_ONLY, at_s)[0, :, :3]
        return observer.limits.visible(observer.sky(at_s), position_km, brightness.standard_magnitude)

    parts = np.array_split(np.arange(len(tt_s)), math.ceil(len(tt_s) / _TIMES_AT_ONCE))
    visible, elevation_rad, magnitude = np.hstack([_sample(observer, tt_s[p], states[p], brightness) for p in parts])
    windows_s = windows_tt_s(tt_s, visible > 0, visible_at)
    apart = windows_s[1:, 0] - windows_s[:-1, 1] >= (_SEASON_GAP_S if wanted.seasons else 0)
    groups = np.split(windows_s, np.flatnonzero(apart) + 1) if len(windows_s) else []
    spans = [slice(*np.searchsorted(tt_s, [own[0, 0] - 1e-3, own[-1, 1] + 1e-3])) for own in groups]
    peaks = np.array([span.start + np.argmax(elevation_rad[span]) for span in spans], dtype=np.int64)
    brightest = [float(np.min(magnitude[span])) for span in spans]
    rows = _window_rows(observer, groups, tt_s[peaks], states[peaks], brightest) if groups else []
    return SkyReport(wanted.station, start, stop, rows, objects.warnings)


def _one_object(connection: Connection, name: str, wanted: SkyRequest, start: datetime, stop: datetime) -> SkyObjects:
    if checked_designation(name).catalog == CANDIDATE and (
        found := open_candidates(connection, find_candidate(connection, name))
    ):
        if max(abs(end - found[0].epoch) for end in (start, stop)) > OLDEST_ORBIT:
            raise NoStateError(f"the preliminary orbit of {name} is over {OLDEST_ORBIT.days} days from these times")
        objects = SkyObjects.of(connection, Snapshot([], []), start, stop, found)
        objects.warnings.append(f"{name} has only a preliminary orbit")
        return objects
    snapshot = object_snapshot(connection, name, start, stop, wanted.sources)
    objects = SkyObjects.of(connection, snapshot, start, stop)
    objects.warnings.extend(age_warnings(snapshot.orbits[0], start))
    return objects


def _times_tt_s(wanted: PointingRequest, start: datetime, stop: datetime) -> Floats:
    first_s, last_s = tt_from_utc(start), tt_from_utc(stop)
    if (steps := math.ceil((last_s - first_s) / wanted.step_s - 1e-5)) >= MAX_POINTING_ROWS:
        raise RequestError("step_s", f"gives {steps + 1:,} rows, and the most is {MAX_POINTING_ROWS:,}")
    if wanted.start is None:
        return round_times_tt_s(start, stop, wanted.step_s)
    return np.append(first_s + wanted.step_s * np.arange(steps), last_s)


def _follow(objects: SkyObjects, name: str, tt_s: Floats, known_at: datetime) -> tuple[Floats, Brightness]:
    """The states, NaN with a warning where the orbit does not reach."""
    parts = np.array_split(tt_s, math.ceil(len(tt_s) / _TIMES_AT_ONCE))
    states = np.concatenate([objects.states(_ONLY, part)[0] for part in parts])
    if (missing := np.isnan(states[:, 0])).any():
        cause = objects.trajectories.endings.get(0, "its orbit does not reach that time")
        gap = f"{name} has no position at {time_text(whole_second(tt_s[missing][0]))}: {cause}"
        if missing.all():
            raise NoStateError(gap)
        objects.warnings.append(f"{gap}; {missing.mean():.0%} of the period is left out")
    return states, objects.brightness(_ONLY, states[~missing][:1], known_at)[0]


def _sample(observer: Observer, tt_s: Floats, states: Floats, brightness: Brightness) -> Floats:
    """Rows: whether it is visible, and where it is so its elevation and magnitude."""
    sky, position_km, standard = observer.sky(tt_s), states[:, :3], brightness.standard_magnitude
    visible = observer.limits.visible(sky, position_km, standard)
    dimmed = dimming(sky.range_km(position_km), sky.phase_angle_rad(position_km), sky.sunlit_share(position_km))
    elevation_rad = np.where(visible, sky.elevation_rad(position_km), -np.inf)
    return np.array([visible, elevation_rad, np.where(visible, standard + dimmed, np.inf)])


def _window_rows(
    observer: Observer, groups: Sequence[Floats], peaks_s: Floats, states: Floats, brightest: Sequence[float]
) -> list[WindowRow]:
    peaks_deg = np.degrees(directions(observer.sky(peaks_s), states).azimuth_elevation_rad).tolist()
    return [
        WindowRow(
            start=whole_second(own[0, 0]),
            stop=whole_second(own[-1, 1]),
            hours=float(np.diff(own).sum()) / 3600,
            windows=len(own),
            highest_at=whole_second(peak_s),
            highest_elevation_deg=elevation_deg,
            azimuth_deg=azimuth_deg,
            brightest_magnitude=magnitude if math.isfinite(magnitude) else None,
        )
        for own, peak_s, (azimuth_deg, elevation_deg), magnitude in zip(
            groups, peaks_s.tolist(), peaks_deg, brightest, strict=True
        )
    ]
