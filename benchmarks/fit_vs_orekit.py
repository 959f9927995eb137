"""A batch fit beside Orekit's, by CPU time: 60 angles of a geostationary object over 5 days, with area-to-mass.

Run: python benchmarks/fit_vs_orekit.py
Orekit's side is read from ../shared/peers, and needs Java and the `bench` extra. Without them only our own figures are
printed. The exit status is 1 if the target is missed.
"""

import importlib.util
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from highwatch.compute.dynamics import Orbit
from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.estimation import ARCSEC_RAD, FitOptions, Kind, StartingOrbit, fit_orbit, planned

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.tracking import observe, station_under

PEERS = Path(__file__).resolve().parents[2] / "shared" / "peers"
TARGET_RATIO, TRIAL_S = 20, 3
# The case of the peer's script: its orbit, station, times, noise and first guess.
EPOCH_TT_S = tt_from_utc(datetime(2024, 6, 15, tzinfo=UTC))
TRUTH = Orbit(
    EPOCH_TT_S, np.array([-16978.853392, -38807.725214, -1061.720522, 2.803080935, -1.232058918, -0.007038765]), 0.02
)
GUESS = StartingOrbit(EPOCH_TT_S, np.add(TRUTH.state, [10, -10, 10, 5e-4, 5e-4, -5e-4]))
TIMES_S = EPOCH_TT_S + (DAY_S * np.arange(5)[:, None] + 57600 + 2600.0 * np.arange(12)).ravel()


def measurements():
    schedule = planned(Kind.RA_DEC, TIMES_S, ARCSEC_RAD, station_under(TRUTH, latitude_rad=np.radians(30)))
    return observe(TRUTH, schedule, np.random.default_rng(0))


def ours_s(name, data, method, start):
    """The best over as long as Orekit's eight fits take, since a virtual machine's speed varies within seconds."""
    times_s = []
    while sum(times_s[1:]) < TRIAL_S:
        clock_s = time.process_time()
        fit = fit_orbit(data, FitOptions(method, cr_area_to_mass_m2_kg=0.03), start)
        times_s.append(time.process_time() - clock_s)
    error_m = 1e3 * np.linalg.norm(fit.at(EPOCH_TT_S).state_km[:3] - TRUTH.state[:3])
    assert fit.accepted, fit.reason
    print(
        f"{name}: {1e3 * min(times_s):.0f} ms (median {1e3 * np.median(times_s):.0f}), "
        f"rms {fit.rms_arcsec:.2f} arcsec, error {error_m:.0f} m, Cr·A/m {fit.orbit.cr_area_to_mass_m2_kg:.4f}"
    )
    return min(times_s)


def why_no_orekit():
    if not PEERS.is_dir():
        return "../shared/peers is absent"
    if not shutil.which("java"):
        return "Java is not installed"
    missing = [name for name in ("orekit_jpype", "satkit_data", "heyoka") if not importlib.util.find_spec(name)]
    return f'{missing[0]} is not installed; pip install ".[bench]" adds it' if missing else None


def orekit_s():
    """The best of eight runs in one JVM, with the faster of the script's two settings."""
    with tempfile.TemporaryDirectory() as folder:  # the peer writes its data beside its scripts
        for file in (*PEERS.glob("*.py"), *PEERS.glob("*.json")):
            shutil.copyfile(file, Path(folder, file.name))
        subprocess.run([sys.executable, "make_data.py"], cwd=folder, check=True)
        command = [sys.executable, "-c", "import bench_orekit; bench_orekit.fit(600.0)"]
        line = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
    print(line)
    return min(json.loads(re.search(r"\[.*\]", line)[0]))


def main():
    data = measurements()
    batch_s = ours_s("batch, from the guess", data, "batch", GUESS)
    ours_s("batch, from the angles alone", data, "batch", None)
    for method in ("dmc", "ekf"):
        ours_s(f"{method}, from the guess", data, method, GUESS)
    if reason := why_no_orekit():
        print(f"Orekit is skipped, as {reason}")
        return 0
    ratio = orekit_s() / batch_s
    print(f"{ratio:.1f} times as fast as Orekit; the target is {TARGET_RATIO}")
    return int(ratio < TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
