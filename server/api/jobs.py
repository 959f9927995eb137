"""Long work: asking for it, following it and cancelling it."""

from anyio import to_thread
from litestar import Response, Router, get, post
from litestar.handlers import HTTPRouteHandler

from ...schemas.api.jobs import Job, JobQuery, JobRow
from ...schemas.api.requests import RequestType
from ..catalog.jobs import cancel_job, check_job_access, list_jobs_for_anybody, read_job
from ..jobs.kinds import JobKind, Result, queue_job
from ..jobs.registry import retry_job
from .access import HttpRequest, Level, caller_of, engine_of, needs
from .listings import listing_route
from .parameters import PathId, documented, read_body


def job_route(
    path: str, summary: str, kind: JobKind[RequestType, Result], level: Level = "analyst"
) -> HTTPRouteHandler:
    """A POST whose JSON body is the kind's request."""

    async def start_job(request: HttpRequest) -> Response[Job]:
        return await to_thread.run_sync(accept_job, request, kind, await read_body(request, kind.request))

    name = f"start_{kind.name.replace('-', '_')}"
    return post(
        path,
        name=name,
        summary=summary,
        description="Answers at once with a job. Follow its Location until it has succeeded, and then read its result.",
        operation_id=name,
        operation_class=documented(body=kind.request),
        status_code=202,
        opt=needs(level),
    )(start_job)


def accept_job(request: HttpRequest, kind: JobKind[RequestType, Result], wanted: RequestType) -> Response[Job]:
    with engine_of(request).begin() as connection:
        job_id = queue_job(connection, kind, wanted, token_id=caller_of(request).token_id)
        return _accepted(read_job(connection, job_id))


@get("/jobs/{job_id:int}", summary="A job, with its progress and result", sync_to_thread=True)
def show_job(request: HttpRequest, job_id: PathId) -> Job:
    with engine_of(request).connect() as connection:
        check_job_access(connection, job_id, request.state.get("caller"))
        return read_job(connection, job_id)


@post("/jobs/{job_id:int}/cancel", summary="Cancel a job", status_code=200, sync_to_thread=True)
def cancel(request: HttpRequest, job_id: PathId) -> Job:
    with engine_of(request).begin() as connection:
        check_job_access(connection, job_id, caller_of(request))
        return cancel_job(connection, job_id)


@post("/jobs/{job_id:int}/retry", summary="Queue a failed or cancelled job again", status_code=202, sync_to_thread=True)
def retry(request: HttpRequest, job_id: PathId) -> Response[Job]:
    with engine_of(request).begin() as connection:
        check_job_access(connection, job_id, caller_of(request))
        return _accepted(retry_job(connection, job_id))


def _accepted(job: Job) -> Response[Job]:
    return Response(job, status_code=202, headers={"Location": f"/api/v1/jobs/{job.job_id}"})


router = Router(
    "",
    tags=["Jobs"],
    route_handlers=[
        listing_route("/jobs", "Jobs, oldest first", JobQuery, JobRow, list_jobs_for_anybody),
        show_job,
        cancel,
        retry,
    ],
)
