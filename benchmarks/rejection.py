"""The share of good and of bad measurements that each rejection method keeps. Run: python benchmarks/rejection.py"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from highwatch.compute.estimation import ARCSEC_RAD, FitOptions, StartingOrbit, fit_orbit

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.tracking import nightly, observe, orbit_of

ARCS = 25
METHODS = "clustering", "median", "histogram"


def kept(gross_share, rng):
    """Over geostationary arcs of 60 angles with 1 arcsec of noise, whose gross errors are of 6 to 600 arcsec."""
    gross, used = [], {method: [] for method in METHODS}
    for _ in range(ARCS):
        orbit = orbit_of("geo", rng)
        data = observe(orbit, nightly(orbit), rng)
        gross.append(rng.permutation(len(data)) < gross_share * len(data))
        turn, size_rad = rng.uniform(0, 2 * np.pi, len(data)), 6 * ARCSEC_RAD * 100 ** rng.random(len(data))
        value = data.value.copy()
        value[:, :2] += (gross[-1] * size_rad * np.array([np.cos(turn), np.sin(turn)])).T
        for method in METHODS:
            start = StartingOrbit(orbit.epoch_tt_s, orbit.state)
            used[method].append(fit_orbit(replace(data, value=value), FitOptions(rejection=method), start).used)
    return np.concatenate(gross), {method: np.concatenate(flags) for method, flags in used.items()}


if __name__ == "__main__":
    for share in (0.05, 0.2):
        bad, used = kept(share, np.random.default_rng(0))
        for method, flags in used.items():
            good_share, bad_share = flags[~bad].mean(), flags[bad].mean()
            print(f"{share:.0%} gross, {method}: keeps {good_share:.1%} of the good, {bad_share:.1%} of the bad")
