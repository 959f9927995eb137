"""Screening beside astroz on the same catalogs, and how it grows with objects, threads, primaries and days.

    pip install ".[bench]"
    python benchmarks/screening_vs_astroz.py [--catalogs FOLDER] [--days D] [CASE ...]

Each side starts from parsed elements and ends with events in hand. Times are CPU time on one thread, after a warm-up,
except for the threads' own ratio, which is of wall time and needs an idle machine. The exit status is 1 if a target is
missed.
"""

import argparse
import gzip
import importlib.util
import os
import resource
import sys
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.kernels import available_threads
from highwatch.compute.screening import screen
from highwatch.schemas.reading import read_file

SEPTEMBER_2025 = datetime(2025, 9, 1, tzinfo=UTC)
# File, start, days, threshold in km, and astroz's best step in minutes
CATALOGS = {
    "2018": ("20180912.3le", datetime(2018, 9, 11, tzinfo=UTC), 7, 100, 3.0),
    "2025": ("20250901.3le", SEPTEMBER_2025, 7, 100, 3.0),
    "all-orbits": ("20250901-all-orbits.tle.gz", SEPTEMBER_2025, 1, 5, 0.5),
}
LEAST_RATIOS = {"2018": 3, "2025": 3, "all-orbits": 1}
LEAST_THREAD_RATIO, MOST_MEMORY_MB = 1.7, 2000
ANGLES = "inclination_deg", "node_deg", "argument_of_perigee_deg", "mean_anomaly_deg"
FIELDS = "mean_motion_rev_day", "eccentricity", *ANGLES, "bstar_per_earth_radius"


def read_sets(path):
    records = read_file(path.read_bytes()).records
    return ElementSets.from_published([[r.epoch.timestamp(), *(getattr(r, name) for name in FIELDS)] for r in records])


def ours(sets, start, days, threshold_km, clock=time.process_time, threads=1, primaries=None):
    start_s, options = tt_from_utc(start), {"threshold_km": threshold_km, "threads": threads, "primaries": primaries}
    screen(sets, Ephemeris.empty(), start_s, start_s + 600, device="cpu", **options)
    began_s = clock()
    events = screen(sets, Ephemeris.empty(), start_s, start_s + days * DAY_S, device="cpu", **options).events
    return clock() - began_s, events


def beside_astroz(name, folder, days, step_min):
    if not importlib.util.find_spec("astroz"):
        print(f'{name}: skipped, as astroz is not installed; pip install ".[bench]" adds it')
        return True
    os.environ["ASTROZ_THREADS"] = "1"
    astroz = importlib.import_module("astroz")
    file, start, whole_days, threshold_km, best_step_min = CATALOGS[name]
    days, data = days or whole_days, (folder / file).read_bytes()
    sets = read_sets(folder / file)
    our_s, events = ours(sets, start, days, threshold_km)
    constellation = astroz.Constellation((gzip.decompress(data) if file.endswith(".gz") else data).decode())
    began_s = time.process_time()
    theirs = astroz.screen(
        constellation, days * 1440, threshold=threshold_km, step=step_min or best_step_min, start_time=start
    )
    their_s = time.process_time() - began_s
    # astroz numbers the objects of a mixed catalog in another order, so events are matched by distance and speed.
    our_keys = np.stack([events.miss_km / 0.01, events.relative_speed_km_s / 0.001], axis=1)
    their_keys = np.stack([theirs.distance / 0.01, theirs.speed / 0.001], axis=1)
    only_ours, only_theirs = (KDTree(b).query(a)[0] > 1 for a, b in ((our_keys, their_keys), (their_keys, our_keys)))
    print(
        f"{name}: {len(sets):,} objects, {days:g} days, {threshold_km} km: {our_s:.2f} s, astroz {their_s:.2f} s, "
        f"ratio {their_s / our_s:.1f} (target {LEAST_RATIOS[name]}); "
        f"{len(events):,} events, of which astroz lacks {only_ours.sum()}; "
        f"it has {only_theirs.sum()} others, {(theirs.distance[only_theirs] < 1e-6).sum()} of them at zero distance"
    )
    return their_s / our_s >= LEAST_RATIOS[name]


def threads(sets, days):
    """The median ratio of 15 pairs of runs, since a virtual machine's speed varies within seconds."""
    if available_threads() < 2:
        print("threads: skipped, as there is one core")
        return True
    times_s = [[ours(sets, SEPTEMBER_2025, days or 7, 100, time.perf_counter, n)[0] for n in (1, 2)] for _ in range(15)]
    one_s, two_s = np.median(times_s, axis=0)
    low, ratio, high = np.percentile([one / two for one, two in times_s], [25, 50, 75])
    print(
        f"threads: one {one_s:.2f} s, two {two_s:.2f} s, ratio {ratio:.2f} with quartiles {low:.2f} and {high:.2f} "
        f"(target {LEAST_THREAD_RATIO})"
    )
    return ratio >= LEAST_THREAD_RATIO


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))


def memory(sets, days):
    """The peak is that of the process, so this case comes first."""
    for length in (7, days or 180):
        took_s, events = ours(sets, SEPTEMBER_2025, length, 100)
        print(f"memory: {length:g} days, {len(events):,} events in {took_s:.1f} s: peak {peak_mb():.0f} MB")
    return peak_mb() < MOST_MEMORY_MB


def primaries(sets, days):
    kept = np.flatnonzero((np.abs(sets.mean_motion_rad_min - 0.004375) < 1e-5) & (sets.inclination_rad < 0.002))[:50]
    all_s, few_s = (ours(sets, SEPTEMBER_2025, days or 7, 100, primaries=chosen)[0] for chosen in (None, kept))
    print(
        f"primaries: {len(kept)} geostationary against the rest {few_s:.2f} s, {few_s / all_s:.0%} of all against all"
    )
    return few_s < all_s


def growth(sets, days):
    """Copies of the catalog with each object moved to a random place on its orbit."""
    each_us = []
    for copies in (1, 3, 10):
        many = sets.select(np.tile(np.arange(len(sets)), copies))
        many = replace(many, mean_anomaly_rad=np.random.default_rng(0).uniform(0, 2 * np.pi, len(many)))
        took_s, events = ours(many, SEPTEMBER_2025, days or 7, 100)
        each_us.append(1e6 * took_s / (len(many) + len(events)))
        print(f"growth: {len(many):,} objects, {len(events):,} events: {took_s:.2f} s, {each_us[-1]:.0f} µs each")
    print(f"peak memory so far: {peak_mb():.0f} MB")
    return each_us[-1] <= each_us[0] and peak_mb() < MOST_MEMORY_MB


def main():
    alone = {"memory": memory, "threads": threads, "primaries": primaries, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=[*alone, *CATALOGS], help=", ".join([*alone, *CATALOGS]))
    parser.add_argument("--catalogs", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data/catalog")
    parser.add_argument("--days", type=float, help="another length for every window")
    parser.add_argument("--astroz-step-min", type=float)
    options = parser.parse_args()
    if unknown := set(options.cases) - {*alone, *CATALOGS}:
        parser.error(f"no case is called {', '.join(unknown)}")
    if not options.catalogs.is_dir():
        print(f"Skipped, as {options.catalogs} is not there; name the folder of the catalogs with --catalogs")
        return 0
    missed = []
    for case in options.cases:
        if case in alone:
            met = alone[case](read_sets(options.catalogs / CATALOGS["2025"][0]), options.days)
        else:
            met = beside_astroz(case, options.catalogs, options.days, options.astroz_step_min)
        missed += [] if met else [case]
    return f"Targets missed: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
