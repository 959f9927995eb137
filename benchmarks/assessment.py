"""A week's events of 50 protected objects, assessed in a throwaway database. Run: python benchmarks/assessment.py

The catalog is the real one of 12 September 2018, and the nine snapshots before it give each object its history.
With --busiest, the 50 are the objects with the most events in the GEO region.
"""

import argparse
import signal
import sys
import time
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from highwatch.schemas.api.assessment import AssessmentQuery, AssessmentRequest
from highwatch.schemas.api.screening import ConjunctionQuery, ScreeningRequest
from highwatch.schemas.api.uploads import ImportOptions
from highwatch.server.catalog.assessments import list_assessments
from highwatch.server.catalog.conjunctions import list_conjunctions
from highwatch.server.catalog.database import throwaway_catalog
from highwatch.server.pipelines.assessment import recompute, run_assessment
from highwatch.server.pipelines.ingest import import_files
from highwatch.server.pipelines.screening import run_screening

CATALOGS = Path(__file__).parents[2] / "shared" / "data" / "catalog"
PROTECTED = 50
TARGET_S = 60


def rows(engine, select, wanted):
    with engine.connect() as connection:
        return list(select(connection, wanted).rows(connection))


def load(engine, busiest):
    """Screens the week, and protects the busiest objects, or some spread evenly from the most events to the fewest."""
    snapshots = [path for path in sorted(CATALOGS.glob("201[78]????.3le")) if path.stem <= "20180912"]
    if not snapshots:
        sys.exit(f"This needs the catalogs of 2018 in {CATALOGS}")
    import_files(engine, [(path.name, path.read_bytes()) for path in snapshots], ImportOptions())
    run_screening(engine, ScreeningRequest(start=datetime(2018, 9, 11, tzinfo=UTC), assess=False))
    events = [
        one for one in rows(engine, list_conjunctions, ConjunctionQuery()) if one["region"] == "GEO" or not busiest
    ]
    ranked = Counter(event[side] for event in events for side in ("object_1", "object_2")).most_common()
    chosen = ranked[:PROTECTED] if busiest else [ranked[place * len(ranked) // PROTECTED] for place in range(PROTECTED)]
    table = "object,protected\n" + "".join(f"{name},true\n" for name, _ in chosen)
    import_files(engine, [("protected.csv", table.encode())], ImportOptions())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--busiest", action="store_true")
    busiest = parser.parse_args().busiest
    with throwaway_catalog() as engine:
        load(engine, busiest)
        run_assessment(engine, AssessmentRequest(max_miss_km=10, seed=1))  # compiles the kernels
        began_s = time.process_time()
        report = run_assessment(engine, AssessmentRequest())
        cpu_s = time.process_time() - began_s
        found = rows(engine, list_assessments, AssessmentQuery())[-report.assessed :]
        methods = dict(Counter(row["method"] for row in found))
        print(f"{report.assessed} events assessed, {len(report.failed)} failed: {methods}")
        print(f"{cpu_s:.1f} s of CPU, {report.seconds:.1f} s on the clock; the target is {TARGET_S} s")
        again = run_assessment(engine, AssessmentRequest())
        same = [recompute(engine, row["estimate_id"]).same for row in found[::50]]
        print(
            f"Again: {again.assessed} added in {again.seconds:.1f} s. Recomputed: {sum(same)} of {len(same)} the same"
        )
        return int(report.seconds > TARGET_S or bool(report.failed) or not all(same))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the database is removed
    sys.exit(main())
