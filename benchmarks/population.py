"""Population models of files of element sets: their clusters, and their flux against what screening finds.

python benchmarks/population.py ../shared/data/catalog/20160809.3le [--at 2016-09-07] [--days 7] [--radius-km 30]
"""

import argparse
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from screening_vs_astroz import read_sets

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.kepler import state_to_classical
from highwatch.compute.population import (
    CLASSES,
    Population,
    as_element_sets,
    find_clusters,
    flux_through,
    in_class,
    mean_elements,
    parameters_of,
)
from highwatch.compute.screening import screen
from highwatch.compute.sgp4 import states_gcrf
from highwatch.schemas.api.requests import parse_time

TARGETS, OTHERS = 400, 10_000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--at", type=parse_time, help="by default the median epoch")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--radius-km", type=float, default=30)
    options = parser.parse_args()
    sets, random = read_sets(options.file), np.random.default_rng(0)
    at = options.at or datetime.fromtimestamp(np.median(sets.epoch_unix_s), UTC)
    sets, tt_s = sets.select(np.flatnonzero(abs(sets.epoch_unix_s - at.timestamp()) <= 365 * DAY_S)), tt_from_utc(at)
    states = states_gcrf(sets, tt_s)[0][:, 0]

    def approaches(catalog):
        stop_s = tt_s + options.days * DAY_S
        return len(screen(catalog, Ephemeris.empty(), tt_s, stop_s, threshold_km=options.radius_km).events)

    for name in CLASSES:
        own = np.flatnonzero(in_class(name, *state_to_classical(states).T[:2]))
        found = find_clusters(parameters_of(states[own]))
        model = Population.of(name, tt_s, states[own], found.labels)
        catalog, others = model.sample(len(own), random)[0], model.sample(OTHERS, random)[0]
        flux = np.mean([flux_through(one, others, options.radius_km).mean(OTHERS) for one in catalog[:TARGETS]])
        expected = len(own) * (len(own) - 1) / 2 * flux * np.pi * options.radius_km**2 * options.days / 365.25
        synthetic = as_element_sets(mean_elements(catalog, at.timestamp()), at.timestamp())
        print(
            f"{name}: {len(own)} objects, {len(found.mixture)} clusters, {len(found.log)} iterations; approaches: "
            f"{expected:.0f} by the flux, {approaches(synthetic)} in a sample, "
            f"{approaches(sets.select(own))} in the file"
        )


if __name__ == "__main__":
    main()
