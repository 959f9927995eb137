"""Probabilities of collision, and conjunction messages."""

from anyio import to_thread
from litestar import Response, Router, get, post

from ...schemas.api.assessment import (
    AssessmentQuery,
    AssessmentRow,
    EventMessageQuery,
    MessageProbability,
    MessageRequest,
    PlanRequest,
    Recomputation,
)
from ...schemas.api.jobs import Job
from ..catalog.assessments import list_assessments
from ..catalog.messages import estimate_of_event
from ..pipelines.assessment import ASSESSMENT, recompute
from ..pipelines.estimate_messages import write_estimate
from ..pipelines.plans import PLAN_SCREENING, prepare_plan_job
from ..pipelines.probabilities import probabilities_of_file
from .access import HttpRequest, engine_of
from .jobs import accept_job, job_route
from .listings import listing_route
from .parameters import PathId, documented, read_query
from .uploads import FILE_BODY, FILE_BODY_BYTES, received_file

PROBABILITY_LIMIT_S = 120.0  # leaves room for compiling the kernels at the first request


@post(
    "/probability",
    summary="The probability of collision of a CDM",
    description=f"Nothing is stored. Several messages give a list. Work of over {PROBABILITY_LIMIT_S:g} s ends in 422.",
    operation_class=documented(MessageRequest, body=FILE_BODY),
    status_code=200,
    request_max_body_size=FILE_BODY_BYTES,
)
async def compute_probability(request: HttpRequest) -> MessageProbability | list[MessageProbability]:
    _, content = await received_file(request)
    wanted = read_query(request, MessageRequest)
    results = await to_thread.run_sync(probabilities_of_file, content, wanted, PROBABILITY_LIMIT_S)
    return results[0] if len(results) == 1 else results


@post(
    "/assessments/{estimate_id:int}/recompute",
    summary="Compute an assessment again from its stored inputs",
    status_code=200,
    sync_to_thread=True,
)
def recompute_assessment(request: HttpRequest, estimate_id: PathId) -> Recomputation:
    return recompute(engine_of(request), estimate_id)


@get(
    "/conjunctions/{event_id:int}/cdm",
    summary="An event as a CDM, or as the fuller report",
    operation_class=documented(EventMessageQuery),
    media_type="application/xml",
    sync_to_thread=True,
)
def download_message(request: HttpRequest, event_id: PathId) -> Response[str]:
    wanted = read_query(request, EventMessageQuery)
    with engine_of(request).connect() as connection:
        estimate_id = estimate_of_event(connection, event_id, wanted.estimate)
        text = write_estimate(connection, estimate_id, wanted.format)
    suffix = {"xml": "cdm.xml", "kvn": "cdm", "report": "report.xml"}[wanted.format]
    headers = {"Content-Disposition": f'attachment; filename="event-{event_id}-{estimate_id}.{suffix}"'}
    return Response(text, media_type="text/plain" if wanted.format == "kvn" else "application/xml", headers=headers)


@post(
    "/plan-screenings",
    summary="Screen a planned ephemeris (OEM or OPM) against the catalog",
    description="Answers at once with a job, which only this token and admins can read. The catalog stays as it is.",
    operation_class=documented(PlanRequest, body=FILE_BODY),
    status_code=202,
    request_max_body_size=FILE_BODY_BYTES,
)
async def start_plan_screening(request: HttpRequest) -> Response[Job]:
    _, content = await received_file(request)
    job = await to_thread.run_sync(prepare_plan_job, engine_of(request), content, read_query(request, PlanRequest))
    return await to_thread.run_sync(accept_job, request, PLAN_SCREENING, job)


router = Router(
    "",
    tags=["Assessment"],
    route_handlers=[
        compute_probability,
        job_route("/assessments", "Assess events", ASSESSMENT),
        listing_route(
            "/assessments", "Assessments in the order made", AssessmentQuery, AssessmentRow, list_assessments
        ),
        recompute_assessment,
        download_message,
        start_plan_screening,
    ],
)
