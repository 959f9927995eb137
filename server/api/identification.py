"""Identifying tracks, candidates for new objects, and merging objects."""

from collections.abc import Callable
from typing import TypeVar

from anyio import to_thread
from litestar import Router, get, post
from sqlalchemy import Connection

from ...schemas.api.identification import (
    Assignment,
    CandidateQuery,
    CandidateRow,
    IdentificationQuery,
    IdentificationRow,
    MergeQuery,
    MergeRequest,
    MergeRow,
    MergeSuggestion,
    SuggestionQuery,
    Unassignment,
)
from ...schemas.api.output import Page
from ..catalog.candidates import list_candidates
from ..catalog.identification import list_identifications
from ..catalog.merges import list_merges
from ..pipelines.correlation import CORRELATION, corrections
from ..pipelines.correlation.suggestions import suggest_merges
from .access import HttpRequest, engine_of, needs
from .jobs import job_route
from .listings import listing_route
from .parameters import PathId, documented, read_body, read_query

Result = TypeVar("Result")


@post(
    "/tracks/{track_id:int}/assign",
    summary="Give a track to an object by hand",
    operation_class=documented(body=Assignment),
    status_code=200,
)
async def assign_track(request: HttpRequest, track_id: PathId) -> IdentificationRow:
    wanted = await read_body(request, Assignment)
    return await _write(request, lambda connection: corrections.assign_track(connection, f"auto-{track_id}", wanted))


@post(
    "/tracks/{track_id:int}/unassign",
    summary="Take a track from its object or candidate",
    operation_class=documented(body=Unassignment),
    status_code=200,
)
async def unassign_track(request: HttpRequest, track_id: PathId) -> IdentificationRow:
    wanted = await read_body(request, Unassignment)
    return await _write(request, lambda connection: corrections.unassign_track(connection, f"auto-{track_id}", wanted))


@get(
    "/merge-suggestions",
    summary="Pairs of objects that may be one",
    operation_class=documented(SuggestionQuery),
    opt=needs("analyst"),
    sync_to_thread=True,
)
def show_merge_suggestions(request: HttpRequest) -> Page[MergeSuggestion]:
    with engine_of(request).connect() as connection:
        return Page(suggest_merges(connection, read_query(request, SuggestionQuery)), None)


@post("/merges", summary="Make one object of two", operation_class=documented(body=MergeRequest), status_code=201)
async def merge_objects(request: HttpRequest) -> MergeRow:
    wanted = await read_body(request, MergeRequest)
    return await _write(request, lambda connection: corrections.merge(connection, wanted))


@post("/merges/{merge_id:int}/undo", summary="Undo a merge", status_code=200)
async def undo_merge(request: HttpRequest, merge_id: PathId) -> MergeRow:
    return await _write(request, lambda connection: corrections.unmerge(connection, merge_id))


async def _write(request: HttpRequest, change: Callable[[Connection], Result]) -> Result:
    def apply() -> Result:
        with engine_of(request).begin() as connection:
            return change(connection)

    return await to_thread.run_sync(apply)


router = Router(
    "",
    tags=["Identification"],
    route_handlers=[
        job_route("/correlations", "Identify tracks, and link the rest into new objects", CORRELATION),
        listing_route(
            "/identifications",
            "What each track was found to be",
            IdentificationQuery,
            IdentificationRow,
            list_identifications,
        ),
        assign_track,
        unassign_track,
        listing_route("/candidates", "Candidates for new objects", CandidateQuery, CandidateRow, list_candidates),
        show_merge_suggestions,
        merge_objects,
        listing_route("/merges", "The merges, undone ones too", MergeQuery, MergeRow, list_merges),
        undo_merge,
    ],
)
