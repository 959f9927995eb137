"""Every page behind the API's guard, the files that they load, and errors as pages."""

import importlib.util
from pathlib import Path
from typing import Any

from litestar import Response, Router, get
from litestar.datastructures import CacheControlHeader
from litestar.response import File, Redirect
from litestar.static_files import create_static_files_router

from ..api.access import HttpRequest, check_access
from ..api.problems import answer_with_problem
from .blocks import Link, Note
from .cells import address
from .pages import (
    analyses,
    belt,
    conjunctions,
    event,
    families,
    jobs,
    objects,
    observing,
    overview,
    reports,
    sign_in,
    stations,
    statistics,
    uploads,
)
from .rendering import render, sentence
from .sessions import check_form
from .visits import titled

PAGES = [overview, conjunctions, event, objects, belt, statistics, reports, uploads, stations, analyses, jobs]
PAGES += [families, observing]
_CACHED = CacheControlHeader(max_age=3600)


def web_router() -> Router:
    routes = [route for module in PAGES for route in module.ROUTES]
    guarded = Router("", route_handlers=routes, guards=[check_access, check_form], opt={"checks_forms": True})
    doors = Router("", route_handlers=sign_in.ROUTES, guards=[check_form])
    files = create_static_files_router("/static", [Path(__file__).with_name("static")], cache_control=_CACHED)
    return Router(
        "",
        route_handlers=[guarded, doors, files, _plotly_script],
        exception_handlers={Exception: _answer_with_page},
        include_in_schema=False,
    )


def answer_not_found(request: HttpRequest, error: Exception) -> Response[Any]:
    """For an address that has no route: a page for a browser, and problem details for a program."""
    from_page = _is_browser(request) and not request.url.path.startswith("/api/")
    return _answer_with_page(request, error) if from_page else answer_with_problem(request, error)


def _answer_with_page(request: HttpRequest, error: Exception) -> Response[Any]:
    problem = answer_with_problem(request, error)
    status, details = problem.content["status"], problem.content
    if status == 401 and _is_browser(request):
        here = f"{request.url.path}?{request.url.query}".rstrip("?") if request.method == "GET" else "/"
        return Redirect(address("/sign-in", then=None if here == "/" else here), status_code=303)
    detail = (
        "there is no page at this address"
        if details["detail"] == details["title"] == "Not Found"
        else details["detail"]
    )
    note = Note(sentence(detail), "danger", [Link("Overview", "/"), Link("Search the catalog", "/objects")])
    page = render(request, titled(details["title"].capitalize(), note), status)
    page.headers.update(problem.headers)
    return page


def _is_browser(request: HttpRequest) -> bool:
    return "text/html" in request.headers.get("Accept", "")


@get("/static/plotly.min.js", cache_control=_CACHED)
async def _plotly_script() -> File:
    spec = importlib.util.find_spec("plotly")  # importing it would take a second
    assert spec is not None and spec.origin is not None
    path = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    return File(path, media_type="text/javascript; charset=utf-8", content_disposition_type="inline")
