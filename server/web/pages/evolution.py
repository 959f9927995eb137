"""Long-term evolution: starting one, and the plots of a stored one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ....schemas.api.evolution import TABLE_ROWS, AnalysisQuery, EvolutionRequest, TableQuery
from ....schemas.api.output import Row, cell_text
from ....schemas.api.requests import parse_request
from ...catalog.analyses import list_analyses, read_analysis, read_table
from ...pipelines.evolution import EVOLUTION
from ..blocks import Block, Column, Facts, Figure, Form, Heading, Link, Note, Panel, Table
from ..cells import csv_link, number_column, object_column, prose_column, text_column, time_column, words
from ..figures import TIME_AXIS, figure, series
from ..rendering import sentence
from ..visits import PAGE_ROWS, Visit, page_route, request_form
from .jobs import job_form_route

_TITLES = {
    "longitude_deg": "Mean longitude (° east)",
    "inclination_deg": "Inclination (°)",
    "eccentricity": "Eccentricity",
    "semi_major_axis_km": "Semi-major axis (km)",
    "perigee_height_km": "Perigee height (km)",
    "node_deg": "Node (°)",
    "periapsis_height_km": "Periapsis height (km)",
    "distance_km": "Distance from the first model (km)",
}
_ENDING = (text_column("Ending", "ending"), time_column("Ends", "ends_at"))
_FATES = (
    object_column("Object"),
    text_column("Motion", "motion"),
    number_column("Centre (° east)", "centre_deg", 1),
    number_column("Amplitude (°)", "amplitude_deg", 1),
    number_column("Period (days)", "period_days"),
    number_column("Drift (°/day)", "drift_deg_day", 3),
    number_column("Highest inclination (°)", "highest_inclination_deg", 2),
    number_column("Its cycle (years)", "inclination_cycle_years", 1),
    *_ENDING,
)
_MODELS = (
    text_column("Model", "model"),
    number_column("Lowest periapsis (km)", "lowest_periapsis_height_km", 2),
    number_column("Change of inclination (°)", "inclination_change_deg", 4),
    number_column("Last distance from the first model (km)", "distance_km", 3),
    *_ENDING,
)
_FORCES = (
    time_column("Time", "time"),
    text_column("Force left out", "force"),
    number_column("Distance (km)", "distance_km", 3),
    number_column("Share", "share", 4),
)
_ANALYSES = (
    Column("Analysis", lambda row: Link(str(row["analysis_id"]), f"/analyses/{row['analysis_id']}")),
    text_column("Kind", "kind"),
    time_column("Made", "created_at"),
    Column("Request", lambda row: "; ".join(f"{k}: {v}" for k, v in _settings(row["request"]).items()), "prose"),
)


def analysis_list(visit: Visit) -> Iterator[Block]:
    yield Heading("Evolution", "What becomes of orbits over years without control")
    if visit.is_analyst:
        labels = {"object": ("Objects", "all"), "start": ("Start (UTC)", "newest orbit"), "years": ("Years", "15")}
        yield Form(
            "/evolutions", "Evolve", request_form(EvolutionRequest, {}, **labels, orbit_class="Class"), post=True
        )
    rows, paging = visit.page(list_analyses(visit.connection, visit.read(AnalysisQuery, "cursor")).reversed())
    empty = Note("None yet. `highwatch evolve` and `highwatch evolve-lunar` make them.", "empty")
    yield Panel("Analyses", [Table(_ANALYSES, rows, empty), *paging])


def analysis_page(visit: Visit) -> Iterator[Block]:
    stored = read_analysis(visit.connection, visit.path_id("analysis"))
    links = [
        Link(f"{name}.csv", csv_link(f"/analyses/{stored.analysis_id}/rows", table=name).address)
        for name in TABLE_ROWS[stored.kind]
    ]
    yield Heading(f"Analysis {stored.analysis_id}: {stored.kind}", links=links)
    yield Facts(_settings(stored.request))
    yield from (Note(sentence(warning), "warning") for warning in stored.warnings)
    if stored.kind == EVOLUTION.name:
        yield from _earth_panels(visit, stored.request["years"])
    else:
        yield Panel("Gravity models", [Table(_MODELS, _rows(visit, "models"))])
        yield from _history_panels(_rows(visit, "histories"), "model")
        yield Panel("Forces, under the first model", [Table(_FORCES, _rows(visit, "forces"))])


def _earth_panels(visit: Visit, years: int) -> Iterator[Block]:
    fates = _rows(visit, "objects")
    counts = Counter(row["ending"] or row["motion"] or "not synchronous" for row in fates)
    yield Facts({name.capitalize(): str(count) for name, count in counts.most_common()}, large=True)
    if histories := _rows(visit, "histories"):
        yield from _history_panels(histories, "object")
    else:
        shown = [row for row in _rows(visit, "snapshots") if row["year"] in (0, years // 2, years)]
        for x, y in (("node_deg", "inclination_deg"), ("semi_major_axis_km", "eccentricity")):
            yield Panel(f"{_TITLES[y]} by year", [_plot(shown, "year", x, y, "markers")], half=True)
    more = [Note(f"The first {PAGE_ROWS} of {len(fates)}; objects.csv has all.")] if len(fates) > PAGE_ROWS else []
    yield Panel("Objects", [Table(_FATES, fates[:PAGE_ROWS]), *more])
    if left_out := _rows(visit, "left-out"):
        yield Panel("Left out", [Table([_FATES[0], prose_column("Why", "reason")], left_out[:PAGE_ROWS])])


def _history_panels(rows: Sequence[Row], by: str) -> Iterator[Panel]:
    for column, title in _TITLES.items():
        if any(row.get(column) is not None for row in rows):
            mode = "markers" if column in ("longitude_deg", "node_deg") else "lines"  # these wrap round
            yield Panel(title, [_plot(rows, by, "time", column, mode)], half=True)


def _plot(rows: Sequence[Row], by: str, x: str, y: str, mode: str) -> Figure:
    groups = defaultdict(list)
    for row in rows:
        groups[f"Year {row[by]}" if by == "year" else row[by]].append(row)
    traces = [
        series(name, (row[x] for row in own), (row[y] for row in own), mode, marker={"size": 3})
        for name, own in groups.items()
    ]
    return figure(_TITLES[y], traces, TIME_AXIS if x == "time" else _TITLES[x], _TITLES[y])


def _rows(visit: Visit, table: str) -> list[Row]:
    return read_table(visit.connection, visit.path_id("analysis"), parse_request(TableQuery, {"table": table}))[1]


def _settings(request: dict[str, Any]) -> dict[str, str]:
    return {str(words(name)): text for name, value in request.items() if (text := cell_text(value))}


ROUTES = [
    page_route("/analyses", analysis_list),
    page_route("/analyses/{analysis:int}", analysis_page),
    job_form_route("/evolutions", EVOLUTION),
]
