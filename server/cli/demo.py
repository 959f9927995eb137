"""The demo: the main job from end to end, with every result fetched over HTTP."""

import contextlib
import logging
import sys
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
import httpx
from sqlalchemy import Engine

from ...schemas.api.screening import ScreeningRequest
from ...schemas.api.tokens import TokenRequest
from ...schemas.api.uploads import ImportOptions
from ..api import recording
from ..api.app import create_app
from ..api.serving import serving_in_background
from ..catalog.database import throwaway_catalog
from ..catalog.tokens import create_token
from ..demo import (
    PUBLISHED_ORBIT,
    SIMULATION_EPOCH,
    demo_file,
    load_published_events,
    load_simulated_population,
    typical_epoch,
)
from ..errors import HighwatchError
from ..jobs.running import run_job
from ..pipelines.ingest import import_files
from ..pipelines.screening import run_screening
from .arguments import read_input
from .printing import print_rows, progress_bar, tell
from .screening import CONJUNCTION_COLUMNS, print_run
from .uploads import print_import


def run_demo(catalog_file: Path | None) -> None:
    tell("Starting a throwaway PostgreSQL database...")
    with _quiet_requests(), throwaway_catalog() as engine, serving_in_background(create_app(engine)) as address:
        with engine.begin() as connection:
            token = create_token(connection, TokenRequest(role="admin", label="demo")).token
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(base_url=f"{address}/api/v1", headers=headers, timeout=600, trust_env=False) as client:
            # The user's file first, so that a bad one is reported before anything else is printed.
            start = SIMULATION_EPOCH if catalog_file is None else _load_catalog(engine, catalog_file)
            _show_published_year(engine, client)
            if catalog_file is None:
                count = load_simulated_population(engine)
                _heading(f"SIMULATED: {count} made-up GEO objects, drawn from the clusters of Borovin et al. 2018")
            _show_screening(engine, client, start, "SIMULATED" if catalog_file is None else catalog_file.name)
            _show_fit(engine, client)
        if sys.stdin.isatty() and sys.stdout.isatty():
            tell(f"\nStill serving at {address} with the token {token}\nCtrl-C stops it and removes the database.")
            with contextlib.suppress(KeyboardInterrupt):
                threading.Event().wait()


@contextlib.contextmanager
def _quiet_requests() -> Iterator[None]:
    """A line of log for each request would break up the tables."""
    level = recording.log.level
    recording.log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        recording.log.setLevel(level)


def _load_catalog(engine: Engine, path: Path) -> datetime:
    _heading(f"Your catalog: {path.name}")
    print_import(import_files(engine, [(path.name, read_input(path))], ImportOptions()), "table")
    if (epoch := typical_epoch(engine)) is None:
        raise HighwatchError(f"{path} gave no orbits; the demo needs element sets, as TLE or OMM")
    return epoch.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)


def _show_published_year(engine: Engine, client: httpx.Client) -> None:
    load_published_events(engine)
    for region in ("GEO", "MEO"):
        _heading(f"PUBLISHED (Streltsov et al. 2019): approaches to protected objects in {region}, 2018")
        wanted = {"region": region, "year": 2018, "scope": "protected", "source": "list"}
        counts, closest = (_fetch(client, f"/statistics/{table}", **wanted) for table in ("counts", "closest"))
        rows = [{**count, **near, "closest_km": near["miss_km"]} for count, near in zip(counts, closest, strict=True)]
        columns = ["month", "under_1km", "under_5km", "no_tle_under_5km", "closest_km", "object_1", "object_2"]
        print_rows(columns, rows, "table")


def _show_screening(engine: Engine, client: httpx.Client, start: datetime, title: str) -> None:
    _heading(f"{title}: screening all against all, 7 days from {start:%Y-%m-%d}, to 100 km")
    with progress_bar("Screening") as progress:
        report = run_screening(engine, ScreeningRequest(start=start), progress)
    print_run(report, "table")
    _heading(f"{title}: the first approaches under 10 km")
    print_rows(
        CONJUNCTION_COLUMNS,
        _fetch(client, "/conjunctions", run=report.run_id, max_miss_km=10, limit=10)["items"],
        "table",
    )
    for region in ("GEO", "MEO"):
        years = sorted({report.start.year, report.stop.year})
        tables = (_fetch(client, "/statistics/counts", region=region, year=year, source="screening") for year in years)
        rows = [row for table in tables for row in table if row["screened_share"]]
        _heading(f"{title}: approaches in {region}, in the months screened")
        print_rows(["month", "under_1km", "under_5km", "screened_share"], rows, "table")


def _show_fit(engine: Engine, client: httpx.Client) -> None:
    _heading("PUBLISHED (Levkina 2016): the orbit of a faint fragment, from angles measured at Terskol and no prior")
    for name in ("stations.csv", "95334-terskol-2009.csv"):
        upload = client.post("/uploads", params={"name": name}, content=demo_file(name)).raise_for_status().json()
    wanted = {"object": "KIAM-95334", "epoch": "2009-10-16T00:00:00Z", "frame": "TOD"}
    job_id = client.post("/fits", json=wanted).raise_for_status().json()["job_id"]
    with progress_bar("Fitting"):
        run_job(engine, job_id)
    job = _fetch(client, f"/jobs/{job_id}")
    if not (fit := job["result"]) or not fit["accepted"]:
        raise HighwatchError(f"the fit failed: {job['error'] or fit['reason']}")
    ours = {**fit["elements"], **fit}
    rows = [
        {"quantity": name, "fitted": f"{ours[name]:.{len(text.partition('.')[2])}f}", "published": text}
        for name, text in PUBLISHED_ORBIT.items()
    ]
    print_rows(["quantity", "fitted", "published"], rows, "table")
    click.echo(
        f"Uploaded {upload['accepted']} measurements, used {fit['used']}, rms {fit['rms_arcsec']:.2f} arcsec. "
        "The published orbit had 695."
    )


def _fetch(client: httpx.Client, path: str, **parameters: str | float) -> Any:
    return client.get(path, params=parameters).raise_for_status().json()


def _heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True)
