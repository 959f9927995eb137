"""Fills an empty catalog with made-up rows, for large_catalog.py."""

from datetime import timedelta
from pathlib import Path

from highwatch.schemas.api.screening import ScreeningRequest
from highwatch.server.catalog.bulk import bulk_loading
from highwatch.server.catalog.database import connect
from highwatch.server.catalog.events import NewEstimate
from highwatch.server.catalog.runs import FinishedRun, ScreenedObject
from highwatch.server.catalog.snapshots import ChosenOrbit


def fill(settings, share):
    """Unless it has been filled before."""
    sizes = {"objects": 4000, "daily_events": 1950, "tracks": 500_000}
    script = Path(__file__).with_name("large_catalog.sql").read_text()
    for name, size in sizes.items():
        script = script.replace(f"{{{name}}}", str(round(size * share)))
    with connect(settings) as connection:
        if connection.execute("SELECT 1 FROM object LIMIT 1").fetchall():
            return
        with bulk_loading(connection, check_references=False):
            connection.execute(script)
        connection.commit()
        connection.autocommit = True
        connection.execute("VACUUM ANALYZE")


def further_run(connection):
    """The next day's: it finds the known events of six days again, but for 1% of them, and a day of new ones."""
    last_id, last_start = connection.exec_driver_sql("SELECT id, start FROM run ORDER BY id DESC LIMIT 1").one()
    request = ScreeningRequest(start=last_start + timedelta(days=1))
    used = connection.exec_driver_sql(f"SELECT object_id, orbit_id FROM run_object WHERE run_id = {last_id}").all()
    window = [(request.start, request.stop)]
    orbits = [ChosenOrbit(*row, "elements", last_start, last_start, 86164.0) for row in used]
    known = connection.exec_driver_sql(
        "SELECT object_1, object_2, orbit_1, orbit_2, miss_km, region, newest_input_at, oldest_input_at, tca "
        f"FROM estimate WHERE run_id = {last_id} AND source = 'screening' AND mod(id, 100) > 0"
    )
    estimates = []
    for row in known.mappings():
        tca = row["tca"] + timedelta(days=7 if row["tca"] < request.start else 0)
        estimates.append(NewEstimate(source="screening", shorter_period_s=86164.0, **{**row, "tca": tca}))
    objects = [ScreenedObject(orbit, True, window, None) for orbit in orbits]
    return FinishedRun(request, "all", objects, estimates, [], [], 0.0, "cpu", [])
