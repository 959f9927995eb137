"""Break-ups, old and new."""

from anyio import to_thread
from litestar import Router, get, post

from ...schemas.api.families import (
    BreakupQuery,
    Breakups,
    Family,
    FamilyEntry,
    MemberQuery,
    MemberRow,
    ParentQuery,
    Parents,
)
from ..catalog.families import define_family, list_members
from ..pipelines.characterization.breakups import possible_breakups
from ..pipelines.characterization.families import rank_parents
from .access import HttpRequest, engine_of
from .listings import listing_route
from .parameters import PathText, documented, read_body, read_query


@get(
    "/objects/{name:str}/families",
    summary="The break-ups that an object may come from",
    operation_class=documented(ParentQuery),
    sync_to_thread=True,
)
def object_families(request: HttpRequest, name: PathText) -> Parents:
    wanted = read_query(request, ParentQuery)
    with engine_of(request).connect() as connection:
        return rank_parents(connection, name, wanted)


@post(
    "/families",
    summary="Define, replace or remove a family",
    operation_class=documented(body=FamilyEntry),
    status_code=200,
)
async def set_family(request: HttpRequest) -> Family:
    entry = await read_body(request, FamilyEntry)

    def define() -> Family:
        with engine_of(request).begin() as connection:
            return define_family(connection, entry)

    return await to_thread.run_sync(define)


@get("/breakups", summary="Possible new break-ups", operation_class=documented(BreakupQuery), sync_to_thread=True)
def show_breakups(request: HttpRequest) -> Breakups:
    wanted = read_query(request, BreakupQuery)
    with engine_of(request).connect() as connection:
        return possible_breakups(connection, wanted)


_members = listing_route("/family-members", "Members of families", MemberQuery, MemberRow, list_members)
router = Router("", tags=["Characterization"], route_handlers=[object_families, _members, set_family, show_breakups])
