"""What a station should observe in a night, the most pressing first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import get_args

import msgspec
import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Flags, Floats
from ....compute.earth.time import tt_from_utc
from ....compute.kernels import announce_compilation
from ....compute.pointing.brightness import dimming
from ....compute.pointing.sky import Sky
from ....schemas.api.pointing import Priority, SkyReport, TargetRequest, TargetRow
from ....schemas.designations import CANDIDATE
from ...catalog.candidates import LINK_REACH
from ...catalog.snapshots import take_snapshot
from ...catalog.targets import Candidate, TargetFacts, open_candidates, target_facts
from .objects import Brightness, SkyObjects
from .observers import Observer, round_times_tt_s, whole_second
from .rows import pointing_rows

NEW_FOR = timedelta(days=30)
_PRIORITIES: tuple[Priority, ...] = get_args(Priority)
_HIGH_PERIOD_S = 225 * 60.0
_STEP_S, _LOW_STEP_S = 300.0, 60.0
_STATES_AT_ONCE = 200_000
_EXTINCTION_PER_AIRMASS = 0.2


@dataclass(frozen=True, eq=False)
class _Visible:
    index: int
    times: Flags
    dimmed: Floats  # magnitudes lost to range, phase, shadow and air
    brightness: Brightness


@dataclass(frozen=True, eq=False)
class _Ranked:
    seen: _Visible
    facts: TargetFacts
    last_seen: datetime
    priority: Priority
    reason: str
    urgency: tuple[float, ...]  # within the priority, lowest first


@announce_compilation()
def rank_targets(connection: Connection, wanted: TargetRequest) -> SkyReport[TargetRow]:
    observer = Observer.of(connection, wanted)
    start, stop = observer.night(wanted.night)
    step_s = _LOW_STEP_S if wanted.low_orbits else _STEP_S
    if start == stop or not len(tt_s := round_times_tt_s(start, stop, step_s)):
        return SkyReport(wanted.station, start, stop, [], [observer.no_darkness()])
    candidates = open_candidates(connection) if "fit" in wanted.sources else []
    candidates = [one for one in candidates if start - LINK_REACH < one.last_seen and one.first_seen < stop]
    objects, sky = _objects(connection, wanted, start, stop, candidates), observer.sky(tt_s)
    orbits, times = objects.trajectories.orbits, [whole_second(each) for each in tt_s]
    visible = {orbits[one.index].object_id: one for one in _visible(observer, objects, sky, stop)}
    facts = target_facts(
        connection, {id_: times[one.times.argmax()] for id_, one in visible.items()}, start, stop, wanted
    )
    facts |= {-one.id: _candidate_facts(one) for one in candidates}
    ranked = [
        _ranked(one, facts[id_], facts[id_].last_seen or orbits[one.index].data_until, start, wanted)
        for id_, one in visible.items()
    ]
    ranked = [one for one in ranked if one.priority in (wanted.priority or _PRIORITIES)]
    ranked.sort(key=lambda one: (_PRIORITIES.index(one.priority), one.urgency, one.facts.label))
    if len(ranked) > wanted.limit:
        objects.warnings.append(
            f"these are the first {wanted.limit} of {len(ranked)} targets; a higher limit gives more"
        )
    rows = list(_rows(observer, objects, wanted, sky, ranked[: wanted.limit], start, step_s))
    return SkyReport(wanted.station, start, stop, rows, objects.warnings)


def _objects(
    connection: Connection, wanted: TargetRequest, start: datetime, stop: datetime, candidates: list[Candidate]
) -> SkyObjects:
    snapshot = take_snapshot(connection, start, stop, regions=None, sources=wanted.sources)
    shortest_s = 0.0 if wanted.low_orbits else _HIGH_PERIOD_S
    snapshot = replace(snapshot, orbits=[one for one in snapshot.orbits if one.period_s >= shortest_s])
    objects = SkyObjects.of(connection, snapshot, start, stop, candidates)
    if not objects.trajectories.orbits:
        objects.warnings.append("no object has an orbit within a year of that night")
    return objects


def _candidate_facts(candidate: Candidate) -> TargetFacts:
    label = f"{CANDIDATE}-{candidate.id}"
    return TargetFacts(label, None, candidate.last_seen, candidate.first_seen, waiting_for=candidate.waiting_for)


def _visible(observer: Observer, objects: SkyObjects, sky: Sky, at: datetime) -> Iterator[_Visible]:
    count, at_once = len(objects.trajectories.orbits), max(_STATES_AT_ONCE // len(sky.tt_s), 1)
    for first in range(0, count, at_once):
        indices = np.arange(first, min(first + at_once, count))
        states = objects.states(indices, sky.tt_s)
        up = sky.elevation_rad(states[..., :3]) >= observer.limits.lowest_elevation_rad
        if not (risen := up.any(axis=1)).any():
            continue
        brightness = objects.brightness(indices[risen], states[risen, up[risen].argmax(axis=1)], at)
        position_km, standard = states[risen, :, :3], np.array([[one.standard_magnitude] for one in brightness])
        seen = observer.limits.visible(sky, position_km, standard)
        dimmed = dimming(sky.range_km(position_km), sky.phase_angle_rad(position_km), sky.sunlit_share(position_km))
        dimmed += _EXTINCTION_PER_AIRMASS / np.maximum(np.sin(sky.elevation_rad(position_km)), 0.03)
        for place in np.flatnonzero(seen.any(axis=1)):
            yield _Visible(int(indices[risen][place]), seen[place], dimmed[place], brightness[place])


def _ranked(seen: _Visible, facts: TargetFacts, last_seen: datetime, dusk: datetime, wanted: TargetRequest) -> _Ranked:
    days = _unseen_days(last_seen, dusk)
    unseen = f"unseen for {days:.0f} days" if days >= 1.5 else "seen lately"
    if facts.tca is not None:
        chance = "" if facts.probability is None else f", probability {facts.probability:.1e}"
        reason = (
            f"{facts.miss_km:.2f} km from {facts.other} on {facts.tca.astimezone(dusk.tzinfo):%Y-%m-%d %H:%M}{chance}"
        )
        return _Ranked(
            seen, facts, last_seen, "conjunction", reason, (not facts.protected, facts.tca.timestamp(), -days)
        )
    if facts.discovered is not None and dusk - facts.discovered < NEW_FOR:
        # The shorter its arc, the sooner a new object is lost.
        arc_s = (last_seen - facts.discovered).total_seconds()
        reason = f"first seen on {facts.discovered.astimezone(dusk.tzinfo):%Y-%m-%d}"
        reason += f", and waiting for {facts.waiting_for}" if facts.waiting_for else ""
        return _Ranked(seen, facts, last_seen, "new", reason, (arc_s,))
    if days >= wanted.lost_days:  # the one lost last is the likeliest to be found
        return _Ranked(seen, facts, last_seen, "lost", unseen, (days,))
    return _Ranked(seen, facts, last_seen, "stale" if days >= wanted.stale_days else "routine", unseen, (-days,))


def _unseen_days(last_seen: datetime, dusk: datetime) -> float:
    return max((dusk - last_seen) / timedelta(days=1), 0.0)


def _rows(
    observer: Observer,
    objects: SkyObjects,
    wanted: TargetRequest,
    sky: Sky,
    ranked: list[_Ranked],
    dusk: datetime,
    step_s: float,
) -> Iterator[TargetRow]:
    if not ranked:
        return
    best = np.array([_best_time(one, sky.tt_s) for one in ranked])
    indices, states = np.array([one.seen.index for one in ranked]), np.empty((len(ranked), 6))
    for time in np.unique(best):
        states[best == time] = objects.states(indices[best == time], sky.tt_s[time : time + 1])[:, 0]
    brightness = [one.seen.brightness for one in ranked]
    pointings = pointing_rows(observer, objects, wanted, sky.select(best), indices, states, brightness)
    for rank, (one, pointing) in enumerate(zip(ranked, pointings, strict=True), 1):
        visible_s = sky.tt_s[one.seen.times]
        yield TargetRow(
            **msgspec.structs.asdict(pointing),
            rank=rank,
            object=one.facts.label,
            name=one.facts.name,
            priority=one.priority,
            reason=one.reason,
            last_seen=one.last_seen,
            unseen_days=_unseen_days(one.last_seen, dusk),
            event_id=one.facts.event_id,
            visible_from=whole_second(visible_s[0]),
            visible_until=whole_second(visible_s[-1]),
            visible_hours=len(visible_s) * step_s / 3600,
        )


def _best_time(target: _Ranked, tt_s: Floats) -> int:
    """When it is brightest, and before its event."""
    last_s = math.inf if target.facts.tca is None else tt_from_utc(target.facts.tca)
    return int(np.argmin(np.where(target.seen.times & (tt_s <= last_s), target.seen.dimmed, np.inf)))
