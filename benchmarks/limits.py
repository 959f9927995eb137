"""What inputs cost: refusals past the limits, and commands at a usual size and at ten times that. For Linux.

python benchmarks/limits.py [refusals|growth]

Each case has a process of its own, which first does a tiny job of the same kind. Time is that process's CPU time, so
without the database's, and memory is what its peak gains.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from reading import upload

from highwatch.compute.kepler import propagate_two_body
from highwatch.schemas.reading import read_file
from highwatch.schemas.records import UnreadableFileError
from highwatch.server.catalog.database import conninfo, settings_of, throwaway_catalog
from highwatch.server.settings import Settings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.catalogs import element_row, omm_csv
from support.conjunctions import provider_cdm
from support.files import TLE
from support.fronts import CommandLine
from support.orbit_files import oem
from support.oversized import OVERSIZED
from support.samples import workbook

STATIONS = "station,latitude_deg,longitude_deg,height_m\n" + "".join(f"S{n},40,{10 * n},1000\n" for n in range(7))
SCREEN = "screen --start 2018-09-11 --threads 1 --no-assess"


def element_sets(count, epoch="2010-01-01T00:00:00"):
    rows = np.random.default_rng(1).uniform([0.99, 0, 0, 0], [1.01, 15, 360, 360], (count, 4)).tolist()
    return omm_csv(
        *(element_row(k, epoch, motion=n, i=i, node=node, anomaly=m) for k, (n, i, node, m) in enumerate(rows, 1))
    )


def ephemeris_file(count):
    seconds = 60.0 * np.arange(count)
    return oem(3e8 + seconds, propagate_two_body([0, 42164, 0, -3.0747, 0, 0], seconds), number=900_000 + count)


def sheet(count):
    return workbook(line.split(",") for line in upload(count).decode().replace("2019-", "2017-").splitlines())


# The usual size, and from a size the command and its file.
GROWTH = {
    "Import, element sets": (3500, lambda n: ("import", element_sets(n, f"{2000 + n % 13}-01-01T00:00:00"))),
    "Import, measurements": (20_000, lambda n: ("import", upload(n).replace(b"2019-", b"%d-" % (2000 + n % 13)))),
    "Import, rows of XLSX": (5000, lambda n: ("import", sheet(n))),
    "Import, states of an OEM": (10_000, lambda n: ("import", ephemeris_file(n))),
    "Screening, days": (7, lambda n: (f"{SCREEN} --days {n}", None)),
    "Screening, km of threshold": (100, lambda n: (f"{SCREEN} --days 2 --threshold-km {n}", None)),
    "Ephemeris, rows": (
        10_000,
        lambda n: (f"ephemeris 1 --start 2018-09-11 --stop 2018-09-18 --step-s {604800 / n} --format csv", None),
    ),
    "Monte Carlo, samples": (
        400_000,
        lambda n: (f"probability --method monte-carlo --radius-m 1 --samples {max(n, 5000)}", provider_cdm()),
    ),
}


def peak_mb():
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def measured(job, tiny, real):
    job(*tiny)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before_mb, before_s = peak_mb(), time.process_time()
    outcome = job(*real)
    return time.process_time() - before_s, peak_mb() - before_mb, outcome


def apart(job, tiny, real):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measured, job, tiny, real).result()


def refusal(content):
    try:
        return f"read as {read_file(content).kind}"
    except UnreadableFileError as error:
        return str(error)


def command(cli, line, content):
    cli.run(line, *([] if content is None else [cli.write(content)]))


def refusals():
    for name, (make, _) in OVERSIZED.items():
        seconds, megabytes, reason = apart(refusal, [TLE.encode()], [make()])
        print(f"{name:32} {seconds:5.1f} s {megabytes:5.0f} MB  {reason[:70]}", flush=True)


def growth():
    with throwaway_catalog() as engine, tempfile.TemporaryDirectory() as folder:
        cli = CommandLine(Settings(Path(folder), conninfo(settings_of(engine))), Path(folder))
        cli.load(STATIONS)
        cli.load(element_sets(1000, "2018-09-11T00:00:00"))
        for name, (usual, case) in GROWTH.items():
            for size in (usual, 10 * usual):
                seconds, megabytes, _ = apart(command, [cli, *case(max(usual // 100, 1))], [cli, *case(size)])
                print(f"{name:28} {size:>9,} {seconds:6.2f} s {megabytes:5.0f} MB", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["refusals", "growth"]:
        {"refusals": refusals, "growth": growth}[part]()
