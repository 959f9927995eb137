"""Blocks as an HTML response."""

import re
from collections.abc import Sequence
from typing import Any

import jinja2
import msgspec
from litestar import MediaType, Response
from markupsafe import Markup, escape

from ... import __version__
from ..api.access import SESSION_COOKIE, HttpRequest
from .blocks import Block, Figure, Heading
from .sessions import PROOF_FIELD, form_proof

# Each entry's title and address, and then the beginnings of other addresses that belong to it.
NAVIGATION: list[tuple[str, ...]] = [
    ("Overview", "/", "/jobs"),
    ("Conjunctions", "/conjunctions"),
    ("Objects", "/objects", "/breakups", "/family-members"),
    ("GEO belt", "/belt"),
    ("Analyses", "/analyses"),
    ("Statistics", "/statistics", "/observing"),
    ("Reports", "/reports", "/report"),
    ("Upload", "/uploads"),
    ("Stations", "/stations", "/station", "/targets"),
]
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self' 'unsafe-inline'",  # plotly writes its own style sheets
    "img-src 'self' data: blob:",  # a plot saved as a picture
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def render(request: HttpRequest, blocks: Sequence[Block], status: int = 200) -> Response[Any]:
    proof, cookies = form_proof(request)
    section = "/" + request.url.path.split("/")[1]
    text = _TEMPLATES.get_template("page.html").render(
        blocks=blocks,
        heading=next((block for block in blocks if isinstance(block, Heading)), None),
        navigation=[(title, addresses[0], section in addresses) for title, *addresses in NAVIGATION],
        caller=request.state.get("caller"),
        has_session=SESSION_COOKIE in request.cookies,
        proof=(PROOF_FIELD, proof),
        version=__version__,
    )
    return Response(text, status_code=status, media_type=MediaType.HTML, headers=_HEADERS, cookies=cookies)


def sentence(text: str) -> str:
    """An error's words, which are made to follow a prefix. A parameter's name at their start keeps its case."""
    first = text[:1] if re.match(r"\w+:", text) else text[:1].upper()
    return f"{first}{text[1:].rstrip('.')}."


def _with_commands(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _plot_json(figure: Figure) -> str:
    return msgspec.json.encode({"data": figure.traces, "layout": figure.layout}).decode()


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(with_commands=_with_commands, plot_json=_plot_json, kind=lambda value: type(value).__name__)
