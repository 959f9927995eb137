"""Routes that list rows: JSON in pages, or CSV streamed whole."""

from collections.abc import AsyncIterator, Callable, Generator, Iterable, Sequence
from typing import Any
from urllib.parse import quote, urlencode

from anyio import CancelScope, to_thread
from litestar import Response, get
from litestar.handlers import HTTPRouteHandler
from litestar.openapi.datastructures import ResponseSpec
from litestar.response import Stream
from sqlalchemy import Connection, Engine

from ...schemas.api.output import Page, Row, csv_chunks
from ...schemas.api.requests import RequestType
from ..catalog.listing import Listing
from .access import HttpRequest, Level, engine_of, needs
from .parameters import Paging, documented, read_query


def listing_route(
    path: str,
    summary: str,
    query: type[RequestType],
    row: type,
    select: Callable[[Connection, RequestType], Listing],
    level: Level = "reader",
) -> HTTPRouteHandler:
    name = path.strip("/").replace("/", "_").replace("-", "_")

    def list_rows(request: HttpRequest) -> Response[Any]:
        wanted, paging = read_query(request, query, Paging), read_query(request, Paging, query)
        with engine_of(request).connect() as connection:
            listing = select(connection, wanted)
            if paging.format == "json":
                return Response(_linked_page(request, connection, listing, paging))
        return csv_response(name, _every_row(engine_of(request), listing))

    page: Any = Page
    answer = ResponseSpec(page[row], generate_examples=False, description="A page, or with format=csv every row")
    return get(
        path,
        name=name,
        summary=summary,
        operation_id=f"list_{name}",
        operation_class=documented(query, Paging),
        responses={200: answer},
        opt=needs(level),
        sync_to_thread=True,
    )(list_rows)


def _linked_page(request: HttpRequest, connection: Connection, listing: Listing, paging: Paging) -> Page[Row]:
    """Its `next` is an address to follow. A client that builds its own query may pass that whole as the cursor."""
    page = listing.page(connection, paging.limit, paging.cursor and paging.cursor.rpartition("cursor=")[2])
    if page.next is None:
        return page
    kept = [(name, value) for name, value in request.query_params.multi_items() if name != "cursor"]
    return Page(page.items, f"{request.url.path}?{urlencode([*kept, ('cursor', page.next)])}")


def rows_response(name: str, columns: Sequence[str], rows: Sequence[Row], form: str) -> Response[Any]:
    """A table that is in hand whole, as CSV or as a JSON array."""
    return csv_response(name, csv_chunks(columns, rows)) if form == "csv" else Response(rows)


def with_warnings(response: Response[Any], warnings: list[str]) -> Response[Any]:
    if warnings:
        response.set_header("Highwatch-Warning", quote(" | ".join(warnings)[:2000], safe=" |,;:='"))
    return response


def csv_response(name: str, chunks: Iterable[str] | AsyncIterator[str]) -> Stream:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Stream(chunks, media_type="text/csv", headers=headers)


async def _every_row(engine: Engine, listing: Listing) -> AsyncIterator[str]:
    def chunks() -> Generator[str]:
        with engine.connect() as connection:
            yield from csv_chunks(listing.columns, listing.rows(connection))

    source = chunks()
    try:
        while chunk := await to_thread.run_sync(next, source, ""):
            yield chunk
    finally:
        with CancelScope(shield=True):  # a client that hangs up must not keep its connection to the database
            await to_thread.run_sync(source.close)
