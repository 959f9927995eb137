"""The conjunction history. Its filters are those of the API, and live in the URL."""

from collections.abc import Iterator
from typing import Literal

from ....schemas.api.screening import ConjunctionQuery
from ...catalog.conjunctions import list_conjunctions
from ..blocks import Block, Form, Heading, Link, Note, Panel, Table
from ..cells import EVENT_COLUMNS, csv_link
from ..visits import Visit, page_route, request_form

_NO_MATCH = Note("No event matches these filters.", "empty", [Link("Clear the filters", "/conjunctions")])
_NO_EVENTS = Note(
    "There are no events yet. Screen the catalog, or upload CDMs or a list of past events.",
    "empty",
    [Link("Start a screening", "/"), Link("Upload a file", "/uploads")],
)


class OrderedQuery(ConjunctionQuery):
    order: Literal["latest", "earliest", "closest"] = "latest"


def history(visit: Visit) -> Iterator[Block]:
    yield Heading(
        "Conjunctions", "Each event once, with its best estimate. Open a time of closest approach (TCA) for more."
    )
    yield _filters(visit)
    wanted, filters = visit.read(OrderedQuery, "cursor"), visit.without("cursor", "order")
    listing = list_conjunctions(visit.connection, wanted)
    orders = {"latest": listing.reversed(), "earliest": listing, "closest": listing.ordered_by("miss_km")}
    rows, paging = visit.page(orders[wanted.order])
    table = Table(EVENT_COLUMNS, rows, _NO_MATCH if filters.items() - {("scope", "all")} else _NO_EVENTS)
    download = Link("Download all as CSV", csv_link("/conjunctions", **filters).address)
    yield Panel(f"Events, the {wanted.order} first", [table, *paging], [download])


def _filters(visit: Visit) -> Form:
    usual = request_form(
        OrderedQuery,
        visit.arguments,
        start=("From (UTC)", "YYYY-MM-DD"),
        stop=("Before (UTC)", "YYYY-MM-DD"),
        object=("Object", "any designation"),
        max_miss_km="Miss up to (km)",
        region="Region",
        scope="Objects in scope",
        order="Order",
    )
    more = request_form(
        OrderedQuery,
        visit.arguments,
        min_probability=("Probability from", "such as 1e-5"),
        max_radial_km="Radial up to (km)",
        source="Source",
        run="Run",
        without_colocated="Without co-located",
        with_withdrawn="With withdrawn",
    )
    return Form("/conjunctions", "Filter", usual, more)


ROUTES = [page_route("/conjunctions", history)]
