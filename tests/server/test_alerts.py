import json
import time
from datetime import UTC, datetime, timedelta

import pytest

from highwatch.server.catalog.deliveries import BACKOFF
from highwatch.server.pipelines import webhooks
from support.catalogs import crossing_pair, omm_csv
from support.conjunctions import SCREEN, operator_opm, provider_cdm
from support.files import only
from support.fronts import bearer
from support.jobs import job_result
from support.receiver import receiving


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def subscribe(cli, receiver, options="--object 101 --max-miss-km 5"):
    return cli.json(f"alerts subscribe --url {receiver.url} {options}")


def column(cli, name, command="alerts list"):
    return [row[name] for row in cli.json(command)]


def test_the_signature_is_that_of_the_standard_webhooks_example():
    example = "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}'
    assert webhooks.signed_headers(*example)["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_screening_and_its_assessment_send_one_signed_cdm(cli, receiver):
    for side in (0, 1):
        cli.load(operator_opm(side))
    secret = subscribe(cli, receiver, "--object 102 --max-miss-km 5 --min-probability 1e-4 --notation kvn")["secret"]
    for _ in range(2):
        cli.run(SCREEN)
        cli.run("alerts deliver")
    ((_, headers, body),) = receiver.received
    timestamp, alert = int(headers["webhook-timestamp"]), json.loads(body)
    assert abs(timestamp - time.time()) < 300
    assert webhooks.signed_headers(secret, headers["webhook-id"], timestamp, body).items() <= dict(headers).items()
    assert (alert["kind"], alert["thresholds"]) == ("crossed", ["max_miss_km", "min_probability"])
    assert only(alert["cdm"]).probability == pytest.approx(cli.json("conjunctions")[0]["probability"])
    assert column(cli, "http_status", "alerts log") == [204]
    assert secret not in cli.run("alerts subscriptions --format json").stdout


def test_only_crossings_and_material_changes_are_told(cli, receiver):
    cli.load(provider_cdm(8.0, days_before=9))
    subscribe(cli, receiver, "--object 101 --max-miss-km 5 --min-probability 1e-4")
    steps = [
        (6.0, 1e-7, None),
        (4.0, 1e-7, "crossed"),
        (3.4, 2e-7, None),
        (2.9, 2e-7, "changed"),  # two small steps add up
        (2.9, 9e-5, "changed"),
        (2.9, 1.1e-4, "changed"),  # a second threshold
        (9.0, 1e-9, "cleared"),
        (9.0, 1e-3, "crossed"),
    ]
    for step, (miss_km, probability, _) in enumerate(steps):
        cli.load(provider_cdm(miss_km, days_before=8 - step, probability=probability))
    cli.load(provider_cdm(0.1, days_before=20))  # old news that comes late
    cli.load(provider_cdm(0.1, numbers=("201", "202")))
    assert column(cli, "kind") == [kind for _, _, kind in steps if kind]


def test_a_withdrawal_is_told_and_a_maximum_passes_only_its_own_threshold(cli, receiver):
    cli.load(omm_csv(*crossing_pair()))
    cli.run("protect 102")
    subscribe(cli, receiver, "--min-probability 1e-12")
    watching = subscribe(cli, receiver, "--min-maximum-probability 1e-6")["subscription_id"]
    cli.run(f"{SCREEN} --no-alerts")
    assert cli.json("alerts list") == []
    cli.run(SCREEN)
    cli.load(omm_csv(*crossing_pair("2018-09-11T00:00:01", lead_deg=3)))
    cli.run(SCREEN.replace("00:00:00", "00:00:01"))
    assert cli.json("alerts deliver")["delivered"] == 2
    told = [json.loads(body) for _, _, body in receiver.received]
    assert [(one["subscription_id"], one["kind"], one["probability"]) for one in told] == [
        (watching, "crossed", None),
        (watching, "withdrawn", None),
    ]


def test_an_alert_is_undone_with_its_estimate(cli, receiver):
    cli.run("protect 101")
    subscribe(cli, receiver)
    cli.run("import --strict", cli.write(provider_cdm(), "good"), cli.write("nothing", "bad"), status=1)
    assert cli.json("alerts list") == []


def test_a_new_subscriber_hears_of_coming_events_until_it_leaves(cli, receiver):
    cli.load(provider_cdm())
    cli.load(provider_cdm(tca=datetime.now(UTC) + timedelta(days=2)))
    cli.run("alerts unsubscribe", subscribe(cli, receiver)["subscription_id"])
    assert column(cli, "state") == ["cancelled"]
    assert cli.json("alerts deliver --retry")["delivered"] == 0 and not receiver.received


def test_retries_back_off_until_given_up(cli, receiver, engine):
    cli.run("protect 101")
    subscribe(cli, receiver)
    cli.load(provider_cdm())
    receiver.status = 500
    for wait in BACKOFF[:3]:
        cli.run("alerts deliver --retry", status=1)
        due = datetime.fromisoformat(column(cli, "next_attempt_at")[0])
        assert timedelta() <= due - datetime.fromisoformat(column(cli, "attempted_at", "alerts log")[-1]) == wait
    assert cli.json("alerts deliver")["undelivered"] == 0
    with engine.begin() as connection:
        connection.exec_driver_sql(f"UPDATE alert SET attempts = {len(BACKOFF)}, next_attempt_at = now()")
    cli.run("alerts deliver", status=1)
    assert column(cli, "state") == ["failed"]
    assert all(0 < len(detail) <= 300 for detail in column(cli, "detail", "alerts log"))
    receiver.status = 200
    cli.run("alerts deliver --retry")
    assert column(cli, "state") == ["delivered"]
    assert len({headers["webhook-id"] for _, headers, _ in receiver.received}) == 1


def test_old_news_is_not_retried_after_newer_has_arrived(cli, receiver):
    cli.run("protect 101")
    subscribe(cli, receiver)
    cli.load(provider_cdm(4.0, days_before=2))
    receiver.status = 503
    cli.run("alerts deliver", status=1)
    cli.load(provider_cdm(1.0))
    receiver.status = 200
    cli.run("alerts deliver")
    assert column(cli, "state") == ["superseded", "delivered"]


@pytest.mark.parametrize(("status", "detail"), [(307, "not followed"), ("trickle", "no answer within")])
def test_neither_a_redirect_nor_a_slow_answer_is_followed(cli, receiver, monkeypatch, status, detail):
    monkeypatch.setattr(webhooks, "TIMEOUT_S", 1.5 if status == "trickle" else 10)
    cli.run("protect 101")
    subscribe(cli, receiver)
    cli.load(provider_cdm())
    receiver.status = status
    cli.run("alerts deliver", status=1)
    assert detail in column(cli, "detail", "alerts log")[0]
    assert [path for path, _, _ in receiver.received] == ["/hook"]


def test_only_an_admin_manages_alerts(cli, api, engine, receiver):
    cli.run("protect 101")
    wanted, analyst = {"url": receiver.url, "max_miss_km": 5}, bearer(engine, "analyst")
    calls = [("POST", "/subscriptions"), ("DELETE", "/subscriptions/1"), ("POST", "/deliveries")]
    for method, path in [*calls, *(("GET", path) for path in ("/subscriptions", "/alerts", "/deliveries"))]:
        assert api.request(method, path, headers=analyst).status_code == 403
    for change in ({"url": "hook"}, {"url": receiver.url.replace("//", "//me:word@")}, {"max_miss_km": None}):
        assert api.post("/subscriptions", json=wanted | change).status_code == 400
    assert api.post("/subscriptions", json=wanted | {"object": ["999"]}).status_code == 404
    assert api.post("/subscriptions", json=wanted | {"object": ["101"]}).status_code == 201
    assert api.get("/subscriptions").json()["items"][0]["objects"] == ["101"]
    api.post("/uploads", content=provider_cdm())
    assert job_result(api, api.post("/deliveries", json={})) == {"delivered": 1, "undelivered": 0}
    assert api.get("/deliveries").json()["items"][0]["delivered"]
    assert api.delete("/subscriptions/1").status_code == 204


def test_an_event_that_proves_to_be_of_one_object_with_itself_is_taken_back(cli, receiver):
    cli.load(operator_opm(0))
    cli.load(operator_opm(1), "--object SP3-G02")
    subscribe(cli, receiver)
    cli.run(SCREEN)
    cli.run("designate 101 SP3-G02")
    cli.run("alerts deliver")
    assert [json.loads(body)["kind"] for _, _, body in receiver.received] == ["crossed", "withdrawn"]
