"""Screening an operator's planned ephemeris against the catalog, which it never enters."""

from collections.abc import Iterator
from dataclasses import replace

import msgspec
import numpy as np
from sqlalchemy import Connection, Engine

from ...compute.dynamics import ForceModel
from ...compute.earth.time import utc_from_tt
from ...compute.ephemeris import Ephemeris
from ...compute.kernels import announce_compilation
from ...compute.regions import region_at
from ...compute.screening import Events, screen
from ...compute.tabulated.splicing import spans_tt_s, uncovered
from ...schemas.api.assessment import PlannedApproach, PlanReport, PlanRequest
from ...schemas.api.requests import Id
from ...schemas.api.screening import LeftOut
from ..catalog.identity import find_object, known_objects, object_label
from ..catalog.participants import Participant, describe_participants
from ..catalog.plans import keep_plan, load_plan
from ..catalog.snapshots import ChosenOrbit, take_snapshot
from ..errors import HighwatchError
from ..jobs import JobKind, Progress
from .assessment_inputs import EVENT_ERRORS
from .coverage import screened_objects
from .encounters import Party, assess_encounter, load_parties
from .handovers import at_jumps
from .motion import ephemeris_of
from .plan_files import Plan, read_plan
from .trajectories import Trajectories, load_snapshot_orbits


class PlanJob(PlanRequest, kw_only=True):
    plan_id: Id


def screen_plan(engine: Engine, content: bytes, request: PlanRequest, progress: Progress | None = None) -> PlanReport:
    plan = read_plan(content, request)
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
    plan = read_plan(content, request)
    with engine.begin() as connection:
        _planner(connection, plan, request)
        return PlanJob(**msgspec.structs.asdict(request), plan_id=keep_plan(connection, content))


def _run_job(engine: Engine, job: PlanJob, progress: Progress) -> PlanReport:
    with engine.connect() as connection:
        content = load_plan(connection, job.plan_id)
    return screen_plan(engine, content, job, progress)


PLAN_SCREENING = JobKind("plan-screening", PlanJob, _run_job, PlanReport)


def _planner(connection: Connection, plan: Plan, request: PlanRequest) -> tuple[int | None, Participant]:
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


def _planned_ephemeris(plan: Plan, model: ForceModel) -> Ephemeris:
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
    plan: Plan,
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
