"""Long-term evolution: starting one, and the plots of a stored one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ....schemas.api.analyses import Analysis
from ....schemas.api.evolution import EvolutionRequest, LunarRequest
from ....schemas.api.output import Row
from ...pipelines.evolution import EVOLUTION
from ...pipelines.evolution.lunar import LUNAR_EVOLUTION
from ..analysis_views import AnalysisView, left_out_panels, table_rows
from ..blocks import Block, Column, Facts, Figure, Form, Link, Note, Panel, Table
from ..cells import address, number_column, object_column, text_column, time_column
from ..figures import TIME_AXIS, figure, series
from ..visits import PAGE_ROWS, Visit, request_form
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
_YEARLY_MODELS = (
    text_column("Class", "region"),
    time_column("Time", "time"),
    number_column("Objects", "objects"),
    number_column("Clusters", "clusters"),
    number_column("Iterations", "iterations"),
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


def _form(visit: Visit) -> Iterator[Block]:
    labels = {"object": ("Objects", "all"), "start": ("Start (UTC)", "newest orbit"), "years": ("Years", "15")}
    yield Form("/evolutions", "Evolve", request_form(EvolutionRequest, {}, **labels, region="Class"), post=True)


def _lunar_form(visit: Visit) -> Iterator[Block]:
    labels: dict[str, str | tuple[str, str]] = {
        "gravity": ("Gravity files", "A.gfc, B.gfc"),
        "start": "Start (UTC)",
        "days": ("Days", "30"),
    }
    more = request_form(
        LunarRequest,
        {},
        periapsis_height_km=("Periapsis (km)", "150"),
        apoapsis_height_km=("Apoapsis (km)", "150"),
        inclination_deg=("Inclination (°)", "90"),
        degree=("Degree", "100"),
    )
    yield Form("/lunar-evolutions", "Compare", request_form(LunarRequest, {}, **labels), more, post=True)


def _lunar_panels(visit: Visit, stored: Analysis) -> Iterator[Block]:
    yield Panel("Gravity models", [Table(_MODELS, table_rows(visit, stored, "models"))])
    yield from _history_panels(table_rows(visit, stored, "histories"), "model")
    yield Panel("Forces, under the first model", [Table(_FORCES, table_rows(visit, stored, "forces"))])


def _earth_panels(visit: Visit, stored: Analysis) -> Iterator[Block]:
    years = stored.request["years"]
    fates = table_rows(visit, stored, "objects")
    counts = Counter(row["ending"] or row["motion"] or "not synchronous" for row in fates)
    yield Facts({name.capitalize(): str(count) for name, count in counts.most_common()}, large=True)
    if histories := table_rows(visit, stored, "histories"):
        yield from _history_panels(histories, "object")
    else:
        shown = [row for row in table_rows(visit, stored, "snapshots") if row["year"] in (0, years // 2, years)]
        for x, y in (("node_deg", "inclination_deg"), ("semi_major_axis_km", "eccentricity")):
            yield Panel(f"{_TITLES[y]} by year", [_plot(shown, "year", x, y, "markers")], half=True)
    if models := table_rows(visit, stored, "models"):
        yield Panel("Population models", [Table([_year_column(stored), *_YEARLY_MODELS], models)])
    more = [Note(f"The first {PAGE_ROWS} of {len(fates)}; objects.csv has all.")] if len(fates) > PAGE_ROWS else []
    yield Panel("Objects", [Table(_FATES, fates[:PAGE_ROWS]), *more])
    yield from left_out_panels(visit, stored)


def _year_column(stored: Analysis) -> Column:
    path = f"/analyses/{stored.analysis_id}/model"
    return Column(
        "Model", lambda row: Link(f"Year {row['year']}", address(path, year=row["year"], region=row["region"]))
    )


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


VIEWS = [
    AnalysisView("evolution", "Long-term evolution", _earth_panels, _form),
    AnalysisView("lunar-evolution", "Evolution of a lunar orbit", _lunar_panels, _lunar_form),
]
ROUTES = [job_form_route("/evolutions", EVOLUTION), job_form_route("/lunar-evolutions", LUNAR_EVOLUTION)]
