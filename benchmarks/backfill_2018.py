"""Backfill 2018 from public element sets, and set the result beside the 60 events of Streltsov et al. 2019.

python benchmarks/backfill_2018.py FOLDER HOME

FOLDER holds the snapshots (20171220.3le to 20181210.3le) and satcat-2019-08.csv. The catalog is built in HOME, so a
second call resumes. The output is the tables of docs/backfill-2018.md.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
from sgp4.api import Satrec, jday

PAPER = files("highwatch.server.demo")
LIMITS_KM = (5, 10, 25, 50)


@dataclass
class Comparison:
    paper: dict
    age_days: float | None  # of the older of the two nearest element sets; None if an object has none
    spread_km: float | None
    miss_km: float | None = None  # ours, on the paper's day
    within_a_day_km: float | None = None


def highwatch(*arguments):
    command = [sys.executable, "-m", "highwatch", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def answer(*arguments):
    return json.loads(highwatch(*arguments, "--format", "json"))


def element_histories(snapshots):
    histories = defaultdict(list)
    for path in snapshots:
        lines = [line for line in path.read_text().splitlines() if line[:2] in ("1 ", "2 ") and len(line) > 60]
        for first, second in zip(lines[::2], lines[1::2], strict=True):
            elements = Satrec.twoline2rv(first, second)
            histories[str(elements.satnum)].append(elements)
    return histories


def age_and_spread(history, day):
    """Days to the nearest element set, and how far apart the sets before and after the day put the object at noon."""
    noon = jday(day.year, day.month, day.day, 12, 0, 0)
    by_offset = {one.jdsatepoch + one.jdsatepochF - sum(noon): one for one in history}
    before, after = (min((days for days in by_offset if days * side > 0), key=abs, default=None) for side in (-1, 1))
    if before is None or after is None:
        return min(map(abs, by_offset)), None
    first, second = (np.array(by_offset[days].sgp4(*noon)[1]) for days in (before, after))
    return min(-before, after), float(np.linalg.norm(first - second))


def compare(histories, ours):
    """A pair's events of one day are matched one to one, in order of distance."""
    found = defaultdict(list)
    for event in sorted(ours, key=lambda event: event["miss_km"]):
        found[frozenset((event["object_1"], event["object_2"])), datetime.fromisoformat(event["tca"]).date()].append(
            event["miss_km"]
        )
    taken, comparisons = defaultdict(int), []
    published = csv.DictReader((PAPER / "conjunctions-2018.csv").read_text(encoding="utf-8").splitlines())
    for row in sorted(published, key=lambda row: (row["region"], row["tca"], float(row["miss_km"]))):
        pair, day = frozenset((row["object_1"], row["object_2"])), date.fromisoformat(row["tca"])
        if not all(one in histories for one in pair):
            comparisons.append(Comparison(row, None, None))
            continue
        ages, spreads = zip(*(age_and_spread(histories[one], day) for one in pair), strict=True)
        nearby = [miss for shift in (-1, 0, 1) for miss in found[pair, day + timedelta(days=shift)]]
        miss_km = next(iter(found[pair, day][taken[pair, day] :]), None)
        taken[pair, day] += 1
        spread_km = None if None in spreads else max(spreads)
        comparisons.append(Comparison(row, max(ages), spread_km, miss_km, min(nearby, default=None)))
    return comparisons


def print_table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        cells = ("" if cell is None else f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")
    print()


def summary(region, comparisons):
    mine = [one for one in comparisons if one.paper["region"] == region]
    known = [one for one in mine if one.age_days is not None]
    under = [sum(one.miss_km is not None and one.miss_km < limit for one in known) for limit in LIMITS_KM]
    spread_km = statistics.median(one.spread_km for one in known if one.spread_km is not None)
    return [region, len(mine), len(known), *under, statistics.median(one.age_days for one in known), spread_km]


def yearly_rows():
    for region in ("GEO", "MEO"):
        for scope in ("protected", "active", "all"):
            report = answer("report", "--year", 2018, "--region", region, "--scope", scope)
            share = statistics.mean(month["coverage"]["screened_share"] for month in report["months"])
            totals = (report["totals"][name] for name in ("under_1km", "under_5km", "colocated_under_5km"))
            yield [region, scope, report["tables"]["population"]["rows"][-1]["in_scope"], *totals, f"{share:.0%}"]


def main(folder, home):
    os.environ.update(HIGHWATCH_HOME=str(home), HIGHWATCH_DATABASE_URL="", HIGHWATCH_CONFIG=os.devnull)
    snapshots = [folder / "20171220.3le", *sorted(folder.glob("2018*.3le"))]
    try:
        highwatch("import", *snapshots, folder / "satcat-2019-08.csv")
        highwatch("protect", *(PAPER / "protected-2018.txt").read_text().split())
        print(highwatch("backfill", "--year", 2018, "--threshold-km", LIMITS_KM[-1]))
        print_table(["Region", "Scope", "Objects", "< 1 km", "< 5 km", "Co-located", "Screened"], yearly_rows())
        ours = answer("conjunctions", "--scope", "protected", "--max-miss-km", LIMITS_KM[-1])
        comparisons = compare(element_histories(snapshots), ours)
    finally:
        highwatch("db", "stop")
    limits = [f"< {limit} km" for limit in LIMITS_KM]
    print_table(
        ["Region", "Paper", "With elements", *limits, "Median age, days", "Median spread, km"],
        [summary(region, comparisons) for region in ("MEO", "GEO")],
    )
    print_table(
        ["Region", "Objects", "Day", "Paper, km", "Ours, km", "Within a day, km", "Age, days", "Spread, km"],
        [
            [
                *(one.paper["region"], "{object_1}, {object_2}".format(**one.paper), one.paper["tca"][5:]),
                *(float(one.paper["miss_km"]), one.miss_km, one.within_a_day_km, one.age_days, one.spread_km),
            ]
            for one in comparisons
        ],
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
