"""Every error as problem details (RFC 9457)."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import sqlalchemy.exc
from litestar import Response
from litestar.exceptions import HTTPException

from ...schemas.api.requests import RequestError
from ...schemas.limits import MAX_BODY_BYTES, MAX_FILE_BYTES, MEGABYTE
from ..catalog.database import DATABASE_DOWN
from ..errors import HighwatchError
from .access import HttpRequest

log = logging.getLogger(__name__)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any) -> Response[Any]:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail, **more}
    return Response(body, status_code=status, media_type="application/problem+json", headers=dict(headers or {}))


def answer_with_problem(request: HttpRequest, error: Exception) -> Response[Any]:
    if isinstance(error, DATABASE_DOWN):
        log.warning("The database is unavailable: %s", error)
        return problem(503, "the database is unavailable; try again shortly", {"Retry-After": "5"})
    if isinstance(error, HighwatchError):
        return problem(error.http_status, str(error))
    if isinstance(error, RequestError):
        return problem(400, str(error))
    if isinstance(error, sqlalchemy.exc.DataError):
        return problem(400, "a value is out of the range that the catalog can hold")
    if isinstance(error, HTTPException) and error.status_code == 413:
        sizes = f"a file may have {MAX_FILE_BYTES // MEGABYTE} MB, and any other body {MAX_BODY_BYTES // MEGABYTE} MB"
        return problem(413, f"the request is too large: {sizes}")
    if isinstance(error, HTTPException) and error.status_code < 500:
        causes = error.extra if isinstance(error.extra, list) else []
        detail = "; ".join(f"{cause.get('key')}: {cause.get('message')}" for cause in causes) or error.detail
        return problem(error.status_code, detail, error.headers)
    log.error("%s %r failed", request.method, request.url.path, exc_info=error)
    return problem(500, "the server failed; its log has the cause")
