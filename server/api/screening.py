"""Screening runs and the conjunction history."""

from litestar import Router, get

from ...schemas.api.requests import Request
from ...schemas.api.screening import (
    ConjunctionQuery,
    ConjunctionRow,
    EventHistory,
    IdenticalPairRow,
    RunQuery,
    RunReport,
    RunRow,
)
from ..catalog.conjunctions import event_history, list_conjunctions
from ..catalog.runs import list_identical_pairs, list_runs, run_report
from ..pipelines.screening import SCREENING
from .access import HttpRequest, engine_of
from .jobs import job_route
from .listings import listing_route
from .parameters import PathId


@get("/runs/{run_id:int}", summary="A run, with the objects that it left out", sync_to_thread=True)
def show_run(request: HttpRequest, run_id: PathId) -> RunReport:
    with engine_of(request).connect() as connection:
        return run_report(connection, run_id)


@get("/conjunctions/{event_id:int}", summary="An event with all its estimates", sync_to_thread=True)
def show_event(request: HttpRequest, event_id: PathId) -> EventHistory:
    with engine_of(request).connect() as connection:
        return event_history(connection, event_id)


router = Router(
    "",
    tags=["Conjunctions"],
    route_handlers=[
        job_route("/runs", "Screen the catalog", SCREENING),
        listing_route("/runs", "Screening runs", RunQuery, RunRow, list_runs),
        show_run,
        listing_route("/conjunctions", "Events in time order", ConjunctionQuery, ConjunctionRow, list_conjunctions),
        show_event,
        listing_route(
            "/identical-pairs", "Objects that share an orbit", Request, IdenticalPairRow, list_identical_pairs
        ),
    ],
)
