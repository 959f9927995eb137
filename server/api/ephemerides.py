"""Ephemerides, and orbits as files."""

from typing import Any

from anyio import to_thread
from litestar import Response, Router, get, post
from litestar.openapi.datastructures import ResponseSpec

from ...schemas.api.ephemerides import (
    MAX_EPHEMERIS_ROWS_OVER_HTTP,
    MAX_PROPAGATION_YEARS_OVER_HTTP,
    ElementSetsRequest,
    EphemerisReport,
    EphemerisRequest,
    OemRequest,
    OmmRequest,
    OpmRequest,
    OrbitFile,
    StateRow,
)
from ...schemas.api.output import csv_chunks
from ..pipelines.environment import catalog_force_model
from ..pipelines.ephemerides import STATE_COLUMNS, Sampler, state_table
from ..pipelines.exports import Export, export_oem, export_omm, export_opm, export_tle
from ..pipelines.subjects import Subject, catalog_subject, file_subject
from .access import HttpRequest, engine_of
from .answers import MEDIA_TYPES
from .listings import csv_response, with_warnings
from .parameters import Format, PathText, documented, read_query
from .uploads import FILE_BODY, FILE_BODY_BYTES, received_file

_STATES = {200: ResponseSpec(EphemerisReport, generate_examples=False, description="The states, or them as CSV")}


@get(
    "/objects/{name:str}/ephemeris",
    summary="An object's states",
    operation_class=documented(EphemerisRequest, Format),
    responses=_STATES,
    sync_to_thread=True,
)
def object_ephemeris(request: HttpRequest, name: PathText) -> Response[Any]:
    return _states(request, _object_sampler(request, name, read_query(request, EphemerisRequest, Format)))


@post(
    "/ephemeris",
    summary="The states of the orbit in a file such as an OPM, which is not stored",
    operation_class=documented(EphemerisRequest, OrbitFile, Format, body=FILE_BODY),
    responses=_STATES,
    status_code=200,
    request_max_body_size=FILE_BODY_BYTES,
)
async def file_ephemeris(request: HttpRequest) -> Response[Any]:
    _, content = await received_file(request)
    wanted = read_query(request, EphemerisRequest, OrbitFile, Format)
    encoding = read_query(request, OrbitFile, EphemerisRequest, Format).encoding

    def answer() -> Response[Any]:
        with engine_of(request).connect() as connection:
            model = catalog_force_model(connection)
        return _states(request, _sampler(file_subject(content, model, encoding), wanted))

    return await to_thread.run_sync(answer)


@get("/objects/{name:str}/oem", summary="An OEM", operation_class=documented(OemRequest), sync_to_thread=True)
def object_oem(request: HttpRequest, name: PathText) -> Response[str]:
    wanted = read_query(request, OemRequest)
    sampler = _object_sampler(request, name, wanted)
    return _file(export_oem(sampler, wanted.notation, covariance=wanted.covariance), wanted.notation)


@get("/objects/{name:str}/opm", summary="An OPM", operation_class=documented(OpmRequest), sync_to_thread=True)
def object_opm(request: HttpRequest, name: PathText) -> Response[str]:
    wanted = read_query(request, OpmRequest)
    with engine_of(request).connect() as connection:
        return _file(export_opm(connection, name, wanted), wanted.notation)


@get("/export/omm", summary="Element sets as OMM", operation_class=documented(OmmRequest), sync_to_thread=True)
def omm_export(request: HttpRequest) -> Response[str]:
    wanted = read_query(request, OmmRequest)
    with engine_of(request).connect() as connection:
        return _file(export_omm(connection, wanted), wanted.notation)


@get(
    "/export/tle",
    summary="Element sets as TLEs",
    operation_class=documented(ElementSetsRequest),
    media_type="text/plain",
    sync_to_thread=True,
)
def tle_export(request: HttpRequest) -> Response[str]:
    with engine_of(request).connect() as connection:
        return _file(export_tle(connection, read_query(request, ElementSetsRequest)), "text")


def _sampler(subject: Subject, wanted: EphemerisRequest) -> Sampler:
    return Sampler(subject, wanted, None, MAX_EPHEMERIS_ROWS_OVER_HTTP, MAX_PROPAGATION_YEARS_OVER_HTTP)


def _object_sampler(request: HttpRequest, name: str, wanted: EphemerisRequest) -> Sampler:
    with engine_of(request).connect() as connection:
        return _sampler(catalog_subject(connection, name, wanted), wanted)


def _states(request: HttpRequest, sampler: Sampler) -> Response[Any]:
    as_csv, table = read_query(request, Format, EphemerisRequest, OrbitFile).format == "csv", state_table(sampler)
    if as_csv:
        return with_warnings(csv_response("ephemeris", csv_chunks(STATE_COLUMNS, table.rows())), table.warnings)
    rows = [StateRow(**row) for row in table.rows()]
    return Response(EphemerisReport(rows, sampler.request.frame, table.orbit_ids, table.warnings))


def _file(export: Export, notation: str) -> Response[str]:
    response: Response[Any] = Response(export.text.encode(), media_type=MEDIA_TYPES.get(notation, "text/plain"))
    return with_warnings(response, export.warnings)


router = Router(
    "",
    tags=["Ephemerides"],
    route_handlers=[object_ephemeris, file_ephemeris, object_oem, object_opm, omm_export, tle_export],
)
