"""Signing in with a token, and out."""

import re
from typing import Any

from anyio import to_thread
from litestar import Response, get, post
from litestar.response import Redirect

from ...api.access import SESSION_COOKIE, HttpRequest, engine_of
from ...catalog.tokens import Caller, identify_caller
from ..blocks import Block, Field, Form, Note, Panel
from ..rendering import render
from ..sessions import cookie, posted_fields
from ..visits import titled

# A second slash, a backslash or a control character could make a browser read the rest as another host.
_OWN_ADDRESS = re.compile(r"/(?!/)[!-\[\]-~]*")
_HELP = (
    "Whoever runs this server makes a token with `highwatch token create --role analyst`, "
    "or for an observatory `highwatch token create --role observatory --station CODE`."
)


@get("/sign-in")
async def sign_in_page(request: HttpRequest) -> Response[Any]:
    return render(request, _form(request.query_params.get("then", "/")))


@post("/sign-in")
async def sign_in(request: HttpRequest) -> Response[Any]:
    fields = await posted_fields(request)
    token, then = fields.get("token", ""), fields.get("then", "/")

    def identify() -> Caller | None:
        with engine_of(request).connect() as connection:
            return identify_caller(connection, token)

    if await to_thread.run_sync(identify) is None:
        return render(request, _form(then, Note("This token is unknown or revoked.", "danger")), 401)
    session = cookie(request, SESSION_COOKIE, token)
    return Redirect(then if _OWN_ADDRESS.fullmatch(then) else "/", status_code=303, cookies=[session])


@post("/sign-out")
async def sign_out(request: HttpRequest) -> Response[Any]:
    return Redirect("/sign-in", status_code=303, cookies=[cookie(request, SESSION_COOKIE, "")])


def _form(then: str, *notes: Note) -> list[Block]:
    fields = [Field("token", "Token", "password", example="hw_…", required=True), Field("then", "", "hidden", then)]
    form = Form("/sign-in", "Sign in", fields, post=True)
    return titled("Sign in", Panel("Paste your token", [*notes, form, Note(_HELP)], half=True))


ROUTES = [sign_in_page, sign_in, sign_out]
