"""Time to fit and propagate the GEO objects of a file of element sets, with a population model at each year.

python benchmarks/evolution.py ../shared/data/catalog/20160809.3le [--start 2016-09-07] [--years 15] [--every 1]
                               [--threads N]
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np
from screening_vs_astroz import read_sets

from highwatch.compute.dynamics import ForceModel
from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.evolution import Start, evolve, fit_element_sets, longitude_motion
from highwatch.compute.kepler import EARTH_GM_KM3_S2
from highwatch.compute.population import find_clusters, in_class, parameters_of
from highwatch.schemas.api.requests import parse_time


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--start", type=parse_time, default="2016-09-07")
    parser.add_argument("--years", type=int, default=15)
    parser.add_argument("--every", type=int, default=1, help="take one object in so many")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    sets, model = read_sets(options.file), ForceModel(density_days=10)
    a_km = np.cbrt(EARTH_GM_KM3_S2 / (sets.mean_motion_rad_min / 60) ** 2)
    recent = abs(sets.epoch_unix_s - options.start.timestamp()) <= 365 * DAY_S  # as the command has it
    sets = sets.select(np.flatnonzero(in_class("GEO", a_km, sets.eccentricity) & recent)[:: options.every])
    began = time.process_time(), time.perf_counter()

    starts = [one for one in fit_element_sets(sets, model, threads=options.threads) if isinstance(one, Start)]
    median_km, worst_km = np.percentile([one.rms_km for one in starts], [50, 100])
    print(f"fitted {len(starts)} of {len(sets)} in {time.process_time() - began[0]:.1f} s of CPU", end="; ")
    print(f"rms {median_km:.2f} km in the median, {worst_km:.2f} km at worst", flush=True)

    kinds, yearly = Counter(), []
    for one in evolve([one.orbit for one in starts], tt_from_utc(options.start), options.years, model, options.threads):
        synchronous = one.longitude_deg is not None
        kinds[longitude_motion(one.tt_s, one.longitude_deg).kind if synchronous else "not synchronous"] += 1
        yearly.append(one.yearly_states)
    snapshots = (np.array([own[year] for own in yearly if len(own) > year]) for year in range(options.years + 1))
    models = [find_clusters(parameters_of(states)) for states in snapshots]
    print(
        f"clusters by year: {[len(one.mixture) for one in models]}; converged: {all(one.converged for one in models)}"
    )
    cpu_s, wall_s = time.process_time() - began[0], time.perf_counter() - began[1]
    print(f"{options.years} years, with the fits: {cpu_s:.1f} s of CPU, {wall_s:.1f} s on the clock; {dict(kinds)}")


if __name__ == "__main__":
    main()
