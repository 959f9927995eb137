"""The speed of the probability methods on one core, by CPU time. Run: python benchmarks/probability.py"""

import math
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import integrate

from highwatch.compute.probability import Sampling, assess, log_probability_2d
from highwatch.compute.probability.plane import EncounterPlane

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.encounters import crossing, random_encounter

RADIUS_KM = 0.02
TARGET_2D_PER_S = 100_000
EVENTS = 1000
TARGET_EVENTS_S = 30


def timed(work):
    start_s = time.process_time()
    result = work()
    return result, time.process_time() - start_s


def geo_events(count):
    """Speeds of 0.1 to 500 m/s, misses of 0.1 to 100 km, and sigmas that grew from 10 m to 1 km."""
    random = np.random.default_rng(0)
    return [random_encounter(random, *10 ** random.uniform([-4, -2, -1], [-0.3, 0, 2])) for _ in range(count)]


def by_scipy(plane):
    (x, y), (narrow, wide) = plane.miss_km, plane.sigma_km

    def density(angle, r):
        return r * math.exp(-(((r * math.cos(angle) - x) / narrow) ** 2 + ((r * math.sin(angle) - y) / wide) ** 2) / 2)

    return integrate.dblquad(density, 0, RADIUS_KM, 0, math.tau, epsabs=0, epsrel=1e-8)[0] / (math.tau * narrow * wide)


def benchmark_2d(events):
    states = np.tile([second - first for first, second, _, _ in events], (200, 1))
    covariances = np.tile([one[:3, :3] + two[:3, :3] for _, _, one, two in events], (200, 1, 1))
    logs, seconds = timed(lambda: log_probability_2d(states, covariances, RADIUS_KM))
    likely = np.flatnonzero(logs > -100)[:200]
    peer, peer_s = timed(lambda: [by_scipy(EncounterPlane.project(states[k], covariances[k])) for k in likely])
    rate = len(logs) / seconds
    print(f"2d: {rate:,.0f} a second, {rate * peer_s / len(likely):.0f} times SciPy's dblquad")
    print(f"    largest relative difference from it: {np.abs(np.log(peer) - logs[likely]).max():.1e}")
    return rate >= TARGET_2D_PER_S


def benchmark_auto(events):
    found, seconds = timed(lambda: [assess(*event, RADIUS_KM) for event in events])
    print(f"auto: {len(events)} GEO events in {seconds:.1f} s, by {dict(Counter(each.method for each in found))}")
    return seconds <= TARGET_EVENTS_S


def benchmark_sampling():
    for method in ("monte-carlo", "subset"):
        sampling = Sampling(most_samples=1_000_000 if method == "monte-carlo" else None)
        found, seconds = timed(lambda m=method, s=sampling: assess(*crossing(1.0, 0.25), RADIUS_KM, m, sampling=s))
        print(f"{method}: {found.samples:,} samples of a fast crossing in {seconds:.2f} s")


def main():
    for method in ("2d", "3d", "subset"):  # compile
        assess(*crossing(0.02, 0.02), RADIUS_KM, method)
    events = geo_events(EVENTS)
    met = [benchmark_2d(events), benchmark_auto(events)]
    benchmark_sampling()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
