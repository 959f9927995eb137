"""Starting long work from a page, and following it."""

from collections.abc import Iterator
from typing import Any

import msgspec
from anyio import to_thread
from litestar import Response, post
from litestar.handlers import HTTPRouteHandler
from litestar.response import Redirect

from ....schemas.api.jobs import Job, JobQuery
from ....schemas.api.requests import parse_request
from ...api.access import HttpRequest, caller_of, engine_of
from ...api.jobs import accept_job
from ...api.parameters import PathId
from ...catalog.jobs import check_job_access, list_jobs_for_anybody, read_job
from ...jobs.kinds import JobKind
from ...jobs.registry import retry_job
from ...pipelines.assessment import ASSESSMENT
from ...pipelines.reports import FREEZE_REPORTS
from ...pipelines.screening import SCREENING
from ..blocks import Block, Column, Facts, Form, Heading, Link, Note, Panel, Table, Tag, Tone, Verbatim
from ..cells import address, moment, prose_column, text_column, time_column
from ..rendering import sentence
from ..sessions import posted_fields
from ..visits import Visit, page_route, request_form

_TONES: dict[str, Tone] = {"succeeded": "good", "failed": "danger", "running": "warning"}
JOB_COLUMNS = (
    Column("Job", lambda row: Link(str(row["job_id"]), f"/jobs/{row['job_id']}")),
    text_column("Kind", "kind"),
    Column("Status", lambda row: Tag(row["status"], _TONES.get(row["status"], "plain"))),
    time_column("Asked", "created_at"),
    time_column("Ended", "finished_at"),
    prose_column("Error", "error"),
)


def job_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Jobs", "Work that is done in the background, the newest first")
    yield Form("/jobs", "Filter", request_form(JobQuery, visit.arguments, status="Status", kind="Kind"))
    rows, paging = visit.page(list_jobs_for_anybody(visit.connection, visit.read(JobQuery, "cursor")).reversed())
    empty = Note("No such job. Uploads of measurements, screenings and the daily schedule make them.", "empty")
    yield Panel("Jobs", [Table(JOB_COLUMNS, rows, empty), *paging])


def job_page(visit: Visit) -> Iterator[Block]:
    check_job_access(visit.connection, visit.path_id("job"), visit.caller)
    job = read_job(visit.connection, visit.path_id("job"))
    yield Heading(f"Job {job.job_id}: {job.kind}", reload_s=2 if job.status in ("queued", "running") else None)
    status = Tag(job.status, _TONES.get(job.status, "plain"))
    times = {"Asked (UTC)": moment(job.created_at), "Ended (UTC)": moment(job.finished_at)}
    yield Facts({"Status": status, "Progress": f"{job.progress:.0%}", **times}, large=True)
    if job.status == "queued":
        yield Note("It waits for a worker. `highwatch serve` starts one, and `highwatch worker` adds another.", "empty")
    if job.status == "succeeded":
        yield Note("Done.", "good", _outcome(job))
    if job.error:
        yield Note(sentence(job.error), "danger")
    if job.status in ("failed", "cancelled") and visit.is_analyst:
        yield Form(f"/jobs/{job.job_id}/retry", "Try again", post=True)
    for title, content in (("Request", job.request), ("Result", job.result)):
        if content is not None:
            yield Panel(title, [Verbatim(msgspec.json.format(msgspec.json.encode(content)).decode())], half=True)


@post("/jobs/{job_id:int}/retry", sync_to_thread=True)
def retry_from_page(request: HttpRequest, job_id: PathId) -> Response[Any]:
    with engine_of(request).begin() as connection:
        check_job_access(connection, job_id, caller_of(request))
        return Redirect(f"/jobs/{retry_job(connection, job_id).job_id}", status_code=303)


def job_form_route(path: str, kind: JobKind[Any, Any]) -> HTTPRouteHandler:
    """Takes a posted form whose fields are the kind's request, and leads to the job's page."""

    async def start_job(request: HttpRequest) -> Response[Any]:
        request.state.body_arguments = fields = await posted_fields(request)  # for the audit log
        wanted = parse_request(kind.request, fields)
        accepted = await to_thread.run_sync(accept_job, request, kind, wanted)
        return Redirect(f"/jobs/{accepted.content.job_id}", status_code=303)

    return post(path, name=f"form:{path}")(start_job)


def _outcome(job: Job) -> list[Link]:
    if isinstance(job.result, dict) and "run_id" in job.result:
        return [Link("See the events", address("/conjunctions", run=job.result["run_id"], order="closest"))]
    if isinstance(job.result, dict) and "analysis_id" in job.result:
        return [Link("See the analysis", f"/analyses/{job.result['analysis_id']}")]
    if job.kind == FREEZE_REPORTS.name:
        return [Link("See the reports", "/reports")]
    events = job.request["event"][:5] if job.kind == ASSESSMENT.name else []
    return [Link(f"See event {event_id}", f"/conjunctions/{event_id}") for event_id in events]


ROUTES = [
    page_route("/jobs", job_list),
    page_route("/jobs/{job:int}", job_page),
    retry_from_page,
    job_form_route("/screenings", SCREENING),
    job_form_route("/assessments", ASSESSMENT),
    job_form_route("/reports", FREEZE_REPORTS),
]
