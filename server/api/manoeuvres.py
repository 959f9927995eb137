"""Manoeuvres."""

from anyio import to_thread
from litestar import Router, get, post

from ...schemas.api.manoeuvres import ManoeuvreEntry, ManoeuvreQuery, ManoeuvreRow
from ..catalog.manoeuvres import list_manoeuvres, read_manoeuvre
from ..pipelines.manoeuvres import DETECT_MANOEUVRES, dismiss_manoeuvre, enter_manoeuvre
from .access import HttpRequest, engine_of
from .jobs import job_route
from .listings import listing_route
from .parameters import PathId, documented, read_body


@get("/manoeuvres/{manoeuvre_id:int}", summary="A manoeuvre", sync_to_thread=True)
def show_manoeuvre(request: HttpRequest, manoeuvre_id: PathId) -> ManoeuvreRow:
    with engine_of(request).connect() as connection:
        return read_manoeuvre(connection, manoeuvre_id)


@post("/manoeuvres", summary="Enter a manoeuvre", operation_class=documented(body=ManoeuvreEntry))
async def add_manoeuvre(request: HttpRequest) -> ManoeuvreRow:
    entry = await read_body(request, ManoeuvreEntry)

    def enter() -> ManoeuvreRow:
        with engine_of(request).begin() as connection:
            return enter_manoeuvre(connection, entry)

    return await to_thread.run_sync(enter)


@post("/manoeuvres/{manoeuvre_id:int}/dismiss", summary="Dismiss a manoeuvre", status_code=200, sync_to_thread=True)
def dismiss(request: HttpRequest, manoeuvre_id: PathId) -> ManoeuvreRow:
    with engine_of(request).begin() as connection:
        return dismiss_manoeuvre(connection, manoeuvre_id)


@post("/manoeuvres/{manoeuvre_id:int}/restore", summary="Undo a dismissal", status_code=200, sync_to_thread=True)
def restore(request: HttpRequest, manoeuvre_id: PathId) -> ManoeuvreRow:
    with engine_of(request).begin() as connection:
        return dismiss_manoeuvre(connection, manoeuvre_id, undo=True)


router = Router(
    "",
    tags=["Manoeuvres"],
    route_handlers=[
        listing_route("/manoeuvres", "Manoeuvres, in order of time", ManoeuvreQuery, ManoeuvreRow, list_manoeuvres),
        job_route("/manoeuvre-searches", "Search element sets for manoeuvres", DETECT_MANOEUVRES),
        show_manoeuvre,
        add_manoeuvre,
        dismiss,
        restore,
    ],
)
