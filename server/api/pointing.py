"""Pointing, visibility and target lists."""

from typing import Any

import msgspec
from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec

from ...schemas.api.output import csv_chunks
from ...schemas.api.pointing import (
    POINTING_COLUMNS,
    TARGET_COLUMNS,
    WINDOW_COLUMNS,
    PointingRequest,
    PointingRow,
    SkyReport,
    TargetRequest,
    TargetRow,
    VisibilityRequest,
    WindowRow,
)
from ..pipelines.pointing import point_at, rank_targets, visibility_windows
from .access import HttpRequest, engine_of
from .listings import csv_response, with_warnings
from .parameters import Format, PathText, documented, read_query


def _answers(report: Any) -> dict[int, ResponseSpec]:
    return {200: ResponseSpec(report, generate_examples=False, description="The rows, or with format=csv them alone")}


@get(
    "/objects/{name:str}/pointing",
    summary="An object's path over a station's sky",
    operation_class=documented(PointingRequest, Format),
    responses=_answers(SkyReport[PointingRow]),
    sync_to_thread=True,
)
def object_pointing(request: HttpRequest, name: PathText) -> Response[Any]:
    wanted, form = read_query(request, PointingRequest, Format), read_query(request, Format, PointingRequest)
    with engine_of(request).connect() as connection:
        return _response(point_at(connection, name, wanted), form, "pointing", POINTING_COLUMNS)


@get(
    "/objects/{name:str}/visibility",
    summary="When a station can see an object, months ahead",
    operation_class=documented(VisibilityRequest, Format),
    responses=_answers(SkyReport[WindowRow]),
    sync_to_thread=True,
)
def object_visibility(request: HttpRequest, name: PathText) -> Response[Any]:
    wanted, form = read_query(request, VisibilityRequest, Format), read_query(request, Format, VisibilityRequest)
    with engine_of(request).connect() as connection:
        return _response(visibility_windows(connection, name, wanted), form, "visibility", WINDOW_COLUMNS)


@get(
    "/targets",
    summary="What a station should observe in a night, the most pressing first",
    operation_class=documented(TargetRequest, Format),
    responses=_answers(SkyReport[TargetRow]),
    sync_to_thread=True,
)
def night_targets(request: HttpRequest) -> Response[Any]:
    wanted, form = read_query(request, TargetRequest, Format), read_query(request, Format, TargetRequest)
    with engine_of(request).connect() as connection:
        return _response(rank_targets(connection, wanted), form, "targets", TARGET_COLUMNS)


def _response(report: SkyReport[Any], form: Format, name: str, columns: tuple[str, ...]) -> Response[Any]:
    if form.format == "json":
        return Response(report)
    rows = map(msgspec.structs.asdict, report.items)
    return with_warnings(csv_response(name, csv_chunks(columns, rows)), report.warnings)


router = Router("", tags=["Pointing"], route_handlers=[object_pointing, object_visibility, night_targets])
