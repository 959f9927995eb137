import csv
import re

import pytest

from highwatch.schemas.api.objects import AttributeRow, ObjectRow, OrbitRow
from highwatch.schemas.api.screening import ConjunctionRow, IdenticalPairRow, RunRow
from highwatch.schemas.api.tokens import TokenRow
from highwatch.schemas.api.uploads import UploadRow
from highwatch.server.api.app import create_app
from support.catalogs import crossing_pair, element_row, events_csv, omm_csv
from support.fronts import bearer, http_client
from support.jobs import job_result

SITE = "http://testserver.local"


def assert_problem(response, status, words):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert words in response.json()["detail"]


def test_a_file_comes_as_the_body_or_as_a_form(api):
    content = omm_csv(element_row(1), element_row(2, e=2))
    first = api.post("/uploads?name=night.csv", content=content)
    assert (first.status_code, first.json()["accepted"], first.json()["rejected"][0]["line"]) == (201, 1, 3)
    again = api.post("/uploads", files={"file": ("again.csv", content)}).json()
    assert (again["name"], again["accepted"], again["duplicates"]) == ("again.csv", 0, 1)
    assert api.get("/uploads/1").json() == first.json()
    assert api.get("/uploads/1/content").text == content
    assert_problem(api.post("/uploads", files={"file": content}, data={"strict": "true"}), 422, "nothing was kept")
    assert_problem(api.post("/uploads", content=b"\x00\xff\x01"), 422, "nothing was kept")


def test_pages_join_up_to_the_csv(api):
    rows = (f"GEO,1,{number},2018-03-0{number % 3 + 1},{number}" for number in range(2, 27))
    api.post("/uploads", content=events_csv(*rows))
    paged, query = [], {"limit": 4, "max_miss_km": 20}
    while True:
        page = api.get("/conjunctions", params=query).json()
        paged += [item["object_2"] for item in page["items"]]
        if page["next"] is None:
            break
        query["cursor"] = page["next"]
    streamed = csv.DictReader(api.get("/conjunctions?format=csv&max_miss_km=20").text.splitlines())
    assert paged == [row["object_2"] for row in streamed] and len(set(paged)) == 19
    followed, page = [], {"next": "/api/v1/conjunctions?limit=4&max_miss_km=20&start=2018-03-01T00:00:00%2B03:00"}
    while page["next"]:
        page = api.get(api.base_url.join(page["next"])).json()
        followed += [item["object_2"] for item in page["items"]]
    assert followed == paged


@pytest.mark.parametrize(
    ("path", "row"),
    [
        *[("objects", ObjectRow), ("orbits", OrbitRow), ("attributes", AttributeRow), ("uploads", UploadRow)],
        *[
            ("runs", RunRow),
            ("conjunctions", ConjunctionRow),
            ("identical-pairs", IdenticalPairRow),
            ("tokens", TokenRow),
        ],
    ],
)
def test_listings_have_the_columns_that_openapi_promises(api, path, row):
    assert api.get(f"/{path}?format=csv").text.splitlines()[0] == ",".join(row.__struct_fields__)


def test_the_whole_job_over_http(api):
    api.post("/uploads", content=omm_csv(*crossing_pair()))
    assert api.post("/objects/101/attributes", json={"protected": True, "from": "2018-09-01"}).json()["protected"]
    assert api.post("/objects/101/designations", json={"designation": "KIAM-7"}).json()["designations"] == [
        "101",
        "KIAM-7",
    ]
    run = job_result(api, api.post("/runs", json={"start": "2018-09-11T00:00:00Z", "days": 1}))
    assert api.get(f"/runs/{run['run_id']}").json()["events"] == 2
    event = api.get("/conjunctions?object=KIAM-7").json()["items"][0]
    assert event["tca"].endswith("Z") and api.get(f"/conjunctions/{event['event_id']}").json()["event"] == event
    assert api.get("/statistics/counts?region=geo&year=2018&scope=protected").json()[8]["under_5km"] == 2


@pytest.mark.parametrize(
    ("url", "status", "words"),
    [
        ("/conjunctions?max_miss=5", 400, "max_miss: is not known"),
        ("/conjunctions?max_miss_km=nan", 400, "finite"),
        ("/conjunctions?start=yesterday", 400, "start:"),
        ("/conjunctions?start=2018-02-01&stop=2018-01-01", 400, "stop: must be later"),
        ("/conjunctions?object=1&object=2", 400, "more than once"),
        ("/conjunctions?object=5", 404, "no object 5"),
        ("/conjunctions?cursor=abc", 400, "cursor"),
        ("/objects?cursor=Wzk5OTk5OTk5OTk5OTk5OTk5OTk5OV0", 400, "range"),
        ("/objects?limit=0", 400, "limit"),
        ("/objects?search=%00", 400, "NUL"),
        ("/objects/';DROP TABLE object", 400, "does not name an object"),
        ("/runs/99999999999999999999", 400, "run_id"),
        ("/statistics/counts?year=2018", 400, "region: is required"),
        ("/statistics/nothing?year=2018&region=GEO", 404, "use one of"),
        ("/nowhere", 404, "Not Found"),
    ],
)
def test_mistakes_get_problem_details(api, url, status, words):
    assert_problem(api.get(url), status, words)


def test_names_stay_text_in_a_spreadsheet(api):
    api.post("/uploads", content=omm_csv(element_row(1, name="=SUM(A1)")))
    assert next(csv.DictReader(api.get("/objects?format=csv").text.splitlines()))["name"] == "'=SUM(A1)"
    assert api.get("/objects/1").json()["name"] == "=SUM(A1)"


def test_tokens_are_hashed_and_can_be_revoked(api, engine):
    new = api.post("/tokens", json={"role": "analyst"}).json()
    headers = {"Authorization": f"Bearer {new['token']}"}
    with engine.connect() as connection:
        assert new["token"] not in str(connection.exec_driver_sql("TABLE token").all())
    assert api.get("/objects", headers=headers).status_code == 200
    assert_problem(api.get("/tokens", headers=headers), 403, "admin")
    assert api.delete(f"/tokens/{new['token_id']}").status_code == 204
    assert_problem(api.get("/objects", headers=headers), 401, "revoked")


def test_an_observatory_cannot_change_the_catalog(api, engine):
    headers = bearer(engine, "observatory")
    assert_problem(api.post("/uploads", content=omm_csv(element_row(1)), headers=headers), 403, "measurements only")
    assert_problem(api.post("/runs", json={}, headers=headers), 403, "analyst")
    assert api.get("/uploads").json()["items"] == []


@pytest.mark.parametrize("public_read", [False, True])
def test_without_a_token_only_public_reads_work(engine, public_read):
    with http_client(create_app(engine, public_read=public_read), engine) as client:
        assert client.get(f"{SITE}/health").status_code == 200
        assert client.get("/objects").status_code == (200 if public_read else 401)
        assert client.get("/tokens").status_code == client.post("/uploads").status_code == 401


def test_the_docs_load_nothing_from_outside(api):
    page = api.get(f"{SITE}/docs").text
    links = re.findall(r'(?:href=|src=|url: )"([^"]+)"', page)
    assert len(links) == 4 and all(link.startswith("/") and api.get(SITE + link).is_success for link in links)
    operation = api.get(f"{SITE}/docs/openapi.json").json()["paths"]["/api/v1/conjunctions"]["get"]
    assert {"max_miss_km", "cursor", "format"} <= {parameter["name"] for parameter in operation["parameters"]}
