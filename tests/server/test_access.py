"""Every route, found in the application itself, against what each caller may do."""

import re

import pytest
from litestar.routes import HTTPRoute

from highwatch.server.catalog.tokens import revoke_token
from support.fronts import bearer, http_client

RANKS = ["anybody", "reader", "observatory", "analyst", "admin"]
# All others need any token to read, and an analyst's to write.
DEPARTURES = {
    "GET /sign-in": "anybody",
    "POST /sign-in": "anybody",
    "POST /sign-out": "anybody",
    "POST /uploads": "observatory",
    "GET /health": "anybody",
    "GET /ready": "anybody",
    "POST /api/v1/uploads": "observatory",
    "POST /api/v1/uploads/{upload_id}/retract": "observatory",
    "GET /api/v1/comparison": "observatory",
    "GET /api/v1/planned-accuracy": "observatory",
    "GET /api/v1/uploads/{upload_id}/content": "analyst",
    "GET /api/v1/merge-suggestions": "analyst",
    "GET /api/v1/analyses/{analysis_id}/sample": "analyst",
    "GET /api/v1/tokens": "admin",
    "POST /api/v1/tokens": "admin",
    "DELETE /api/v1/tokens/{token_id}": "admin",
    "GET /api/v1/subscriptions": "admin",
    "POST /api/v1/subscriptions": "admin",
    "DELETE /api/v1/subscriptions/{subscription_id}": "admin",
    "GET /api/v1/alerts": "admin",
    "GET /api/v1/deliveries": "admin",
    "POST /api/v1/deliveries": "admin",
    "GET /api/v1/audit": "admin",
    "GET /api/v1/doctor": "admin",
    "POST /api/v1/feeds/resume": "admin",
}
DOCUMENTATION = re.compile(r"GET /(docs|assets/swagger|static)(/.*)?")


def routes_of(app):
    return sorted(
        f"{method} {route.path_format}"
        for route in app.routes
        if isinstance(route, HTTPRoute)
        for method in route.methods - {"OPTIONS", "HEAD"}
    )


def level_of(route):
    default = "anybody" if DOCUMENTATION.fullmatch(route) else "reader" if route.startswith("GET") else "analyst"
    return DEPARTURES.get(route, default)


def test_the_table_names_only_real_routes(shared_app):
    assert DEPARTURES.keys() <= set(routes_of(shared_app))
    assert all(isinstance(route, HTTPRoute) for route in shared_app.routes)


@pytest.mark.parametrize("caller", ["nobody", "public", "revoked", "observatory", "analyst", "admin"])
def test_every_route_admits_exactly_those_it_should(caller, shared_app, engine, monkeypatch):
    shared_app.state.engine = engine
    monkeypatch.setitem(shared_app.state, "public_read", caller in ("public", "revoked"))
    headers = {} if caller in ("nobody", "public") else bearer(engine, "admin" if caller == "revoked" else caller)
    if caller == "revoked":
        with engine.begin() as connection:
            revoke_token(connection, 1)
    rank = RANKS.index({"nobody": "anybody", "revoked": "anybody", "public": "reader"}.get(caller, caller))
    refusal = 403 if caller in RANKS else 401
    found, expected = {}, {}
    with http_client(shared_app, engine) as client:
        for route in routes_of(shared_app):
            method, path = re.sub(r"\{\w+\}", "999", route).split()
            # An unknown field keeps an admitted write from doing anything.
            body = None if method == "GET" else {"no_such_field": 1}
            url = f"http://testserver.local{path}"
            status = client.request(method, url, headers=headers, json=body, follow_redirects=False).status_code
            found[route] = status if status in (401, 403, 405) or status >= 500 else "admitted"
            expected[route] = "admitted" if rank >= RANKS.index(level_of(route)) else refusal
    assert found == expected
