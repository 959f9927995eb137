"""The feeds and the audit log."""

from anyio import to_thread
from litestar import Router, get, post

from ...schemas.api.operations import AuditQuery, AuditRow, FeedRow, ResumeRequest
from ...schemas.api.output import Page
from ..catalog.audit import list_audit
from ..catalog.feeds import resume_service
from ..pipelines.feeds import FETCH, feed_rows
from .access import HttpRequest, engine_of, needs
from .jobs import job_route
from .listings import listing_route
from .parameters import documented, read_body


@get("/feeds", summary="The feeds that are turned on", sync_to_thread=True)
def show_feeds(request: HttpRequest) -> Page[FeedRow]:
    with engine_of(request).connect() as connection:
        return Page(feed_rows(connection), None)


@post(
    "/feeds/resume",
    summary="Ask a service again that has refused us",
    operation_class=documented(body=ResumeRequest),
    status_code=204,
    opt=needs("admin"),
)
async def resume_feeds(request: HttpRequest) -> None:
    wanted = await read_body(request, ResumeRequest)

    def resume() -> None:
        with engine_of(request).begin() as connection:
            resume_service(connection, wanted.service)

    await to_thread.run_sync(resume)


router = Router(
    "",
    tags=["Service"],
    route_handlers=[
        show_feeds,
        job_route("/feeds/fetch", "Fetch the feeds that are due", FETCH),
        resume_feeds,
        listing_route("/audit", "Who wrote to the catalog", AuditQuery, AuditRow, list_audit, "admin"),
    ],
)
