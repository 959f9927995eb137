"""Seeded populations, and a screening by brute force on the sgp4 package that shares no code with ours."""

import gzip
from dataclasses import astuple
from datetime import datetime

import numpy as np
from scipy.optimize import minimize_scalar
from sgp4.api import WGS72, Satrec, SatrecArray

from highwatch.compute.element_sets import ElementSets

START_UNIX_S = datetime.fromisoformat("2024-03-01T05:06:07Z").timestamp()
GEO_REV_DAY = 1.00273
DAY_S = 86400.0


def satrecs(sets):
    records = [Satrec() for _ in range(len(sets))]
    for record, (epoch_s, n, e, i, node, perigee, anomaly, bstar) in zip(
        records, np.array(astuple(sets)).T, strict=True
    ):
        record.sgp4init(WGS72, "i", 1, epoch_s / DAY_S + 7306, bstar, 0, 0, e, perigee, i, anomaly, n, node)
    return records


def from_satrecs(records):
    epochs_s = [(r.jdsatepoch - 2440587.5) * DAY_S + r.jdsatepochF * DAY_S for r in records]
    names = "no_kozai", "ecco", "inclo", "nodeo", "argpo", "mo", "bstar"
    return ElementSets(np.array(epochs_s), *(np.array([getattr(r, name) for r in records]) for name in names))


def read_catalog(path):
    """NORAD numbers and element sets, as the sgp4 package reads them."""
    lines = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode().splitlines()
    records = [Satrec.twoline2rv(line, lines[k + 1]) for k, line in enumerate(lines) if line.startswith("1 ")]
    return np.array([record.satnum for record in records]), from_satrecs(records)


def package_states(sets, unix_s):
    """Errors, positions and velocities."""
    days, seconds = np.divmod(np.asarray(unix_s, dtype=float), DAY_S)
    return SatrecArray(satrecs(sets)).sgp4(2440587.5 + days, seconds / DAY_S)


def population(kind, count, seed=0, start_unix_s=START_UNIX_S):
    """Rows for `ElementSets.from_published`, of orbits that are crowded enough to meet."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return random.uniform(low, high, count)

    age_days, node, perigee, anomaly, bstar = between(-2, 20), *(between(0, 360) for _ in range(3)), between(0, 0)
    if kind in ("colocated", "lyddane"):
        n, e, age_days = GEO_REV_DAY + between(-2e-5, 2e-5), between(0, 4e-4), between(0, 0) + 0.3
        i = between(0, 0.04) if kind == "colocated" else 11.459 + between(-0.02, 0.02)
        node = node if kind == "colocated" else 359.99 + between(-0.02, 0.01)
        anomaly = (75 + between(-0.03, 0.03) - node - perigee) % 360
    elif kind == "low":
        n, e, i, bstar = between(15.0, 15.3), between(0, 0.01), between(30, 110), between(-1e-4, 1e-3)
    elif kind == "decaying":
        n, e, i, bstar = between(15.9, 16.3), between(0, 0.003), between(30, 110), between(-2e-3, 6e-3)
        age_days = between(-1, 4)
    elif kind == "retrograde":
        n, e, i = between(0.98, 1.02), between(0, 0.01), 180 - 10 ** between(-4, 1)
    else:
        n = {"transfer": between(2.0, 2.5), "stale": between(1.98, 2.03), "lunar": between(0.04, 0.4)}[kind]
        e = 1 - between(6600, 8000) * (1 + 3 * (n < 1)) / (42241 * n ** (-2 / 3))
        i, bstar = between(0, 65), between(0, 5e-4)
        age_days = between(200, 365) if kind == "stale" else age_days
    return np.array([start_unix_s - np.round(age_days * DAY_S), n, e, i, node % 360, perigee, anomaly, bstar]).T


def mixed_population(count, seed=0, start_unix_s=START_UNIX_S):
    kinds = "colocated", "lyddane", "low", "decaying", "retrograde", "transfer", "stale", "lunar"
    rows = [population(kind, count, 10 * seed + k, start_unix_s) for k, kind in enumerate(kinds)]
    return ElementSets.from_published(np.vstack(rows))


def brute_force(sets, start_unix_s, stop_unix_s, threshold_km, step_s=20.0):
    """Rows of two indices, the time and the distance of each minimum of range; an object ends at its first error."""
    times_s = np.arange(start_unix_s - step_s, stop_unix_s + 2 * step_s, step_s)
    errors, position_km, _ = package_states(sets, times_s)
    for k, epoch_s in enumerate(np.clip(sets.epoch_unix_s, start_unix_s, stop_unix_s)):
        later = times_s >= epoch_s
        position_km[k, np.cumsum(errors[k] * later) + np.cumsum((errors[k] * ~later)[::-1])[::-1] > 0] = np.nan
    records, found = satrecs(sets), []
    for a in range(len(sets) - 1):
        range_km = np.linalg.norm(position_km[a + 1 :] - position_km[a], axis=-1)
        here = range_km[:, 1:-1]
        lowest = (here < range_km[:, :-2]) & (here <= range_km[:, 2:]) & (here < threshold_km + 11 * step_s)
        for b, sample in np.argwhere(lowest) + np.array([a + 1, 1]):
            minimum = _minimum(records[a], records[b], times_s[sample], step_s)
            if minimum and start_unix_s < minimum[0] < stop_unix_s and minimum[1] <= threshold_km:
                found.append((a, b, *minimum))
    return np.array(found).reshape(-1, 4)


def _minimum(first, second, near_s, step_s):
    day, seconds = divmod(near_s, DAY_S)

    def squared_km2(offset_s):
        one, other = (record.sgp4(2440587.5 + day, (seconds + offset_s) / DAY_S)[1] for record in (first, second))
        return sum((x - y) ** 2 for x, y in zip(one, other, strict=True))

    best = minimize_scalar(squared_km2, bounds=(-step_s, step_s), method="bounded", options={"xatol": 1e-6})
    # At a jump of SGP4 the range dips without turning.
    if all(squared_km2(best.x + 2 * way * step_s) > squared_km2(best.x + way * step_s) for way in (-1, 1)):
        return near_s + best.x, best.fun**0.5
    return None
