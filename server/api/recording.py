"""What is noted of each request: a line in the log, the metrics, and the end of its entry in the audit log."""

import logging
import time
from typing import Any, cast

from anyio import to_thread
from litestar import Request
from litestar.types import ASGIApp, HTTPScope, Message, Receive, Scope, Send
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector

from ..catalog.audit import complete_request
from ..catalog.database import DATABASE_DOWN
from .access import HttpRequest, address_of_client, engine_of

PROCESS_METRICS = CollectorRegistry()
ProcessCollector(registry=PROCESS_METRICS)
_REQUESTS = Counter("highwatch_http_requests", "Requests", ["method", "route", "status"], registry=PROCESS_METRICS)
_SECONDS = Histogram("highwatch_http_request_seconds", "Time to serve", ["method", "route"], registry=PROCESS_METRICS)
_PROBES = ("/health", "/ready", "/metrics")

log = logging.getLogger(__name__)


def record_requests(app: ASGIApp) -> ASGIApp:
    async def recorded(scope: Scope, receive: Receive, send: Send) -> None:
        request: HttpRequest = Request(cast(HTTPScope, scope))
        started_s, status = time.perf_counter(), 500

        async def watched(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                if "audit_id" in request.state:
                    await to_thread.run_sync(_complete_audit, request, status)
            await send(message)

        try:
            await app(scope, receive, watched)
        finally:
            _note(request, status, time.perf_counter() - started_s)

    return recorded


def _complete_audit(request: HttpRequest, status: int) -> None:
    arguments = {**request.query_params, **request.state.get("body_arguments", {})}
    try:
        with engine_of(request).begin() as connection:
            complete_request(connection, request.state.audit_id, arguments, status)
    except DATABASE_DOWN:  # the write itself may have been committed, and its answer must still go out
        log.warning("Entry %d of the audit log is left without its status %d", request.state.audit_id, status)


def _note(request: HttpRequest, status: int, seconds: float) -> None:
    route = request.scope["path_template"]
    _REQUESTS.labels(request.method, route, status).inc()
    _SECONDS.labels(request.method, route).observe(seconds)
    fields: dict[str, Any] = {"method": request.method, "route": route, "status": status, "seconds": round(seconds, 4)}
    fields["client"] = address_of_client(request)
    fields["token_id"] = request.state.caller.token_id if "caller" in request.state else None
    level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
    log.log(level, "%s %r %d", request.method, request.scope["path"][:200], status, extra={"fields": fields})
