"""Objects and their orbits."""

from collections.abc import Callable

import msgspec
from anyio import to_thread
from litestar import Router, get, post
from sqlalchemy import Connection

from ...schemas.api.objects import (
    AttributeChange,
    AttributeQuery,
    AttributeRow,
    NewDesignation,
    ObjectQuery,
    ObjectRow,
    OrbitQuery,
    OrbitRow,
)
from ..catalog.attributes import list_attributes, set_attributes
from ..catalog.identity import checked_designation, find_object, object_label
from ..catalog.objects import describe_object, list_objects
from ..catalog.orbits import list_orbits
from ..catalog.satellite_codes import designate_object
from .access import HttpRequest, engine_of
from .listings import listing_route
from .parameters import PathText, documented, read_body


@get("/objects/{name:str}", summary="One object, by any of its designations", sync_to_thread=True)
def show_object(request: HttpRequest, name: PathText) -> ObjectRow:
    with engine_of(request).connect() as connection:
        return msgspec.convert(describe_object(connection, name), ObjectRow)


@post(
    "/objects/{name:str}/attributes",
    summary="Set attributes, such as protected, for a period",
    operation_class=documented(body=AttributeChange),
    status_code=200,
)
async def change_attributes(request: HttpRequest, name: PathText) -> ObjectRow:
    change = await read_body(request, AttributeChange)
    return await _edit(
        request, name, lambda connection, id_: set_attributes(connection, [id_], change.values(), change)
    )


@post(
    "/objects/{name:str}/designations",
    summary="Give an object another designation",
    operation_class=documented(body=NewDesignation),
    status_code=200,
)
async def designate(request: HttpRequest, name: PathText) -> ObjectRow:
    designation = checked_designation((await read_body(request, NewDesignation)).designation)
    return await _edit(request, name, lambda connection, id_: designate_object(connection, id_, designation))


async def _edit(request: HttpRequest, name: str, edit: Callable[[Connection, int], None]) -> ObjectRow:
    def apply() -> ObjectRow:
        with engine_of(request).begin() as connection:
            object_id = find_object(connection, name)
            edit(connection, object_id)
            return msgspec.convert(describe_object(connection, object_label(connection, object_id)), ObjectRow)

    return await to_thread.run_sync(apply)


router = Router(
    "",
    tags=["Objects"],
    route_handlers=[
        listing_route("/objects", "The catalog, today or as of any date", ObjectQuery, ObjectRow, list_objects),
        show_object,
        change_attributes,
        designate,
        listing_route("/attributes", "Every attribute ever recorded", AttributeQuery, AttributeRow, list_attributes),
        listing_route("/orbits", "The orbit history", OrbitQuery, OrbitRow, list_orbits),
    ],
)
