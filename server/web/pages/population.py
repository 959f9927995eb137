"""Population models: starting one, its plots, and its flux through an orbit."""

from collections.abc import Iterator, Sequence
from typing import Any

from ....schemas.api.analyses import Analysis, TableQuery
from ....schemas.api.output import Row
from ....schemas.api.population import FluxQuery, ModelQuery, PopulationRequest, SpaceQuery
from ....schemas.api.requests import parse_request
from ...catalog.analyses import read_table
from ...pipelines.population import POPULATION
from ...pipelines.population.flux import flux_rows, flux_warnings
from ...pipelines.population.models import StoredModel, load_model
from ...pipelines.population.uses import spatial_density
from ..analysis_views import AnalysisView, left_out_panels, table_rows
from ..blocks import Block, Column, Facts, Field, Form, Heading, Link, Note, Panel, Table, Tag
from ..cells import csv_link, measure, moment, number, number_column
from ..figures import figure, series
from ..rendering import sentence
from ..visits import Visit, page_route, request_form
from .jobs import job_form_route
from .population_figures import FLUX_TITLES, cluster_figure, flux_figure, space_figure

_PAGE_SAMPLES = 30_000


def _spread_column(title: str, key: str) -> Column:
    return Column(title, lambda row: f"{number(row[key])} ± {number(row[f'sigma_{key}'])}", "number")


_CLUSTERS = (
    Column("Cluster", lambda row: [str(row["cluster"]), Tag("singular", "warning") if row["singular"] else None]),
    number_column("Objects", "count"),
    *(_spread_column(f"{name} (km²/s)", f"{name}_km2_s") for name in ("cx", "cy", "cz")),
    _spread_column("Semi-major axis (km)", "a_km"),
)


def _form(visit: Visit) -> Iterator[Block]:
    fields = request_form(PopulationRequest, {}, region="Class", at=("Time (UTC)", "newest orbit"))
    more = request_form(PopulationRequest, {}, pole_bins=("Bins of the pole", "12"), seed_objects=("Seed size", "8"))
    yield Form("/populations", "Model", fields, more, post=True)


def _results(visit: Visit, stored: Analysis) -> Iterator[Block]:
    model, log = load_model(visit.connection, stored.analysis_id, ModelQuery()), table_rows(visit, stored, "iterations")
    moves = series("Moved", (row["iteration"] for row in log), (row["moved"] for row in log), "lines+markers")
    convergence = Panel("Convergence", [figure("Convergence", [moves], "Iteration", "Objects moved")], half=True)
    yield from _model_panels(visit, model, table_rows(visit, stored, "clusters"), {}, convergence)
    yield from left_out_panels(visit, stored)


def yearly_model_page(visit: Visit) -> Iterator[Block]:
    analysis_id, asked = visit.path_id("analysis"), visit.read(ModelQuery)
    model = load_model(visit.connection, analysis_id, ModelQuery(year=asked.year, region=asked.region))
    yield _heading("Population model", analysis_id, model)
    which = {"year": asked.year, "region": None if asked.year is None else model.population.orbit_class}
    clusters = read_table(visit.connection, analysis_id, parse_request(TableQuery, {"table": "clusters", **which}))[1]
    yield from _model_panels(visit, model, clusters, which)


def flux_page(visit: Visit) -> Iterator[Block]:
    analysis_id = visit.path_id("analysis")
    yield Heading("Flux through an orbit", links=[Link(f"Analysis {analysis_id}", f"/analyses/{analysis_id}")])
    yield _flux_form(analysis_id, visit.arguments)
    wanted = visit.read(FluxQuery)
    model = load_model(visit.connection, analysis_id, wanted)
    total, members, *parts = flux_rows(visit.connection, model, wanted)
    yield from (Note(sentence(warning), "warning") for warning in flux_warnings(total, members))
    if not parts:
        return
    values = {
        f"Objects in {model.population.orbit_class}, {moment(model.at)}": number(model.objects),
        "Flux (per km² a year)": f"{total.flux_per_km2_year:.3g} ± {total.standard_error_per_km2_year:.1g}",
        f"Approaches within {wanted.radius_km:g} km a year": f"{total.approaches_per_year:.3g}",
        "Flux of the catalogued orbits, unsmoothed": f"{members.flux_per_km2_year:.2g}",
        "Mean speed": measure(total.mean_speed_km_s, "km/s", 3),
    }
    yield Facts(values, large=True)
    links = [csv_link(f"/analyses/{analysis_id}/flux", **visit.arguments)]
    for by in FLUX_TITLES:
        yield Panel(f"By {by.partition('_')[0]}", [flux_figure(parts, by)], links, half=True)


def _heading(title: str, analysis_id: int, model: StoredModel) -> Heading:
    lead = f"{model.population.orbit_class} at {moment(model.at)} UTC"
    return Heading(title, lead, [Link(f"Analysis {analysis_id}", f"/analyses/{analysis_id}")])


def _model_panels(
    visit: Visit, model: StoredModel, clusters: Sequence[Row], which: dict[str, Any], *more: Panel
) -> Iterator[Block]:
    path = f"/analyses/{visit.path_id('analysis')}"
    yield Facts({"Objects": number(model.objects), "Clusters": str(len(clusters))}, large=True)
    for title, x, y in (("Orbit poles", 0, 1), ("Size and tilt", 3, 2)):
        yield Panel(title, [cluster_figure(title, model, x, y)], half=True)
    space = space_figure(spatial_density(model, SpaceQuery(samples=_PAGE_SAMPLES)))
    yield Panel("Spatial density", [space], [csv_link(f"{path}/space", **which)], half=bool(more))
    yield from more
    sample = [Link("Synthetic catalog", csv_link(f"{path}/sample", **which).address)] if visit.is_analyst else []
    yield Panel("Clusters", [Table(_CLUSTERS, clusters)], sample)
    yield Panel("Flux through an orbit", [_flux_form(visit.path_id("analysis"), which)])


def _flux_form(analysis_id: int, values: dict[str, Any]) -> Form:
    shape = {"eccentricity": ("Eccentricity", "0"), "inclination_deg": ("Inclination (°)", "0")}
    fields = request_form(FluxQuery, values, object="Object", a_km=("Or axis a (km)", "42164"), **shape)
    fields += (
        Field(name, name, "hidden", str(values[name])) for name in ("year", "region") if values.get(name) is not None
    )
    more = request_form(
        FluxQuery,
        values,
        node_deg=("Node (°)", "0"),
        argument_of_perigee_deg=("Perigee angle (°)", "0"),
        radius_km=("Radius (km)", "10"),
        smallest_m=("Smallest size (m)", "catalogued"),
        omit_cluster="Omit clusters",
    )
    return Form(f"/analyses/{analysis_id}/flux", "Compute", fields, more)


VIEWS = [AnalysisView("population", "Population model", _results, _form)]
ROUTES = [
    job_form_route("/populations", POPULATION),
    page_route("/analyses/{analysis:int}/model", yearly_model_page),
    page_route("/analyses/{analysis:int}/flux", flux_page),
]
