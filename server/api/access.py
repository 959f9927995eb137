"""Who may call what. A route that says nothing needs a token to read, and an analyst's to write."""

from typing import Any, Literal

from anyio import to_thread
from litestar import Request
from litestar.connection import ASGIConnection
from litestar.exceptions import NotAuthorizedException
from litestar.handlers import BaseRouteHandler
from sqlalchemy import Engine

from ..catalog.audit import enter_request
from ..catalog.database import settings_of
from ..catalog.tokens import Caller, identify_caller
from ..errors import ForbiddenError

SESSION_COOKIE = "highwatch_session"
HttpRequest = Request[Any, Any, Any]
# "reader" is any token, or anybody at all under --public-read. Each level includes those before it.
Level = Literal["reader", "observatory", "analyst", "admin"]
_LEVELS: tuple[Level, ...] = ("reader", "observatory", "analyst", "admin")
_READING = ("GET", "HEAD", "OPTIONS")


def needs(level: Level) -> dict[str, Level]:
    """The `opt` of a route that departs from the default."""
    return {"level": level}


def required_level(handler: BaseRouteHandler, method: str) -> Level:
    level: Level = handler.opt.get("level", "reader" if method in _READING else "analyst")
    return level


async def check_access(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
    level = required_level(handler, str(connection.scope.get("method")))
    header = connection.headers.get("Authorization") or _session(connection, handler)
    if header is None and level == "reader" and connection.app.state.public_read:
        _limit_rate(connection, address_of_client(connection))
        return
    scheme, _, secret = (header or "").strip().partition(" ")
    if scheme.lower() != "bearer":
        raise _unauthorized("send the header 'Authorization: Bearer TOKEN'; 'highwatch token create' makes a token")
    caller = await to_thread.run_sync(_identify, connection.app.state.engine, secret.strip())
    if caller is None:
        raise _unauthorized("the token is unknown or revoked")
    connection.state.caller = caller
    _limit_rate(connection, f"token {caller.token_id}")
    if connection.scope.get("method") not in _READING:
        connection.state.audit_id = await to_thread.run_sync(_enter_in_audit_log, connection, caller)
    if _LEVELS.index(caller.role) < _LEVELS.index(level):
        raise ForbiddenError(f"this needs the role {level}; the token's role is {caller.role}")


def address_of_client(connection: ASGIConnection[Any, Any, Any, Any]) -> str:
    return connection.client.host if connection.client else "unknown"


def _session(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> str | None:
    """A browser sends its cookie unasked, so that may only read, but where a second guard proves a form to be ours."""
    allowed = connection.scope.get("method") in ("GET", "HEAD") or handler.opt.get("checks_forms")
    return f"Bearer {token}" if allowed and (token := connection.cookies.get(SESSION_COOKIE)) else None


def caller_of(request: HttpRequest) -> Caller:
    """For routes above the level "reader", which always have one."""
    caller: Caller = request.state.caller
    return caller


def engine_of(request: HttpRequest) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


def _identify(engine: Engine, secret: str) -> Caller | None:
    with engine.connect() as connection:
        return identify_caller(connection, secret)


def _limit_rate(connection: ASGIConnection[Any, Any, Any, Any], caller: str) -> None:
    state = connection.app.state
    state.rate_limiter.admit(caller, settings_of(state.engine).http.requests_per_minute)


def _enter_in_audit_log(request: ASGIConnection[Any, Any, Any, Any], caller: Caller) -> int:
    action = f"{request.scope.get('method')} {request.scope['path']}"
    with request.app.state.engine.begin() as connection:
        return enter_request(connection, caller.token_id, address_of_client(request), action)


def _unauthorized(detail: str) -> NotAuthorizedException:
    return NotAuthorizedException(detail, headers={"WWW-Authenticate": "Bearer"})
