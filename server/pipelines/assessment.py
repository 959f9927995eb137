"""Assessing the catalog's events, and computing an assessment again from its stored inputs."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Engine, Row

from ...compute.kernels import announce_compilation, available_threads
from ...compute.regions import region_at
from ...schemas.api.assessment import (
    Approach,
    AssessmentReport,
    AssessmentRequest,
    FailedEvent,
    Recomputation,
)
from ...schemas.api.screening import RunReport
from ...schemas.conjunctions import ConjunctionMessage
from ..catalog import assessments
from ..catalog.alerts import release_held_alerts
from ..catalog.assessments import AssessmentInputs, NewAssessment
from ..catalog.events import NewEstimate
from ..jobs import JobKind, Progress, queue_job
from .assessment_inputs import EVENT_ERRORS, Materials, inputs_of

_BATCH = 100  # events to a transaction: the closest are alerted early, and a stopped job keeps what it has done
_MOST_THREADS = 4  # about half of the work holds the GIL, so more would only wait
_ROUNDING = 1e-9

log = logging.getLogger(__name__)


def run_assessment(engine: Engine, request: AssessmentRequest, progress: Progress | None = None) -> AssessmentReport:
    """No transaction is open while it computes. An event that fails is reported, and the others go on."""
    began_s = time.perf_counter()
    with engine.connect() as connection:
        bases = assessments.estimates_to_assess(connection, request)
    passed_over = sorted(set(request.event) - {basis.event_id for basis in bases})
    reason = "no screening or CDM of it fits the request; a list gives no states, so screen that period first"
    report = AssessmentReport(
        len(bases) + len(passed_over), 0, 0, 0, [FailedEvent(one, reason) for one in passed_over], 0
    )
    with announce_compilation():
        for first in range(0, len(bases), _BATCH):
            batch = bases[first : first + _BATCH]
            new = []
            for done, outcome in enumerate(_outcomes(engine, batch, request), first + 1):
                if isinstance(outcome, FailedEvent):
                    report.failed.append(outcome)
                else:
                    new.append(outcome)
                if progress:
                    progress(done / len(bases))
            with engine.begin() as connection:
                stored = assessments.store_assessments(connection, new, alerts=request.alerts)
            report.assessed += len(stored)
            report.without_probability += sum(one.estimate.probability is None for one in stored)
    if request.run is not None:
        with engine.begin() as connection:
            release_held_alerts(connection)
    report.unchanged = report.events - report.assessed - len(report.failed)
    report.seconds = time.perf_counter() - began_s
    return report


ASSESSMENT = JobKind("assessment", AssessmentRequest, run_assessment, AssessmentReport)


def queue_assessment_of_run(connection: Connection, run: RunReport) -> None:
    request = AssessmentRequest(run=run.run_id, alerts=run.alerts)
    if run.assess and assessments.estimates_to_assess(connection, request):
        queue_job(connection, ASSESSMENT, request)
    else:
        release_held_alerts(connection)


def recompute(engine: Engine, estimate_id: int) -> Recomputation:
    """Stores nothing."""
    with engine.connect() as connection:
        row, inputs = assessments.read_assessment(connection, estimate_id)
        materials = Materials.load(connection, [inputs])
    message, result = materials.assess(inputs)
    stored = Approach(**{name: getattr(row, name) for name in Approach.__struct_fields__})
    geometry = {name: getattr(message, name) for name in ("tca", "miss_km", "relative_speed_km_s", "probability")}
    again = msgspec.structs.replace(stored, **(msgspec.structs.asdict(result) | geometry))
    differences = [name for name in stored.__struct_fields__ if not _agree(getattr(stored, name), getattr(again, name))]
    return Recomputation(estimate_id, not differences, differences, stored, again, row.software_version)


def _agree(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return one == other


def _outcomes(
    engine: Engine, bases: Sequence[Row[Any]], request: AssessmentRequest
) -> Iterator[NewAssessment | FailedEvent]:
    with engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
        standing = assessments.standing_digests(connection, [basis.id for basis in bases])
        pairs = zip(bases, inputs_of(connection, bases, request), strict=True)
        if not (due := [(basis, inputs) for basis, inputs in pairs if standing.get(basis.id) != inputs.digest]):
            return
        materials = Materials.load(connection, [inputs for _, inputs in due])
    materials = materials.prepared([inputs for _, inputs in due])
    if len(due) == 1:  # in this thread, where an interrupt reaches a long sampling run
        yield _outcome(materials, *due[0])
        return
    with ThreadPoolExecutor(min(available_threads(), _MOST_THREADS)) as pool:
        yield from pool.map(lambda one: _outcome(materials, *one), due)


def _outcome(materials: Materials, basis: Row[Any], inputs: AssessmentInputs) -> NewAssessment | FailedEvent:
    try:
        message, result = materials.assess(inputs)
    except EVENT_ERRORS as error:
        log.debug("Event %d could not be assessed", basis.event_id, exc_info=True)
        return FailedEvent(basis.event_id, str(error) or type(error).__name__)
    return NewAssessment(basis.event_id, basis.id, inputs, _estimate(basis, message), message, result)


def _estimate(basis: Row[Any], message: ConjunctionMessage) -> NewEstimate:
    relative = message.relative_state_rtn()
    radius_km = float(np.linalg.norm(message.objects[0].state[:3] + message.objects[1].state[:3])) / 2
    kept = ("object_1", "object_2", "orbit_1", "orbit_2", "run_id", "newest_input_at", "oldest_input_at")
    return NewEstimate(
        **{name: getattr(basis, name) for name in (*kept, "tca_precision_s")},
        source="assessment",
        shorter_period_s=0.0,  # its event is known
        tca=message.tca,
        miss_km=message.miss_km,
        radial_km=float(relative[0]),
        along_track_km=float(relative[1]),
        cross_track_km=float(relative[2]),
        relative_speed_km_s=message.relative_speed_km_s,
        radius_km=radius_km,
        region=region_at(radius_km),
        probability=message.probability,
    )
