"""The live statistics of any year, region and scope."""

from collections.abc import Iterator

import msgspec

from ....schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from ...catalog.overview import last_event_time
from ...catalog.statistics import statistics_table
from ..blocks import Block, Form, Heading, Link, Note
from ..cells import csv_link
from ..visits import Visit, page_route, request_form
from .monthly import monthly_blocks


def latest_year(visit: Visit) -> int:
    return (last_event_time(visit.connection, visit.now) or visit.now).year


def statistics_page(visit: Visit) -> Iterator[Block]:
    defaults = {"year": latest_year(visit), "region": "GEO"}
    lead = "Close approaches month by month. These figures change as data arrives; reports freeze them."
    yield Heading("Statistics", lead, [Link("Frozen reports", "/reports"), Link("Observing", "/observing")])
    labels = {"year": "Year", "region": "Region", "scope": "Objects in scope", "source": "Source"}
    fields = request_form(StatisticsQuery, defaults | visit.arguments, **labels, without_colocated="Without co-located")
    yield Form("/statistics", "Show", fields)
    wanted = visit.read(StatisticsQuery, **defaults)
    tables = {str(name): statistics_table(visit.connection, name, wanted)[1] for name in STATISTICS_TABLES}
    if not any(row["screened_share"] or row["event_id"] for row in tables["closest"]):
        lack = f"No part of {wanted.year} was screened for this region and scope, and no event of it is known."
        yield Note(f"{lack} With that year's orbits imported, run `highwatch backfill --year {wanted.year}`.", "empty")
        if not any(row["objects"] for row in tables["population"]):
            return
    yield from monthly_blocks(tables, lambda name: csv_link(f"/statistics/{name}", **msgspec.structs.asdict(wanted)))


ROUTES = [page_route("/statistics", statistics_page)]
