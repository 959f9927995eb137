"""The batch integrator beside heyoka's batch mode on one core, by CPU time.

Run: python benchmarks/propagation_vs_heyoka.py
heyoka's side and the orbits are read from ../shared/peers, and need the `bench` extra. Without heyoka only our own
figures are printed. The exit status is 1 if a target is missed.
"""

import importlib.util
import json
import re
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np

from highwatch.compute.dynamics import Everhart, Orbit, forces, harmonics, linearise, multistep, propagate, sky
from highwatch.compute.dynamics.lanes import CPU_LANES

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.dynamics import DAY_S, EQUINOX_TT_S, WEEK_S, miss_m, orbit_of, tt_of

PEERS = Path(__file__).resolve().parents[2] / "shared" / "peers"
TARGET_RATIO = 3
ALLOWED_M = {"geo": 1, "geo_eclipse": 1, "meo": 1, "molniya": 10}
# Degree, tolerance, batch, compact mode. For each kind of orbit the fastest that is accurate enough counts.
HEYOKA_SETTINGS = ["16,1e-9,16,1", "16,1e-10,8,1", "16,1e-11,8,1", "8,1e-9,16,1"]
OBJECTS = 256


def best_ms(work, repeats=7):
    work()
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return 1e3 * min(times_s)


def ours(case):
    """Milliseconds per object-week in a batch, alone, and by Everhart's method; and the batch's error."""
    epoch_s, final = tt_of(case["epoch_utc"]), case["final"]
    orbits = [Orbit(epoch_s, state, case["cr_a_m"]) for state in np.resize(case["initial"], (OBJECTS, 6))]

    def run(some, **options):
        return propagate(some, epoch_s, epoch_s + WEEK_S, threads=1, **options).ephemeris

    ephemeris = run(orbits)
    error_m = miss_m([ephemeris.states(epoch_s + WEEK_S, k) for k in range(len(final))], final)
    batch_ms, alone_ms = best_ms(lambda: run(orbits)) / OBJECTS, best_ms(lambda: run(orbits[:1]))
    return batch_ms, alone_ms, best_ms(lambda: run(orbits[:1], integrator=Everhart()), 3), error_m


def heyoka():
    """Rows of degree, kind of orbit, milliseconds per object-week and error."""
    if not importlib.util.find_spec("heyoka"):
        print('heyoka is not installed, so there is no ratio; pip install ".[bench]" adds it')
        return []
    command = [sys.executable, "-B", str(PEERS / "bench_heyoka.py"), *HEYOKA_SETTINGS]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    print(*lines, sep="\n")
    return [
        (int(setting.split(",")[0]), kind, float(ms), float(error_m))
        for setting, line in zip(HEYOKA_SETTINGS, lines, strict=True)
        for kind, ms, error_m in re.findall(r"\| (\w+) (\S+) ms, (\S+) m", line)
    ]


def report_vectorisation():
    """Compile the loops over lanes, and count those that came out as vector code."""
    lanes, count, row, table = numba.from_dtype(CPU_LANES), numba.int64, numba.f8[::1], numba.f8[:, :, ::1]
    routines = {
        harmonics.sum_harmonics: (lanes, count, table, row, numba.f8),
        sky.look_up_sky: (lanes, count, table, numba.f8),
        forces._add_bodies: (lanes, count, row),
        multistep._predict: (lanes, count),
    }
    vectorised = True
    for routine, signature in routines.items():
        routine.compile(signature)
        code = routine.inspect_llvm(signature)
        widths = re.findall(r"fmul[a-z ]* <(\d+) x double>", code)
        print(f"{routine.__name__:15} {len(widths):3} vector multiplications, {max(widths, default=1)} doubles wide")
        vectorised &= bool(widths)
    return vectorised


def main():
    for name, days in (("in sunlight", 80), ("with eclipses", 0)):
        orbit = orbit_of(cr_a_m=0.02, epoch_tt_s=EQUINOX_TT_S + days * DAY_S)
        times_s = orbit.epoch_tt_s + np.linspace(0, 5, 60) * DAY_S
        cost_ms = best_ms(lambda orbit=orbit, times_s=times_s: linearise(orbit, times_s, ["cr_a_m"]), 30)
        print(f"GEO {name}, 5 days, partials at 60 times: {cost_ms:.2f} ms")
    met = report_vectorisation()
    if not PEERS.exists():
        print("../shared/peers is absent, so there is no comparison")
        return met
    theirs = heyoka()
    print("ms per object-week   batch  error m   alone  Everhart  heyoka 16x16  ratio  heyoka 8x8 (error m)")
    for kind, case in json.loads((PEERS / "bench_cases.json").read_text()).items():
        batch_ms, alone_ms, everhart_ms, error_m = ours(case)
        line = f"{kind:18} {batch_ms:7.2f} {error_m:8.3f} {alone_ms:7.2f} {everhart_ms:9.1f}"
        met &= error_m <= ALLOWED_M[kind]
        if theirs:
            peer_ms = min(ms for n, k, ms, miss in theirs if (n, k) == (16, kind) and miss <= ALLOWED_M[kind])
            small_ms, small_m = min((ms, miss) for n, k, ms, miss in theirs if (n, k) == (8, kind))
            line += f" {peer_ms:13.2f} {peer_ms / batch_ms:6.1f} {small_ms:11.2f} ({small_m:.3g})"
            met &= peer_ms / batch_ms >= TARGET_RATIO
        print(line)
    return met


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
