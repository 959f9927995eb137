from dataclasses import astuple
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from highwatch.compute.earth.frames import rtn_axes
from highwatch.compute.earth.time import tt_from_unix, unix_from_tt
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.screening import Screening, screen, slabs
from support.close_approaches import (
    DAY_S,
    GEO_REV_DAY,
    START_UNIX_S,
    brute_force,
    mixed_population,
    package_states,
    population,
    read_catalog,
)
from support.shared import shared_file

MISS_TOLERANCE_KM = 1e-4
START_TT_S = float(tt_from_unix(START_UNIX_S))
CROWD = mixed_population(15)


def run(sets, threshold_km, days=1.0, start_unix_s=START_UNIX_S, **options):
    window = tt_from_unix([start_unix_s, start_unix_s + days * DAY_S])
    return screen(sets, Ephemeris.empty(), *window, threshold_km=threshold_km, **{"device": "cpu", **options})


def assert_matches_brute_force(sets, threshold_km, days=1.0, start_unix_s=START_UNIX_S):
    result = run(sets, threshold_km, days, start_unix_s)
    events = result.events.select(np.lexsort((result.events.index_2, result.events.index_1)))
    expected = brute_force(sets, start_unix_s, start_unix_s + days * DAY_S, threshold_km)
    assert len(expected) and np.array([events.index_1, events.index_2]).T.tolist() == expected[:, :2].tolist()
    np.testing.assert_allclose(events.miss_km, expected[:, 3], rtol=0, atol=MISS_TOLERANCE_KM)
    tolerance_s = np.where(events.relative_speed_km_s > 0.1, 0.05, 10.0)
    assert (np.abs(unix_from_tt(events.tca_tt_s) - expected[:, 2]) < tolerance_s).all()
    return result


def assert_same(events, expected):
    assert len(expected)
    for ours, theirs in zip(astuple(events), astuple(expected), strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("kind", "count", "threshold_km", "days"),
    [
        ("colocated", 10, 30, 2),
        ("lyddane", 14, 40, 2),
        ("low", 50, 200, 0.5),
        ("transfer", 40, 1500, 1),
        ("stale", 40, 1500, 1),
        ("lunar", 20, 40000, 3),
        ("retrograde", 20, 5000, 1),
    ],
)
def test_each_kind_of_orbit(kind, count, threshold_km, days):
    assert_matches_brute_force(ElementSets.from_published(population(kind, count)), threshold_km, days)


def test_a_decaying_object_is_screened_until_it_fails():
    sets = ElementSets.from_published(population("decaying", 40))
    result = assert_matches_brute_force(sets, 300)
    assert result.left_out and result.cut_short and np.isnan(result.covered_tt_s[list(result.left_out)]).all()
    for index, reason in result.cut_short.items():
        last_s = float(unix_from_tt(result.covered_tt_s[index, 1]))
        now, soon = package_states(sets.select(index), [last_s, last_s + 16])[0][0]
        assert now == 0 and f"error {soon}" in reason
    whole = [k for k in range(len(sets)) if k not in result.left_out | result.cut_short]
    assert (result.covered_tt_s[whole] == [START_TT_S, START_TT_S + DAY_S]).all()


def test_a_window_over_a_leap_second():
    start_s = datetime.fromisoformat("2016-12-31T21:00:00Z").timestamp()
    rows = population("low", 40, start_unix_s=start_s)
    # These two meet half a second into the new year, a label that SGP4's clock shows twice.
    rows[:2] = [[start_s + 10800.5, 15, 0, inclination, 0, 0, 0, 0] for inclination in (80, 100)]
    rows[:2, 0] += (
        start_s
        + 10800.5
        - brute_force(ElementSets.from_published(rows[:2]), start_s + 10700, start_s + 10900, 200)[0, 2]
    )
    events = assert_matches_brute_force(ElementSets.from_published(rows), 200, 0.25, start_s).events
    assert (np.abs(unix_from_tt(events.tca_tt_s) - (start_s + 10800.5)) < 0.5).sum() == 1


@pytest.mark.parametrize(
    ("name", "start", "threshold_km"),
    [
        ("20151204.3le", "2015-12-04", 1000),
        ("20200924.3le", "2020-12-24", 1000),
        ("20250901-all-orbits.tle.gz", "2025-09-03", 150),
    ],
)
def test_samples_of_real_catalogs(name, start, threshold_km):
    sets = read_catalog(shared_file(f"catalog/{name}"))[1]
    sample = sets.select(np.random.default_rng(0).choice(len(sets), 100, replace=False))
    assert_matches_brute_force(sample, threshold_km, 0.5, datetime.fromisoformat(start + "T00:00Z").timestamp())


