"""The browser's cookies: one holds the token, and one makes the proof that a posted form is our own."""

import hashlib
import hmac
import secrets
from typing import Any, cast

from litestar.connection import ASGIConnection
from litestar.datastructures import Cookie
from litestar.handlers import BaseRouteHandler

from ..api.access import SESSION_COOKIE, HttpRequest
from ..api.parameters import read_form
from ..errors import InvalidRequestError

FORM_COOKIE, PROOF_FIELD = "highwatch_form", "form_proof"


def cookie(request: HttpRequest, name: str, value: str) -> Cookie:
    """It lasts until the browser closes; an empty value removes it."""
    secure = "https" in (request.url.scheme, request.headers.get("X-Forwarded-Proto"))
    return Cookie(key=name, value=value, httponly=True, samesite="lax", secure=secure, max_age=None if value else 0)


def form_proof(request: HttpRequest) -> tuple[str, list[Cookie]]:
    """What a form must send back, and the cookie to set for it if the browser has none."""
    if seed := request.cookies.get(FORM_COOKIE):
        return _proof(request, seed), []
    seed = secrets.token_urlsafe(24)
    return _proof(request, seed), [cookie(request, FORM_COOKIE, seed)]


async def check_form(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
    request = cast(HttpRequest, connection)
    by_header = "caller" in request.state and "Authorization" in request.headers  # which no other site can send
    if request.method != "POST" or by_header:
        return
    seed, own_site = request.cookies.get(FORM_COOKIE), request.headers.get("Sec-Fetch-Site", "none")
    if seed and own_site in ("same-origin", "none"):
        sent = str(dict(await read_form(request)).get(PROOF_FIELD, ""))
        if hmac.compare_digest(sent.encode(errors="replace"), _proof(request, seed).encode()):
            return
    raise InvalidRequestError("the form has expired or came from another site; go back, reload it and send it again")


async def posted_fields(request: HttpRequest) -> dict[str, str]:
    """Those that were filled in."""
    parts = await read_form(request)
    return {
        name: text for name, part in parts if isinstance(part, str) and (text := part.strip()) and name != PROOF_FIELD
    }


def _proof(request: HttpRequest, seed: str) -> str:
    # Tied to the token, so that a neighbouring site which can plant a cookie still cannot make one.
    token = request.cookies.get(SESSION_COOKIE, "")
    return hmac.new(token.encode(errors="replace"), seed.encode(errors="replace"), hashlib.sha256).hexdigest()
