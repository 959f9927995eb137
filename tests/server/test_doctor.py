from datetime import UTC, datetime, timedelta

import pytest

from highwatch.compute.dynamics import ForceModel, SpaceWeather
from highwatch.compute.earth.orientation import EarthOrientation
from highwatch.server.pipelines import doctor
from support.fronts import bearer
from support.strict_gpu import plug_in_gpu


def by_name(diagnosis):
    return {one["check"]: one for one in diagnosis["checks"]}


def test_a_new_installation_is_healthy(cli, api, engine):
    diagnosis = cli.json("doctor")
    checks = by_name(diagnosis)
    assert diagnosis["healthy"] and "PostgreSQL" in checks["database"]["detail"]
    assert checks["space weather"]["status"] == "warning" and "1962-01-01" in checks["earth orientation"]["detail"]
    assert "EGM2008" in cli.run("doctor").stdout
    assert list(by_name(api.get("/doctor").json())) == list(checks)
    assert api.get("/doctor", headers=bearer(engine, "analyst")).status_code == 403


def test_the_ends_of_the_tables_are_judged_against_today(cli, monkeypatch):
    today = datetime.now(UTC)
    mjd = int(today.timestamp() // 86400) + 40587
    orientation = EarthOrientation.from_daily_rows([[mjd + day, 0, 0, 0, 0, 0] for day in range(5)])
    model = ForceModel(orientation=orientation, space_weather=SpaceWeather([mjd, mjd + 1], *[[100, 100]] * 3))
    monkeypatch.setattr(doctor, "catalog_force_model", lambda _: model)
    checks = by_name(cli.json("doctor"))
    assert (checks["earth orientation"]["status"], checks["space weather"]["status"]) == ("warning", "ok")
    assert f"to {today + timedelta(days=4):%Y-%m-%d}" in checks["earth orientation"]["detail"]


def test_without_its_database_the_rest_is_still_checked(cli, tmp_path):
    cli.environment["HIGHWATCH_DATABASE_URL"] = f"host={tmp_path} dbname=none"
    checks = by_name(cli.json("doctor", status=1))
    assert (checks["database"]["status"], checks["gravity"]["status"]) == ("failed", "ok")


@pytest.mark.parametrize("faulty", [False, True])
def test_a_gpu_is_compared_with_the_cpu(cli, monkeypatch, faulty):
    gpu = plug_in_gpu(monkeypatch)
    if faulty:
        to_host = gpu.to_host
        gpu.to_host = lambda array: to_host(array) * (1.01 if array.shape == (1000,) else 1)
    checks = by_name(cli.json("doctor", status=int(faulty)))
    statuses = [checks[f"GPU {name}"]["status"] for name in ("screening", "propagation", "partials", "Monte Carlo")]
    assert statuses == ["ok", "ok", "ok", "failed" if faulty else "ok"]
