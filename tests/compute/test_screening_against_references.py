import csv
import json
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from sgp4.api import Satrec

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.screening import screen
from support.close_approaches import from_satrecs, read_catalog
from support.shared import shared_file


def tt(text):
    return tt_from_utc(datetime.fromisoformat(text.removesuffix("Z") + "Z"))


def test_the_reference_week_in_both_directions():
    numbers, sets = read_catalog(shared_file("catalog/20180912.3le"))
    start_s = tt("2018-09-11T00:00")
    events = screen(sets, Ephemeris.empty(), start_s, start_s + 7 * DAY_S, threshold_km=100).events
    pairs = np.sort([numbers[events.index_1], numbers[events.index_2]], axis=0)
    ours = np.array(sorted(zip(*pairs, events.tca_tt_s, events.miss_km, events.relative_speed_km_s, strict=True)))
    with shared_file("reference/screening-2018-09-11.csv").open() as lines:
        rows = list(csv.reader(lines))[1:]
    theirs = np.array(sorted((*sorted(map(int, row[:2])), tt(row[2]), float(row[3]), float(row[4])) for row in rows))
    assert ours[:, :2].tolist() == theirs[:, :2].tolist()
    tca_error_s, miss_error_km, speed_error_km_s = np.abs(ours - theirs)[:, 2:].T
    assert miss_error_km.max() < 1e-4 and speed_error_km_s.max() < 1e-6
    assert tca_error_s.max() < 0.5 and tca_error_s[theirs[:, 4] > 0.1].max() < 0.005


def test_socrates_events_in_low_orbit():
    lines = shared_file("catalog/socrates-pairs.3le").read_text().splitlines()
    undamaged = [(a, b) for a, b in pairwise(lines) if a[:2] == "1 " and len(a) == len(b) == 69]
    records = {record.satnum: record for record in (Satrec.twoline2rv(*pair) for pair in undamaged)}
    published = json.loads(shared_file("reference/socrates-top20.json").read_text())["conjunctions"]
    published = [event for event in published if {event["obj1_norad"], event["obj2_norad"]} <= set(records)]
    assert len(published) >= 15
    for event in published:
        sets, tca_s = from_satrecs([records[event["obj1_norad"]], records[event["obj2_norad"]]]), tt(event["tca"])
        events = screen(sets, Ephemeris.empty(), tca_s - 600, tca_s + 600, threshold_km=1).events
        assert events.tca_tt_s == pytest.approx([tca_s], abs=0.002)
        assert events.miss_km == pytest.approx([event["min_range_km"]], abs=0.0011)
