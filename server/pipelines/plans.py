"""Screening an operator's planned ephemeris against the catalog, which it never enters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import msgspec
import numpy as np
from sqlalchemy import Connection, Engine

from ...compute.dynamics import ForceModel
from ...compute.earth.time import tt_from_utc, utc_from_tt
from ...compute.ephemeris import Ephemeris
from ...compute.kernels import announce_compilation
from ...compute.regions import region_at
from ...compute.screening import Events, screen
from ...compute.tabulated.splicing import spans_tt_s, uncovered
from ...schemas.api.assessment import PlannedApproach, PlanReport, PlanRequest
from ...schemas.api.requests import Id, RequestError
from ...schemas.api.screening import LeftOut
from ...schemas.designations import Designation
from ...schemas.limits import MAX_CARRY_DAYS, MAX_WINDOW_DAYS
from ...schemas.orbits import EphemerisTable, OrbitState
from ...schemas.reading import read_file
from ...schemas.records import ReadOptions, UnreadableFileError
from ..catalog.identity import checked_designation, find_object, known_objects, object_label
from ..catalog.participants import Participant, describe_participants
from ..catalog.plans import keep_plan, load_plan
from ..catalog.snapshots import ChosenOrbit, take_snapshot
from ..catalog.state_orbits import StateOrbit
from ..catalog.table_orbits import TableOrbit
from ..errors import HighwatchError
from ..jobs import JobKind, Progress
from .assessment import EVENT_ERRORS
from .coverage import screened_objects
from .encounters import Party, assess_encounter, load_parties
from .handovers import at_jumps
from .motion import ephemeris_of
from .operator_states import message_of, state_orbit_of
from .trajectories import Trajectories, load_snapshot_orbits

_DAYS_OF_A_STATE = 7.0


class PlanJob(PlanRequest, kw_only=True):
    plan_id: Id


@dataclass(frozen=True)
class _Plan:
    name: Designation
    orbit: StateOrbit | TableOrbit
    start: datetime
    stop: datetime
    warnings: list[str]

    @property
    def window_tt_s(self) -> tuple[float, float]:
        return tt_from_utc(self.start), tt_from_utc(self.stop)


def screen_plan(engine: Engine, content: bytes, request: PlanRequest, progress: Progress | None = None) -> PlanReport:
    plan = _read_plan(content, request)
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        own_id, own = _planner(connection, plan, request)
        snapshot = take_snapshot(connection, plan.start, plan.stop, regions=None, sources=request.sources)
        others = [one for one in snapshot.orbits if one.object_id != own_id]
        loaded = load_snapshot_orbits(connection, replace(snapshot, orbits=others))
    with announce_compilation():
        planned = _planned_ephemeris(plan, loaded.model)
        catalog = loaded.trajectories(*plan.window_tt_s)
        # The plan comes last, and so is object 2 of every event.
        result = screen(
            catalog.element_sets,
            Ephemeris.concatenate([catalog.ephemeris, planned]),
            *plan.window_tt_s,
            threshold_km=request.threshold_km,
            primaries=np.array([len(catalog.orbits)]),
            orientation=loaded.model.orientation,
        )
        if reason := result.left_out.get(len(catalog.orbits)):
            raise HighwatchError(f"the plan cannot be screened: {reason}")
        jumps = at_jumps(result.events, catalog)
        plan.warnings.extend(_jump_warnings(engine, catalog, result.events.select(jumps)))
        minima = result.events.select(~jumps)
        events = _approaches(engine, plan, Party(own, plan.orbit), catalog, minima, request, progress)
    screened = list(
        screened_objects(catalog, replace(result, covered_tt_s=result.covered_tt_s[:-1]), plan.start, plan.stop, None)
    )
    gaps = [(one.orbit, one.left_out_reason, bool(one.covered)) for one in screened if one.left_out_reason]
    gaps += [(orbit, reason, False) for orbit, reason in snapshot.left_out if orbit.object_id != own_id]
    twins = [catalog.orbits[one] for one, two in result.identical_pairs if two == len(catalog.orbits)]
    gaps += [(orbit, "it has the same orbit as the plan", False) for orbit in twins]
    if not (objects := len({one.orbit.object_id for one in screened if one.covered})):
        plan.warnings.append("no other object has an orbit for this window, so nothing was screened")
    warnings = [*plan.warnings, *loaded.warnings(*plan.window_tt_s)]
    return PlanReport(own.label, plan.start, plan.stop, objects, events, _left_out(engine, gaps), warnings)


def prepare_plan_job(engine: Engine, content: bytes, request: PlanRequest) -> PlanJob:
    """A file that cannot be read is refused now, not by the worker."""
    plan = _read_plan(content, request)
    with engine.begin() as connection:
        _planner(connection, plan, request)
        return PlanJob(**msgspec.structs.asdict(request), plan_id=keep_plan(connection, content))


def _run_job(engine: Engine, job: PlanJob, progress: Progress) -> PlanReport:
    with engine.connect() as connection:
        content = load_plan(connection, job.plan_id)
    return screen_plan(engine, content, job, progress)


PLAN_SCREENING = JobKind("plan-screening", PlanJob, _run_job, PlanReport)


def _read_plan(content: bytes, request: PlanRequest) -> _Plan:
    named = None if request.object is None else checked_designation(request.object)
    try:
        parsed = read_file(content, ReadOptions(object=named, encoding=request.encoding))
        if parsed.rejected:
            raise UnreadableFileError(f"line {parsed.rejected[0].line}: {parsed.rejected[0].reason}")
        record = parsed.records[0]
        if not isinstance(record, OrbitState | EphemerisTable) or len(parsed.records) > 1:
            raise UnreadableFileError(
                f"a plan is one OEM or OPM of one object, not {len(parsed.records)} of {parsed.kind}"
            )
        orbit = state_orbit_of(record) if isinstance(record, OrbitState) else TableOrbit(record.segments)
    except ValueError as error:
        raise HighwatchError(str(error)) from None
    assumed = message_of(orbit).assumptions if isinstance(orbit, StateOrbit) else ()
    return _Plan(named or record.object, orbit, *_window(orbit, request), [*parsed.warnings, *assumed])


def _window(orbit: StateOrbit | TableOrbit, request: PlanRequest) -> tuple[datetime, datetime]:
    first_s = orbit.orbit.epoch_tt_s if isinstance(orbit, StateOrbit) else orbit.segments[0].start_tt_s
    first = utc_from_tt(first_s)
    start = request.start or first
    if isinstance(orbit, StateOrbit) and abs(start - first).days > MAX_CARRY_DAYS:
        raise RequestError("start", f"is over a year from the plan's epoch, {first:%Y-%m-%d}")
    if request.days or isinstance(orbit, StateOrbit):
        return start, start + timedelta(days=request.days or _DAYS_OF_A_STATE)
    stop = utc_from_tt(orbit.segments[-1].stop_tt_s)
    if not start < stop <= start + timedelta(days=MAX_WINDOW_DAYS):
        raise HighwatchError(
            f"the plan ends at {stop:%FT%TZ}; it must reach 0 to {MAX_WINDOW_DAYS} days past the start"
        )
    return start, stop


def _planner(connection: Connection, plan: _Plan, request: PlanRequest) -> tuple[int | None, Participant]:
    if request.object is not None:
        object_id: int | None = find_object(connection, request.object)
    else:
        object_id = known_objects(connection, [plan.name]).get(plan.name)
    if object_id is None:
        plan.warnings.append(
            f"the catalog has no object {plan.name}; if it has it by another name, give that with --object, or the "
            "plan is screened against its own orbit"
        )
        return None, Participant(label=str(plan.name), designations=(plan.name,), source="operator")
    (facts,) = describe_participants(connection, [(object_id, None, plan.start)], with_history=False)
    return object_id, msgspec.structs.replace(facts, source="operator")


def _planned_ephemeris(plan: _Plan, model: ForceModel) -> Ephemeris:
    ephemeris, endings = ephemeris_of([plan.orbit], *plan.window_tt_s, model)
    cause = endings.get(0, "it has no states that can be interpolated then")
    if ephemeris.span_tt_s() is None:
        raise HighwatchError(f"the plan does not reach the window: {cause}")
    for gap_s in uncovered(spans_tt_s(ephemeris).tolist(), *plan.window_tt_s):
        first, last = map(utc_from_tt, gap_s)
        plan.warnings.append(f"the plan was not screened from {first:%FT%TZ} to {last:%FT%TZ}: {cause}")
    return ephemeris


def _approaches(
    engine: Engine,
    plan: _Plan,
    own: Party,
    catalog: Trajectories,
    events: Events,
    request: PlanRequest,
    progress: Progress | None,
) -> list[PlannedApproach]:
    met = [
        (catalog.orbit_at(index, tt_s), utc_from_tt(tt_s))
        for index, tt_s in zip(events.index_1.tolist(), events.tca_tt_s.tolist(), strict=True)
    ]
    with engine.connect() as connection:
        facts = describe_participants(
            connection, [(one.object_id, one.orbit_id, tca) for one, tca in met], with_history=True
        )
        parties = load_parties(connection, facts)
    found = []
    for place, (other, (_, tca)) in enumerate(zip(facts, met, strict=True)):
        miss_km, speed_km_s = float(events.miss_km[place]), float(events.relative_speed_km_s[place])
        region = region_at(events.radius_km[place])
        one = PlannedApproach(
            object_1=own.facts.label,
            object_2=other.label,
            tca=tca,
            miss_km=miss_km,
            relative_speed_km_s=speed_km_s,
            region=region,
        )
        try:
            message, one.assessment = assess_encounter((own, parties[other]), tca, request, catalog.model)
        except EVENT_ERRORS as error:
            plan.warnings.append(f"the approach to {other.label} at {tca:%FT%TZ} could not be assessed: {error}")
        else:
            one.tca, one.miss_km, one.probability = message.tca, message.miss_km, message.probability
            one.radial_km, one.along_track_km, one.cross_track_km = message.relative_state_rtn()[:3].tolist()
        found.append(one)
        if progress:
            progress(len(found) / len(met))
    return found


def _jump_warnings(engine: Engine, catalog: Trajectories, jumps: Events) -> Iterator[str]:
    """Each by name, since a plan is not screened again tomorrow."""
    for index, tt_s, miss_km in zip(jumps.index_1.tolist(), jumps.tca_tt_s.tolist(), jumps.miss_km, strict=True):
        with engine.connect() as connection:
            other = object_label(connection, catalog.orbits[index].object_id)
        yield (
            f"the plan is {miss_km:.3f} km from {other} at {utc_from_tt(tt_s):%FT%TZ}, on a change between orbits of "
            "that object that disagree, which makes no event. Screen with one of --sources to see its approaches"
        )


def _left_out(engine: Engine, gaps: list[tuple[ChosenOrbit, str, bool]]) -> list[LeftOut]:
    with engine.connect() as connection:
        facts = describe_participants(
            connection, [(one.object_id, None, one.epoch) for one, _, _ in gaps], with_history=False
        )
    return [LeftOut(one.label, reason, partly) for one, (_, reason, partly) in zip(facts, gaps, strict=True)]
