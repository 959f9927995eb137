"""Signing in, cookies, forged forms and the headers of pages."""

import pytest

from highwatch.server.catalog.tokens import revoke_token
from support.catalogs import crossing_pair, omm_csv
from support.conjunctions import operator_opm
from support.fronts import bearer
from support.pages import SITE, Page, new_token

ELEMENTS = {"file": ("pair.csv", omm_csv(*crossing_pair()))}
BROWSER = {"Accept": "text/html"}


def test_a_browser_is_led_to_sign_in_and_back(visitor, engine):
    page = Page(visitor.client.get(f"{SITE}/conjunctions?region=GEO&max_miss_km=5", headers=BROWSER))
    (then,) = page.tree.xpath("//input[@name='then']/@value")
    assert visitor.send("/sign-in", token="hw_wrong", then=then).status_code == 401
    signed = visitor.send("/sign-in", token=new_token(engine, "analyst"), then=then)
    assert signed.headers["Location"] == "/conjunctions?region=GEO&max_miss_km=5"
    assert visitor.client.get("/conjunctions?format=csv").text.startswith("object_1,")
    assert visitor.send("/sign-out").status_code == 303
    visitor.open("/conjunctions", 401)


def test_signing_in_never_leads_to_another_site(visitor, engine):
    token = new_token(engine, "analyst")
    for then in ("//elsewhere.invalid", "/\\elsewhere.invalid", "/\t/elsewhere.invalid", "https://elsewhere.invalid"):
        assert visitor.send("/sign-in", token=token, then=then).headers["Location"] == "/"


def test_cookies_and_policy(visitor, engine):
    first = visitor.open("/sign-in").response
    visitor.client.headers["X-Forwarded-Proto"] = "https"
    session = visitor.sign_in("analyst").headers["Set-Cookie"].lower()
    for cookie in (first.headers["Set-Cookie"].lower(), session):
        assert "httponly" in cookie and "samesite=lax" in cookie
    assert "secure" in session.split("; ")
    for response in (first, visitor.client.get(f"{SITE}/no-such-page", headers=BROWSER)):
        policy = response.headers["Content-Security-Policy"].split("; ")
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)


def test_a_revoked_token_ends_its_session(visitor, engine):
    visitor.sign_in("analyst")
    with engine.begin() as connection:
        revoke_token(connection, 1)
    visitor.open("/", 401)


def test_forged_forms_change_nothing(visitor, cli, engine):
    anonymous_proof = visitor.open("/sign-in").proof
    assert visitor.send("/sign-in", token=new_token(engine, "admin"), form_proof="").status_code == 400
    visitor.sign_in("admin")
    for proof in ("", "ошибка", anonymous_proof):
        assert visitor.send("/uploads", ELEMENTS, form_proof=proof).status_code == 400
    assert visitor.send("/sign-out", form_proof="").status_code == 400
    assert visitor.client.post("/uploads", files=ELEMENTS).status_code == 401  # the API takes no cookie for a write
    visitor.client.headers["Sec-Fetch-Site"] = "same-site"
    assert visitor.send("/uploads", ELEMENTS).status_code == 400
    assert cli.json("objects") == []
    visitor.client.headers["Sec-Fetch-Site"] = "same-origin"
    assert visitor.send("/uploads", ELEMENTS).status_code == 303
    assert len(cli.json("objects")) == 2


def test_forms_keep_to_the_tokens_role(visitor, shared_app, monkeypatch):
    monkeypatch.setitem(shared_app.state, "public_read", True)
    assert "Uploading needs a token" in visitor.open("/uploads").text
    assert visitor.send("/uploads", ELEMENTS).status_code == 401
    visitor.sign_in("observatory")
    assert visitor.send("/screenings", start="2018-09-11").status_code == 403
    assert "measurements only" in Page(visitor.send("/uploads", ELEMENTS)).text


def test_a_plan_stays_private_to_its_sender(visitor, engine, cli):
    cli.load(operator_opm(0))
    sent = visitor.client.post("/plan-screenings", content=operator_opm(0), headers=bearer(engine, "analyst"))
    job = f"/jobs/{sent.json()['job_id']}"
    visitor.sign_in("analyst")
    visitor.open(job, 403)
    assert visitor.send(f"{job}/retry").status_code == 403
    visitor.sign_in("admin")
    assert "plan-screening" in visitor.open(job).text


def test_bad_addresses_get_a_page_that_names_the_cause(visitor):
    visitor.sign_in("analyst")
    for address, status, cause in [
        ("/conjunctions?max_miss=5", 400, "max_miss: is not known here"),
        ("/conjunctions?start=yesterday", 400, "is not a time"),
        ("/conjunctions?cursor=x", 400, "cursor"),
        ("/conjunctions?region=GEO&region=MEO", 400, "more than once"),
        ("/conjunctions?object=5", 404, "no object 5"),
        (f"/conjunctions/{10**30}", 404, "no such event"),
        ("/objects?search=%00", 400, "NUL"),
        ("/objects/%3Cb%3E", 400, "'<b>' does not name an object"),
        ("/statistics?year=1", 400, "year"),
        ("/report?year=2018&region=GEO", 404, "no frozen GEO report"),
        ("/station", 400, "station: is required"),
        ("/uploads/5", 404, "no upload 5"),
    ]:
        assert cause in visitor.open(address, status).text, address
    kept = visitor.open("/conjunctions?start=yesterday", 400).tree
    assert kept.xpath("//input[@name='start']/@value") == ["yesterday"]


@pytest.mark.parametrize("address", ["/api/v1/no-such-route", "/api/v1/conjunctions/5"])
def test_the_api_answers_a_browser_with_problem_details(visitor, address):
    visitor.sign_in("analyst")
    assert visitor.client.get(SITE + address, headers=BROWSER).json()["status"] == 404
