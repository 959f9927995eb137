"""Speed and error rates of identification and discovery. It needs ../shared/data, and uses a throwaway database.

python benchmarks/identification.py speed             10,000 tracks against a real catalog of 4,000 objects
python benchmarks/identification.py stale             tracks of where objects really were, against older elements
python benchmarks/identification.py discovery [EACH]  200 unknown objects over 5 nights, with EACH tracks a night
"""

import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from highwatch.schemas.api.identification import CorrelationRequest, IdentificationQuery
from highwatch.schemas.api.requests import parse_time
from highwatch.schemas.api.uploads import ImportOptions
from highwatch.server.catalog.database import open_catalog
from highwatch.server.catalog.embedded import EmbeddedServer
from highwatch.server.catalog.identification import list_identifications
from highwatch.server.catalog.identity import object_label
from highwatch.server.catalog.snapshots import take_snapshot
from highwatch.server.pipelines.correlation import correlate
from highwatch.server.pipelines.correlation.identifying import identify_due
from highwatch.server.pipelines.ingest import import_files
from highwatch.server.pipelines.trajectories import load_snapshot_orbits
from highwatch.server.settings import Settings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.shared import SHARED_DATA, TEST_DATA
from support.surveys import survey_day, unknown_objects


@contextmanager
def catalog_of(name):
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home), durable=False)
        server.start()
        engine = open_catalog(Settings(Path(home), server.conninfo))
        try:
            upload(engine, (TEST_DATA / "stations.csv").read_text())
            upload(engine, (SHARED_DATA / "catalog" / name).read_text())
            yield engine
        finally:
            engine.dispose()
            server.stop()


def upload(engine, text):
    import_files(engine, [("file", text.encode())], ImportOptions())


def real_sky(engine, start, days, fresh_days=None):
    """The catalog's ephemeris and names, and which objects have elements within `fresh_days`."""
    with engine.connect() as connection:
        loaded = load_snapshot_orbits(
            connection, take_snapshot(connection, start, start, regions=None, sources=["elements"])
        )
        names = [object_label(connection, one.object_id) for one in loaded.plain]
    start_s = tt_from_utc(start)
    ephemeris, failures = ephemeris_from_element_sets(loaded.element_sets, start_s, start_s + days * DAY_S)
    ages_days = np.abs(loaded.element_sets.epoch_unix_s - start.timestamp()) / DAY_S
    return ephemeris, names, [k for k in np.flatnonzero(ages_days < (fresh_days or np.inf)) if k not in failures]


def outcome(engine):
    with engine.connect() as connection:
        return list(list_identifications(connection, IdentificationQuery()).rows(connection))


def tally(rows, truth):
    counts = Counter(
        ("right" if r["object"] == truth[r["track"]] else "wrong") if r["object"] else r["status"] for r in rows
    )
    return ", ".join(f"{count:,} {name}" for name, count in sorted({"wrong": 0, **counts}.items()))


def timed(job):
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    result = job()
    print(f"{time.process_time() - cpu_s:.1f} s of CPU, {time.perf_counter() - wall_s:.1f} s on the clock")
    return result


def speed():
    start = parse_time("2025-09-01")
    with catalog_of("20250901.3le") as engine:
        ephemeris, names, objects = real_sky(engine, start, 1)
        survey = survey_day(ephemeris, np.random.default_rng(1), tt_from_utc(start), 3, objects)
        upload(engine, survey.csv())
        print(f"{len(survey.truth):,} tracks, {len(names):,} objects")
        timed(lambda: correlate(engine, CorrelationRequest()))
        print(tally(outcome(engine), {f"T{track}": names[one] for track, one in enumerate(survey.truth)}))


def stale():
    """The truth is the later catalog, so the errors are those of real element sets, manoeuvres included."""
    start = parse_time("2018-10-06")
    with catalog_of("20181007.3le") as engine:
        ephemeris, names, objects = real_sky(engine, start, 1, fresh_days=3)
    survey = survey_day(ephemeris, np.random.default_rng(1), tt_from_utc(start), 1, objects)
    truth = {f"T{track}": names[one] for track, one in enumerate(survey.truth)}
    with catalog_of("20180912.3le") as engine:
        upload(engine, survey.csv())
        timed(lambda: identify_due(engine, False, lambda _: None))
        rows = outcome(engine)
    print("With elements 25 days old:", tally(rows, truth))
    for row in (row for row in rows if row["object"] not in (None, truth[row["track"]])):
        print(f"  {truth[row['track']]} was taken for {row['object']}, {row['offset_arcsec']:.0f} arcseconds away")


def discovery(each="1"):
    start, rng, truth = parse_time("2019-04-12"), np.random.default_rng(7), {}
    start_s = tt_from_utc(start)
    unknown = unknown_objects(rng, 260, start_s, 5)
    # Three stations do not see the whole belt, and what they do not see says nothing of linking.
    seen = np.concatenate([survey_day(unknown, rng, start_s + night * DAY_S, 1).truth for night in range(5)])
    unknown = unknown.select(np.flatnonzero(np.bincount(seen) >= 3)[:200])
    with catalog_of("20190414.3le") as engine:
        known, names, objects = real_sky(engine, start, 5)
        for night in range(5):
            ours = survey_day(unknown, rng, start_s + night * DAY_S, int(each))
            theirs = survey_day(known, rng, start_s + night * DAY_S, 1, rng.choice(objects, 500, replace=False))
            truth |= {f"U{night}-{track}": one for track, one in enumerate(ours.truth.tolist())}
            truth |= {f"K{night}-{track}": names[one] for track, one in enumerate(theirs.truth)}
            upload(engine, ours.csv(f"U{night}-"))
            upload(engine, theirs.csv(f"K{night}-"))
            done = timed(lambda: correlate(engine, CorrelationRequest()))
            print(f"  night {night + 1}: {len(done.candidates)} candidates, {len(done.new_objects)} new objects")
            rows = outcome(engine)
            print("Tracks of known objects:", tally([row for row in rows if row["track"][0] == "K"], truth))
            report_discoveries([row for row in rows if row["track"][0] == "U"], truth)


def report_discoveries(rows, truth):
    members, nights = defaultdict(list), defaultdict(set)
    for row in rows:
        members[row["object"]].append(truth[row["track"]])
        nights[truth[row["track"]]].add(row["track"][1])
    owners = {name: Counter(own).most_common(1)[0][0] for name, own in members.items() if name and "HW" in name}
    linked = [(one, owners.get(name)) for name, own in members.items() if name for one in own]
    print(f"{sum(len(seen) >= 3 for seen in nights.values())} of 200 objects were seen on three nights or more")
    print(f"{len(set(owners.values()))} were catalogued, as {len(owners)} objects")
    print(f"{len(linked):,} of their {len(rows):,} tracks are linked, {sum(a != b for a, b in linked)} of them wrongly")


if __name__ == "__main__":
    {"speed": speed, "stale": stale, "discovery": discovery}[sys.argv[1]](*sys.argv[2:])
