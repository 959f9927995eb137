"""Time to fit and propagate the GEO objects of a file of element sets, and what becomes of them.

python benchmarks/evolution.py ../shared/data/catalog/20160809.3le [--years 15] [--every 1] [--threads N]
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np
from screening_vs_astroz import read_sets

from highwatch.compute.dynamics import ForceModel
from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.evolution import Start, evolve, fit_element_sets, longitude_motion


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--years", type=int, default=15)
    parser.add_argument("--every", type=int, default=1, help="take one object in so many")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    sets, model = read_sets(options.file), ForceModel(density_days=10)
    period_min = 2 * np.pi / sets.mean_motion_rad_min
    sets = sets.select(np.flatnonzero((sets.eccentricity < 0.2) & (abs(period_min - 1580) <= 480))[:: options.every])
    began = time.process_time(), time.perf_counter()

    starts = [one for one in fit_element_sets(sets, model, threads=options.threads) if isinstance(one, Start)]
    median_km, worst_km = np.percentile([one.rms_km for one in starts], [50, 100])
    print(f"fitted {len(starts)} of {len(sets)} in {time.process_time() - began[0]:.1f} s of CPU", end="; ")
    print(f"rms {median_km:.2f} km in the median, {worst_km:.2f} km at worst", flush=True)

    start_s = float(tt_from_unix(sets.epoch_unix_s.max()))
    kinds = Counter(
        "not synchronous" if one.longitude_deg is None else longitude_motion(one.tt_s, one.longitude_deg).kind
        for one in evolve([one.orbit for one in starts], start_s, options.years, model, options.threads)
    )
    cpu_s, wall_s = time.process_time() - began[0], time.perf_counter() - began[1]
    print(f"{options.years} years, with the fits: {cpu_s:.1f} s of CPU, {wall_s:.1f} s on the clock; {dict(kinds)}")


if __name__ == "__main__":
    main()
