"""Population models, and what they give."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec
from litestar.response import Stream
from msgspec import Struct, structs

from ...schemas.api.output import csv_chunks, json_array_chunks
from ...schemas.api.population import (
    Density,
    DensityQuery,
    FluxQuery,
    FluxRow,
    SampleQuery,
    SpaceCell,
    SpaceQuery,
    SyntheticObject,
)
from ..pipelines.population import POPULATION
from ..pipelines.population.flux import flux_rows, flux_warnings
from ..pipelines.population.models import load_model
from ..pipelines.population.uses import density_at, spatial_density, synthetic_catalog
from .access import HttpRequest, engine_of, needs
from .jobs import job_route
from .listings import csv_response, with_warnings
from .parameters import Format, PathId, documented, read_query

_ROWS_A_CHUNK = 1000


def _rows_of(container: type) -> dict[int, ResponseSpec]:
    return {200: ResponseSpec(container, generate_examples=False, description="Every row, as JSON or CSV")}


@get(
    "/analyses/{analysis_id:int}/density",
    summary="A population model's density at a point of its parameters",
    operation_class=documented(DensityQuery),
    sync_to_thread=True,
)
def show_density(request: HttpRequest, analysis_id: PathId) -> Density:
    wanted = read_query(request, DensityQuery)
    with engine_of(request).connect() as connection:
        return density_at(load_model(connection, analysis_id, wanted), wanted)


@get(
    "/analyses/{analysis_id:int}/space",
    summary="A population model's spatial density, by radius and latitude",
    operation_class=documented(SpaceQuery, Format),
    responses=_rows_of(list[SpaceCell]),
    sync_to_thread=True,
)
def show_spatial_density(request: HttpRequest, analysis_id: PathId) -> Response[Any]:
    wanted, form = read_query(request, SpaceQuery, Format), read_query(request, Format, SpaceQuery)
    with engine_of(request).connect() as connection:
        model = load_model(connection, analysis_id, wanted)
    return _answer(f"space-{analysis_id}", spatial_density(model, wanted), form)


@get(
    "/analyses/{analysis_id:int}/flux",
    summary="A population model's flux through an orbit, by direction, speed and cluster",
    operation_class=documented(FluxQuery, Format),
    responses=_rows_of(list[FluxRow]),
    sync_to_thread=True,
)
def show_flux(request: HttpRequest, analysis_id: PathId) -> Response[Any]:
    wanted, form = read_query(request, FluxQuery, Format), read_query(request, Format, FluxQuery)
    with engine_of(request).connect() as connection:
        rows = flux_rows(connection, load_model(connection, analysis_id, wanted), wanted)
    return with_warnings(_answer(f"flux-{analysis_id}", rows, form), list(flux_warnings(rows[0], rows[1])))


@get(
    "/analyses/{analysis_id:int}/sample",
    summary="A synthetic catalog drawn from a population model",
    operation_class=documented(SampleQuery, Format),
    responses=_rows_of(list[SyntheticObject]),
    opt=needs("analyst"),  # it may be of any size
    sync_to_thread=True,
)
def show_sample(request: HttpRequest, analysis_id: PathId) -> Response[Any]:
    wanted, form = read_query(request, SampleQuery, Format), read_query(request, Format, SampleQuery)
    with engine_of(request).connect() as connection:
        rows = synthetic_catalog(load_model(connection, analysis_id, wanted), wanted)
    if form.format == "csv":
        return csv_response(f"synthetic-{analysis_id}", csv_chunks(SyntheticObject.__struct_encode_fields__, rows))
    lines = json_array_chunks(rows)
    return Stream(iter(lambda: "".join(islice(lines, _ROWS_A_CHUNK)), ""), media_type="application/json")


def _answer(name: str, rows: Sequence[Struct], form: Format) -> Response[Any]:
    if form.format == "csv":
        return csv_response(name, csv_chunks(rows[0].__struct_fields__, map(structs.asdict, rows)))
    return Response(rows)


router = Router(
    "",
    tags=["Analyses"],
    route_handlers=[
        job_route("/populations", "Model a class of orbits as Gaussian clusters", POPULATION),
        show_density,
        show_spatial_density,
        show_flux,
        show_sample,
    ],
)
