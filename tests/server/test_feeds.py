"""Against a stand-in on loopback. No test may leave either address at its default."""

import csv
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import chain
from urllib.parse import parse_qs

import pytest

from highwatch.schemas.api.operations import FetchRequest
from highwatch.server.pipelines.feeds import fetch_feeds
from highwatch.server.pipelines.feeds.offers import configured_feeds
from highwatch.server.pipelines.schedule import Schedule
from highwatch.server.settings import FeedSettings, ScheduleSettings
from support.catalogs import crossing_pair, omm_csv, satcat_csv
from support.jobs import run_jobs

NOW = datetime(2026, 3, 1, 17, 12, tzinfo=UTC)
PASSWORD = "s3cret &pass"
FILES = {
    "gp.php": omm_csv(*crossing_pair()),
    "satcat.csv": satcat_csv("SAT,2011-055A,101,PAY,+,CIS,2011-10-05,"),
    "SW-Last5Years": "DATE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG\n2018-09-11,69.4,69.9,35\n",
    "EOP-Last5Years": "DATE,MJD,X,Y,UT1-UTC,DX,DY,DATA_TYPE\n2018-09-11,58372,0.2110,0.3580,0.0580,0.0002,0.0001,O\n",
    "class/gp/": json.dumps(list(csv.DictReader(omm_csv(*crossing_pair(numbers=(103, 104))).splitlines()))),
    "class/satcat/": "NORAD_CAT_ID,OBJECT_ID,OBJECT_NAME,OBJECT_TYPE,COUNTRY,LAUNCH,DECAY\r\n"
    '"103","1999-010B","SL-12 R/B","ROCKET BODY","CIS","1999-02-28",""\r\n',
}


class StandIn(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        good = (self.path, form) == ("/ajaxauth/login", {"identity": ["me"], "password": [PASSWORD]})
        self.answer(200, '""' if good else '{"Login":"Failed"}')

    def do_GET(self):
        if "class/" in self.path and self.headers["Cookie"] != "session=1":
            return self.answer(401, "log in")
        self.answer(*self.server.trouble or (200, next(text for key, text in FILES.items() if key in self.path)))

    def answer(self, status, text):
        self.server.asked.append(self.path)
        if status:
            self.send_response(status)
            self.send_header("Set-Cookie", "session=1; Path=/")
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.asked, server.trouble, server.url = [], None, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def feeding(service, engine, settings):
    def with_feeds(**chosen):
        login = {"spacetrack_identity": "me", "spacetrack_password": PASSWORD}
        feeds = FeedSettings(celestrak_url=service.url, spacetrack_url=service.url, **login | chosen)
        quiet = ScheduleSettings(screening=False, reports=False)
        return engine.execution_options(highwatch_settings=replace(settings, feeds=feeds, schedule=quiet))

    return with_feeds


def statuses(engine, hours=0):
    return [one.status for one in fetch_feeds(engine, FetchRequest(), now=NOW + timedelta(hours=hours)).feeds]


def test_every_feed_is_imported_once_however_many_ask(feeding, service, cli):
    products = ("elements", "satcat", "space-weather", "earth-orientation")
    engine = feeding(celestrak=products, spacetrack=products[:2])
    with ThreadPoolExecutor(3) as pool:
        assert sorted(chain(*pool.map(statuses, [engine] * 3))) == ["imported"] * 7 + ["waiting"] * 14
    assert len(service.asked) == 9 and "/NORAD/elements/gp.php?SPECIAL=GPZ-PLUS&FORMAT=CSV" in service.asked
    assert [one["type"] for one in cli.json("objects")] == ["payload", None, "rocket_body", None]
    assert [statuses(engine, hours).count("imported") for hours in (0.99, 1, 2, 24)] == [0, 1, 3, 7]


@pytest.mark.parametrize("trouble", [(403, "GP data has not updated"), (301, ""), (500, ""), (200, "Invalid query")])
def test_a_refusal_stops_the_service_until_a_person_resumes_it(trouble, feeding, service, api, caplog):
    engine = api.app.state.engine = feeding(celestrak=("elements", "satcat"))
    service.trouble = trouble
    assert statuses(engine) == ["stopped"] * 3 and "resume-feeds" in caplog.text
    service.trouble = None
    assert statuses(engine, 100) == ["stopped"] * 3 and len(service.asked) == 1
    assert trouble[1] in api.get("/feeds").json()["items"][0]["stopped"]
    assert 'stopped{feed="celestrak/satcat"} 1.0' in api.get("http://testserver.local/metrics").text
    assert [api.post("/feeds/resume", json={"service": "celestrak"}).status_code for _ in "12"] == [204, 409]
    assert statuses(engine, 1) == ["waiting", "imported", "imported"]


def test_a_lost_connection_uses_up_the_turn_and_no_more(feeding, service):
    engine, service.trouble = feeding(celestrak=("satcat",)), (0, "")
    assert statuses(engine) == ["failed"]
    service.trouble = None
    assert statuses(engine, 1) + statuses(engine, 24) == ["waiting", "imported"]


def test_credentials_are_kept_nowhere(feeding, service, cli, caplog):
    caplog.set_level("DEBUG")
    wrong = feeding(spacetrack=("elements", "satcat"), spacetrack_password="s3cret-but-wrong")
    assert statuses(wrong) == ["stopped"] * 2 and service.asked == ["/ajaxauth/login"]
    cli.run("resume-feeds --service spacetrack")
    service.trouble = (500, f"too many requests with {PASSWORD}")
    result = fetch_feeds(feeding(spacetrack=("satcat",)), FetchRequest(), now=NOW)
    assert "too many requests" in str(result)
    assert "s3cret" not in f"{result} {caplog.text} {wrong.get_execution_options()}"


@pytest.mark.parametrize(
    ("now", "elements", "satcat"),
    [("09:12", "01 09:12", "01 17:05"), ("17:27", "01 17:35", "01 17:35"), ("23:56", "02 00:05", "02 17:05")],
)
def test_space_track_is_left_alone_at_its_busy_times(now, elements, satcat):
    settings = FeedSettings(spacetrack=("elements", "satcat"), spacetrack_identity="me", spacetrack_password="x")
    moment = datetime.fromisoformat(f"2026-03-01T{now}Z")
    assert [f"{feed.next_at(None, moment):%d %H:%M}" for feed in configured_feeds(settings)] == [elements, satcat]


def test_feeds_are_off_until_configured_and_then_run_by_command_and_schedule(feeding, service, cli):
    cli.environment |= {f"HIGHWATCH_FEEDS_{name}_URL": service.url for name in ("CELESTRAK", "SPACETRACK")}
    assert "[feeds]" in cli.run("fetch", status=1).stderr
    Schedule(engine := feeding()).queue_due_work()
    assert run_jobs(engine) == [] == service.asked
    cli.environment["HIGHWATCH_FEEDS_CELESTRAK"] = "satcat"
    assert [cli.json("fetch")[0]["status"] for _ in "12"] == ["imported", "waiting"]
    assert cli.json("feeds")[0]["upload_id"] == 1
    engine, service.trouble = feeding(celestrak=("satcat", "elements")), (403, "no")
    for expected in (["failed"], []):
        Schedule(engine).queue_due_work()
        Schedule(engine).queue_due_work()
        assert [job.status for job in run_jobs(engine)] == expected
    cli.run("fetch", status=1)
    assert len(service.asked) == 2
