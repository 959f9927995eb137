"""Queries, export, publishing and concurrent clients on 10 million estimates and 10 million observations.

    python benchmarks/large_catalog.py FOLDER [--share 0.1] [--only statistics history export publishing clients]

The catalog is made up, built in FOLDER on the first call and kept there. A missed target gives exit status 1.
"""

import argparse
import itertools
import os
import re
import subprocess
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil
from large_catalog_data import fill, further_run

from highwatch.schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from highwatch.schemas.api.tokens import TokenRequest
from highwatch.server.catalog.database import open_catalog
from highwatch.server.catalog.embedded import EmbeddedServer
from highwatch.server.catalog.runs import publish_run
from highwatch.server.catalog.statistics import statistics_table
from highwatch.server.catalog.tokens import create_token
from highwatch.server.settings import Settings

CLIENTS, CLIENT_SECONDS = 20, 60


@contextmanager
def stopwatch(connection):
    """Fills in the wall time, and the CPU time of this process and the database's, which other load inflates less."""
    connection.exec_driver_sql("SET max_parallel_workers_per_gather = 0")
    backend = psutil.Process(connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one())

    def clocks():
        return time.perf_counter(), time.process_time() + sum(backend.cpu_times()[:2])

    seconds, before = {}, clocks()
    yield seconds
    seconds["wall"], seconds["cpu"] = (now - then for now, then in zip(clocks(), before, strict=True))


def statistics(engine, client, server):
    slowest = 0.0
    with engine.connect() as connection:
        for table in STATISTICS_TABLES:
            timings = []
            for scope, source in itertools.product(("protected", "active", "all"), (None, "screening")):
                with stopwatch(connection) as seconds:
                    wanted = StatisticsQuery(region="GEO", year=2018, scope=scope, source=source)
                    statistics_table(connection, table, wanted)
                timings.append(seconds)
            wall = max(one["wall"] for one in timings)
            print(f"{table:11} slowest {wall:.2f} s; CPU", *(f"{one['cpu']:.2f}" for one in timings))
            slowest = max(slowest, wall)
    return slowest < 1


