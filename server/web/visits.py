"""A request for a page, and the route that turns a page's function into HTML."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from litestar import Response, get
from litestar.handlers import HTTPRouteHandler
from msgspec import inspect
from sqlalchemy import Connection

from ...schemas.api.output import Row, cell_text
from ...schemas.api.requests import Request, RequestError, RequestType, parse_request, request_fields
from ..api.access import HttpRequest, engine_of
from ..catalog.listing import Listing
from ..catalog.tokens import Caller
from ..errors import HighwatchError, NotFoundError
from .blocks import Block, Field, Heading, Link, Note, Panel
from .cells import address
from .rendering import render, sentence

PAGE_ROWS = 100


@dataclass(frozen=True)
class Visit:
    request: HttpRequest
    connection: Connection
    arguments: dict[str, str]  # of the URL, without those that a form left empty
    now: datetime

    @property
    def caller(self) -> Caller | None:
        """None for a visitor of a public catalog."""
        caller: Caller | None = self.request.state.get("caller")
        return caller

    @property
    def is_analyst(self) -> bool:
        return self.caller is not None and self.caller.role != "observatory"

    def path_id(self, name: str) -> int:
        if not 0 < (value := int(self.request.path_params[name])) < 2**63:
            raise NotFoundError(f"there is no such {name}")
        return value

    def without(self, *names: str) -> dict[str, str]:
        return {name: value for name, value in self.arguments.items() if name not in names}

    def first(self, listing: Listing, count: int) -> list[Row]:
        return listing.page(self.connection, count).items

    def page(self, listing: Listing) -> tuple[list[Row], list[Block]]:
        """The rows at the URL's cursor, and a line that leads to the others."""
        cursor, path, filters = self.arguments.get("cursor"), self.request.url.path, self.without("cursor")
        page = listing.page(self.connection, PAGE_ROWS, cursor)
        links = [Link("First page", address(path, **filters))] if cursor else []
        links += [Link("Next page", address(path, **filters, cursor=page.next))] if page.next else []
        return page.items, [Note(f"{len(page.items)} rows on this page.", links=links)] if links else []

    def read(self, kind: type[RequestType], *beside: str, **defaults: Any) -> RequestType:
        """The URL's arguments but those named `beside`."""
        return parse_request(kind, defaults | self.without(*beside))


def request_form(kind: type[Request], values: Mapping[str, Any], /, **labels: str | tuple[str, str]) -> list[Field]:
    """A field for each label, or label and example, with the choices and the hint that the request declares."""
    declared = {field.encode_name: (field, bare, hint) for field, bare, hint in request_fields(kind)}
    fields = []
    for name, label in labels.items():
        (field, bare, hint), (title, example) = declared[name], (label, "") if isinstance(label, str) else label
        one = Field(name, title, value=cell_text(values.get(name)), example=example, hint=hint, required=field.required)
        if isinstance(bare, inspect.LiteralType):
            blank = [""] if field.default is None else []
            chosen = one.value or ("" if blank or field.required else str(field.default))
            one = replace(one, kind="select", choices=[*blank, *map(str, bare.values)], value=chosen)
        elif isinstance(bare, inspect.BoolType) and field.default is None:
            one = replace(one, kind="select", choices=["", "true", "false"])
        elif isinstance(bare, inspect.BoolType):
            one = replace(one, kind="checkbox")
        fields.append(one)
    return fields


def panel(title: str, blocks: Iterable[Block], *links: Link, half: bool = False) -> Panel:
    """If a generator of its blocks cannot do its work, the panel says why and the rest of the page stands."""
    made: list[Block] = []
    try:
        for block in blocks:
            made.append(block)
    except HighwatchError as error:
        made.append(Note(sentence(str(error)), "warning"))
    return Panel(title, made, links, half)


def page_route(path: str, build: Callable[[Visit], Iterator[Block]]) -> HTTPRouteHandler:
    """What was yielded before a refusal stays on the page, so that a filter can be corrected in its form."""

    def show_page(request: HttpRequest) -> Response[Any]:
        blocks: list[Block] = []
        try:
            with engine_of(request).connect() as connection:
                for block in build(Visit(request, connection, _arguments(request), datetime.now(UTC))):
                    blocks.append(block)
        except (HighwatchError, RequestError) as error:
            if not blocks:
                raise
            refusal = Note(sentence(str(error)), "danger")
            return render(request, [*blocks, refusal], getattr(error, "http_status", 400))
        return render(request, blocks)

    return get(path, name=f"page:{path}", sync_to_thread=True)(show_page)


def titled(title: str, *blocks: Block) -> list[Block]:
    return [Heading(title), *blocks]


def _arguments(request: HttpRequest) -> dict[str, str]:
    given = request.query_params
    if repeated := next((name for name in given if len(given.getall(name)) > 1), None):
        raise RequestError(repeated[:60], "is given more than once")
    return {name: text for name, value in given.items() if (text := value.strip())}
