"""Analyses of the environment: starting one, the list of them, and the page of each."""

from collections.abc import Iterator
from typing import Any

from ....schemas.api.analyses import TABLE_ROWS, AnalysisQuery
from ....schemas.api.output import cell_text
from ...catalog.analyses import list_analyses, read_analysis
from ..blocks import Block, Column, Facts, Heading, Link, Note, Panel, Table
from ..cells import csv_link, text_column, time_column, words
from ..rendering import sentence
from ..visits import Visit, page_route
from . import conflicts, evolution, population

# Each has VIEWS, and ROUTES that take its forms.
_KINDS = [
    population,
    conflicts,
    evolution,
]
_VIEWS = {view.kind: view for module in _KINDS for view in module.VIEWS}
_ANALYSES = (
    Column("Analysis", lambda row: Link(str(row["analysis_id"]), f"/analyses/{row['analysis_id']}")),
    text_column("Kind", "kind"),
    time_column("Made", "created_at"),
    Column("Request", lambda row: "; ".join(f"{k}: {v}" for k, v in _settings(row["request"]).items()), "prose"),
)


def analysis_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Analyses", "The environment as a whole, and what becomes of it")
    for view in _VIEWS.values():
        if view.form and visit.is_analyst:
            yield Panel(view.title, list(view.form(visit)))
    rows, paging = visit.page(list_analyses(visit.connection, visit.read(AnalysisQuery, "cursor")).reversed())
    empty = Note("None yet. An analyst can start one here, or with a command such as `highwatch evolve`.", "empty")
    yield Panel("Analyses", [Table(_ANALYSES, rows, empty), *paging])


def analysis_page(visit: Visit) -> Iterator[Block]:
    stored = read_analysis(visit.connection, visit.path_id("analysis"))
    links = [
        Link(f"{name}.csv", csv_link(f"/analyses/{stored.analysis_id}/rows", table=name).address)
        for name in TABLE_ROWS[stored.kind]
    ]
    yield Heading(f"Analysis {stored.analysis_id}", _VIEWS[stored.kind].title, links)
    yield Facts(_settings(stored.request))
    yield from (Note(sentence(warning), "warning") for warning in stored.warnings)
    yield from _VIEWS[stored.kind].results(visit, stored)


def _settings(request: dict[str, Any]) -> dict[str, str]:
    return {str(words(name)): text for name, value in request.items() if (text := cell_text(value))}


ROUTES = [
    page_route("/analyses", analysis_list),
    page_route("/analyses/{analysis:int}", analysis_page),
    *(route for module in _KINDS for route in module.ROUTES),
]
