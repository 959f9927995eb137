"""What the demo loads: published events, and a population simulated from a published model."""

import csv
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
from sqlalchemy import Engine

from ...schemas.api.objects import OrbitQuery, Period
from ...schemas.api.uploads import ImportOptions
from ...schemas.designations import Designation, parse_designation
from ...schemas.records import ElementSet, ParsedFile, Record
from ..catalog.attributes import set_attributes
from ..catalog.element_sets import GM_WGS72_KM3_S2
from ..catalog.identity import resolve_objects
from ..catalog.orbits import list_orbits
from ..catalog.tokens import LOCAL_ADMIN
from ..pipelines.ingest import import_files, store_file

SIMULATION_EPOCH = datetime(2016, 9, 7, tzinfo=UTC)  # the date of the published clusters
# KIAM-95334 on 2009-10-16 at 0 h UTC, on the true equator of date: Levkina 2016, table 3.2, digit for digit.
PUBLISHED_ORBIT = {
    "semi_major_axis_km": "41715.137",
    "eccentricity": "0.029916",
    "inclination_deg": "14.005113",
    "node_deg": "347.868781",
    "area_to_mass_m2_kg": "2.2206",
}


def demo_file(name: str) -> bytes:
    return (files(__package__) / name).read_bytes()


def load_published_events(engine: Engine) -> None:
    import_files(engine, [("conjunctions-2018.csv", demo_file("conjunctions-2018.csv"))], ImportOptions())
    protected = [(parse_designation(name),) for name in demo_file("protected-2018.txt").decode().split()]
    with engine.begin() as connection:
        set_attributes(connection, resolve_objects(connection, protected), {"protected": True}, Period())


def load_simulated_population(engine: Engine) -> int:
    """Returns how many objects were made up."""
    table = demo_file("geo-clusters-2016.csv")
    records: list[Record] = [
        ElementSet(line=0, designations=(Designation("SIM", str(number)),), name=f"SIMULATED {number}", **elements)  # type: ignore[arg-type]
        for number, elements in enumerate(_draw_elements(table.decode()), start=1)
    ]
    parsed = ParsedFile(kind="simulated", records=records)
    with engine.begin() as connection:
        return store_file(connection, "geo-clusters-2016.csv", table, parsed, ImportOptions(), LOCAL_ADMIN).accepted


def typical_epoch(engine: Engine) -> datetime | None:
    """When the catalog was issued: a high percentile of its epochs, as some sets are old and a few lie ahead."""
    with engine.connect() as connection:
        epochs: list[datetime] = [row["epoch"] for row in list_orbits(connection, OrbitQuery()).rows(connection)]
    return epochs[int(0.9 * len(epochs))] if epochs else None


def _draw_elements(table: str) -> Iterator[dict[str, float | datetime]]:
    """Planes and sizes follow the clusters. The table says nothing of phases, and next to nothing of eccentricity,
    so phases are uniform and eccentricities as spread as the cluster's sizes."""
    random = np.random.default_rng(2016)
    for cluster in csv.DictReader(table.splitlines()):
        centre, sigma = ([float(cluster[prefix + key]) for key in ("cx", "cy", "cz", "a")] for prefix in ("", "sigma_"))
        for cx, cy, cz, size_1000_km in random.normal(centre, sigma, (int(cluster["count"]), 4)).tolist():
            yield {
                "epoch": SIMULATION_EPOCH,
                "mean_motion_rev_day": math.sqrt(GM_WGS72_KM3_S2 / (1000 * size_1000_km) ** 3) * 86400 / math.tau,
                "eccentricity": min(random.rayleigh(max(sigma[3] / centre[3], 2e-4)), 0.19),
                "inclination_deg": math.degrees(math.atan2(math.hypot(cx, cy), cz)),
                "node_deg": math.degrees(math.atan2(cx, -cy)) % 360,
                "argument_of_perigee_deg": random.uniform(0, 360),
                "mean_anomaly_deg": random.uniform(0, 360),
                "bstar_per_earth_radius": 0.0,
            }
