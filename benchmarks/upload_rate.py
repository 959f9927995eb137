"""An upload of measurements through HTTP, beside a bare COPY and insert of the same rows into the same table.

python benchmarks/upload_rate.py [ROWS [ROWS_PER_TRACK]]

Each starts from an empty catalog on an embedded server. CPU time is that of this process and of the database together.
"""

import io
import sys
import time

import httpx
import psutil
from reading import upload
from sqlalchemy import text

from highwatch.schemas.api.tokens import TokenRequest
from highwatch.server.api.app import create_app
from highwatch.server.api.serving import serving_in_background
from highwatch.server.catalog.database import throwaway_catalog
from highwatch.server.catalog.statements import driver_connection
from highwatch.server.catalog.tokens import create_token

STATIONS = "station,latitude_deg,longitude_deg,height_m\n" + "".join(f"S{n},40,{10 * n},1000\n" for n in range(7))
STAGE = """CREATE TEMP TABLE staged (
    object bigint, track text, station text, time timestamptz, ra float8, dec float8, sigma float8, magnitude float8
)"""
INSERT = """
INSERT INTO observation (track_id, object_id, time, ra_deg, dec_deg, sigma_1, sigma_2, magnitude, line, kind)
SELECT substr(track, 2)::bigint, object, time, ra, dec, sigma / 3600, sigma / 3600, magnitude, 0, 'ra_dec'
FROM staged"""


def timed(engine, job):
    """Wall and CPU seconds."""
    with engine.connect() as connection:
        server = psutil.Process(connection.scalar(text("SELECT pg_backend_pid()"))).parent()

    def cpu_s():
        return time.process_time() + sum(sum(each.cpu_times()[:4]) for each in [server, *server.children()])

    wall_start_s, cpu_start_s = time.perf_counter(), cpu_s()
    job()
    return time.perf_counter() - wall_start_s, cpu_s() - cpu_start_s


def bare(data):
    def load():
        with engine.begin() as connection:
            connection.execute(text(STAGE))
            with driver_connection(connection).cursor().copy("COPY staged FROM STDIN (FORMAT csv, HEADER)") as copy:
                stream = io.BytesIO(data)
                while block := stream.read(1 << 20):
                    copy.write(block)
            connection.execute(text(INSERT))

    with throwaway_catalog() as engine:
        return timed(engine, load)


def through_http(data, rows):
    def send():
        assert client.post("/uploads", content=data).raise_for_status().json()["accepted"] == rows

    with throwaway_catalog() as engine, serving_in_background(create_app(engine)) as address:
        with engine.begin() as connection:
            headers = {"Authorization": f"Bearer {create_token(connection, TokenRequest(role='analyst')).token}"}
        with httpx.Client(base_url=f"{address}/api/v1", headers=headers, timeout=600, trust_env=False) as client:
            client.post("/uploads", content=STATIONS).raise_for_status()
            return timed(engine, send)


def main():
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 500_000
    data = upload(rows, *map(int, sys.argv[2:]))
    theirs, ours = bare(data), through_http(data, rows)
    for name, bare_s, http_s in zip(("wall", "CPU"), theirs, ours, strict=True):
        print(
            f"{name}: bare {rows / bare_s:,.0f} rows/s, HTTP {rows / http_s:,.0f} rows/s, "
            f"ratio {bare_s / http_s:.2f} (target: 0.5 or more)"
        )


if __name__ == "__main__":
    main()