def history(engine, client, server):
    met = True
    for route, limit in (("conjunctions", 20), ("observations", 100), ("orbits", 100)):
        busy = {"object": "1", "limit": limit}
        page, cursor = _cursor_of_late_page(client, route, busy)
        cases = {
            "60 objects": [{"object": str(number)} for number in range(2, 72) if number % 7],
            "page 1": [busy] * 40,
            f"page {page}": [busy | {"cursor": cursor}] * 40,
        }
        for name, queries in cases.items():
            before_s = _serving_cpu_s(engine, server)
            times_ms = sorted(_get(client, route, query).elapsed.total_seconds() * 1000 for query in queries)
            cpu_ms = (_serving_cpu_s(engine, server) - before_s) * 1000 / len(queries)
            median, high = times_ms[len(times_ms) // 2], times_ms[round(len(times_ms) * 0.95) - 1]
            print(f"{route:13}{name:11} median {median:.0f} ms, 95th percentile {high:.0f}; mean CPU {cpu_ms:.0f}")
            met &= high < 50
    return met


def export(engine, client, server):
    """The memory after 100,000 rows is the yardstick for the rest."""
    rows, sizes_mb, started = 0, [], time.perf_counter()
    with client.stream("GET", "observations", params={"format": "csv", "stop": "2018-02-01"}) as response:
        for piece in response.raise_for_status().iter_bytes():
            if (rows := rows + piece.count(b"\n")) > 100_000 or not sizes_mb:
                sizes_mb.append(server.memory_info().rss / 1e6)
    settled_mb, most_mb = sizes_mb[min(1, len(sizes_mb) - 1)], max(sizes_mb)
    print(
        f"CSV of {rows - 1:,} rows in {time.perf_counter() - started:.0f} s: {settled_mb:.0f} MB, at most {most_mb:.0f}"
    )
    return most_mb < settled_mb + 20


def publishing(engine, client, server):
    with engine.connect() as connection:  # rolled back
        run = further_run(connection)
        with stopwatch(connection) as seconds:
            publish_run(connection, run)
            connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
    print(f"publishing {len(run.estimates):,} estimates: {seconds['wall']:.1f} s; CPU {seconds['cpu']:.1f}")
    return True


def clients(engine, client, server):
    def work(number):
        statuses = []
        with httpx.Client(base_url=client.base_url, headers=client.headers, timeout=120, trust_env=False) as own:
            while time.monotonic() < deadline:
                statuses.append(own.post("uploads", content=_new_track(number)).status_code)
                for route in ("conjunctions", "observations", "orbits"):
                    statuses.append(own.get(route, params={"object": 2 + 7 * number}).status_code)
        return statuses

    deadline = time.monotonic() + CLIENT_SECONDS
    with ThreadPoolExecutor(CLIENTS) as pool:
        statuses = list(itertools.chain(*pool.map(work, range(CLIENTS))))
    errors = [status for status in statuses if status not in (200, 201)]
    print(
        f"{CLIENTS} clients: {len(statuses)} requests, {statuses.count(201)} uploads, {len(errors)} errors {errors[:5]}"
    )
    return not errors


def _new_track(number):
    start = datetime(2020, 2, 1, tzinfo=UTC) + timedelta(seconds=uuid.uuid4().int % 10**8)
    lines = (
        f"{2 + 7 * number},S{number},{start + timedelta(seconds=10 * k):%FT%TZ},{10 + 0.04 * k},3" for k in range(20)
    )
    return "\n".join(["object,station,time,ra_deg,dec_deg", *lines])


def _serving_cpu_s(engine, server):
    with engine.connect() as connection:
        backends = connection.exec_driver_sql("SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend'")
        return sum(sum(one.cpu_times()[:2]) for one in (server, *map(psutil.Process, backends.scalars())))


def _get(client, route, query):
    return client.get(route, params=query).raise_for_status()


def _cursor_of_late_page(client, route, query):
    """Page 1,000, or an earlier one if the history is shorter."""
    page, cursor, step = 1, None, 10_000 // query["limit"]
    while page < 1000 and step:
        pages = min(step, 1000 - page)
        skipping = query | {"limit": pages * query["limit"]} | ({"cursor": cursor} if cursor else {})
        if following := _get(client, route, skipping).json()["next"]:
            page, cursor = page + pages, following
        else:
            step //= 4
    return page, cursor


@contextmanager
def running_server(engine, folder):
    with engine.begin() as connection:
        headers = {"Authorization": f"Bearer {create_token(connection, TokenRequest(role='analyst')).token}"}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HIGHWATCH_")}
    command, log = (
        [sys.executable, "-P", "-m", "highwatch", "serve", "--port", "0", "--no-worker"],
        folder / "serve.log",
    )
    with log.open("w") as output:
        server = subprocess.Popen(command, env=environment | {"HIGHWATCH_HOME": str(folder)}, stderr=output)
    try:
        while not (address := re.search(r"http://127\.0\.0\.1:\d+", log.read_text())):
            if server.poll() is not None:
                raise SystemExit(log.read_text())
            time.sleep(0.1)
        with httpx.Client(base_url=f"{address[0]}/api/v1/", headers=headers, timeout=600, trust_env=False) as client:
            yield client, psutil.Process(server.pid)
    finally:
        server.terminate()
        server.wait()


def main():
    parts = {part.__name__: part for part in (statistics, history, export, publishing, clients)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=float, default=1.0, help="of the full size, when building; at least 0.05")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    settings = Settings(options.folder.resolve())
    engine = open_catalog(settings)
    try:
        fill(settings, options.share)
        with running_server(engine, settings.home) as (client, server):
            missed = [name for name in options.only if not parts[name](engine, client, server)]
    finally:
        engine.dispose()
        EmbeddedServer(settings.home).stop()
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores; targets missed: {missed or 'none'}")
    raise SystemExit(bool(missed))


if __name__ == "__main__":
    main()