@pytest.mark.parametrize("step_s", [64.0, 512.0, 4096.0])
def test_two_close_geostationary_objects_meet_twice_a_day(monkeypatch, step_s):
    monkeypatch.setattr(slabs, "_cheapest_step_s", lambda *_: step_s)
    rows = [[START_UNIX_S, GEO_REV_DAY, 0, 1 + tilt, 40, 0, 10 + lead, 0] for tilt, lead in ((0, 0), (0.01, 0.0027))]
    events = run(ElementSets.from_published(rows), 5, days=3).events
    assert np.diff(events.tca_tt_s) == pytest.approx([43082] * 5, abs=200)
    assert events.miss_km == pytest.approx([2] * 6, abs=0.3)


def test_a_constant_range_has_no_minimum_and_identical_orbits_are_listed():
    ring = [[START_UNIX_S - 100 * DAY_S, 8, 0, 0, 0, 0, lead, 0] for lead in (0, 1e-5, 0, 0)]
    result = run(ElementSets.from_published(ring), 5)
    assert len(result.events) == 0 and result.identical_pairs.tolist() == [[0, 2], [0, 3], [2, 3]]


def test_the_geometry_of_an_event():
    events = run(CROWD, 300).events
    for k in range(0, len(events), 25):
        _, position, velocity = package_states(
            CROWD.select([events.index_1[k], events.index_2[k]]), unix_from_tt(events.tca_tt_s[k : k + 1])
        )
        first, second = np.hstack([position[:, 0], velocity[:, 0]])
        assert events.miss_rtn_km[k] == pytest.approx(rtn_axes(first) @ (second - first)[:3], abs=1e-4)
        assert events.relative_speed_km_s[k] == pytest.approx(np.linalg.norm((second - first)[3:]), abs=1e-7)
        assert events.radius_km[k] == pytest.approx(np.linalg.norm((second + first)[:3]) / 2, abs=1e-4)
    assert (np.diff(events.tca_tt_s) >= 0).all()


@pytest.mark.parametrize("step_s", [64.0, 512.0, 4096.0])
def test_pruning_at_any_step_keeps_events_that_only_just_count(monkeypatch, step_s):
    wide = run(CROWD, 600, days=0.5).events
    monkeypatch.setattr(slabs, "_cheapest_step_s", lambda *_: step_s)
    for threshold_km in np.quantile(wide.miss_km, [0.1, 0.5, 0.7, 0.8, 0.9], method="nearest"):
        assert_same(run(CROWD, threshold_km, days=0.5).events, wide.select(wide.miss_km <= threshold_km))


@pytest.mark.parametrize("primaries", [[3], [0, 1, 2, 31, 32, 80], range(100)])
def test_primaries_give_their_share_of_the_whole(primaries):
    whole = run(CROWD, 300).events
    theirs = np.isin(whole.index_1, primaries) | np.isin(whole.index_2, primaries)
    assert_same(run(CROWD, 300, primaries=np.array(primaries)).events, whole.select(theirs))


def test_radial_threshold():
    whole = run(CROWD, 300).events
    assert_same(run(CROWD, 300, radial_threshold_km=3).events, whole.select(np.abs(whole.miss_rtn_km[:, 0]) <= 3))


def test_shards_and_threads_give_the_whole_even_when_cut_at_events():
    whole = run(CROWD, 300, days=3, threads=1)
    edges_s = [START_TT_S, *whole.events.tca_tt_s[[5, 6, 200]], START_TT_S + 2.5 * DAY_S, START_TT_S + 3 * DAY_S]
    merged = Screening.merged([run(CROWD, 300, days=3, threads=3, shard_tt_s=shard) for shard in pairwise(edges_s)])
    assert_same(merged.events, whole.events)
    assert (merged.left_out, merged.cut_short) == (whole.left_out, whole.cut_short)


def test_progress_rises_to_one_and_can_cancel():
    fractions = []
    run(CROWD, 10, days=40, progress=fractions.append)
    assert len(fractions) > 10 and fractions == sorted(fractions) and fractions[-1] == 1
    with pytest.raises(ZeroDivisionError):
        run(CROWD, 10, days=40, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(("count", "options"), [(0, {}), (1, {}), (9, {"primaries": np.array([])})])
def test_nothing_to_screen(count, options):
    result = run(CROWD.select(np.arange(count)), 100, **options)
    assert len(result.events) == 0 and result.covered_tt_s.shape == (count, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "positive length"),
        ({"threshold_km": np.nan}, "threshold"),
        ({"radial_threshold_km": 0}, "radial"),
        ({"threads": 0}, "threads"),
        ({"primaries": np.array([120])}, "primary 120"),
        ({"device": "tpu"}, "tpu"),
    ],
)
def test_wrong_calls_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        run(CROWD, **{"threshold_km": 5, **options})


@settings(max_examples=6)
@given(st.integers(1, 10**6))
def test_random_orbits_windows_and_thresholds(seed):
    random = np.random.default_rng(seed)
    start_unix_s = START_UNIX_S + round(random.uniform(-20, 7) * 365 * DAY_S)
    sets = mixed_population(4, seed, start_unix_s)
    assert_matches_brute_force(sets, 10 ** random.uniform(2, 3), random.uniform(0.5, 1), start_unix_s)
