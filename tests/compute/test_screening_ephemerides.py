from dataclasses import replace

import numpy as np
import pytest

from highwatch.compute.earth.time import tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.ephemeris import Ephemeris
from highwatch.compute.screening import screen
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from support.close_approaches import DAY_S, START_UNIX_S, mixed_population

START_S = float(tt_from_unix(START_UNIX_S))
NO_SETS = ElementSets.from_published([])


def straight_lines(*legs):
    """An object near (42000, 0, 0) km, from legs of (start_s, stop_s, y_km at the start, y_km at the stop)."""
    start_s, stop_s, first_km, last_km = np.array(legs, dtype=float).T
    series = np.zeros((len(legs), 3, 2))
    series[:, 0, 0], series[:, 1, 0], series[:, 1, 1] = 42001, (first_km + last_km) / 2, (last_km - first_km) / 2
    series[:, 2] = np.array([(start_s + stop_s) / 2, (stop_s - start_s) / 2]).T * 1e-2
    return Ephemeris(np.array([0, len(legs)]), START_S + start_s, START_S + stop_s, series)


def approaches(*legs):
    """Times and distances at which that object meets one that stays at y = 0, 1 km below."""
    still = straight_lines((0, 20000, 0, 0))
    still.coefficients_km[:, 0, 0] = 42000
    both = Ephemeris.concatenate([still, straight_lines(*legs)])
    events = screen(NO_SETS, both, START_S, START_S + 20000, threshold_km=20).events
    return np.array([events.tca_tt_s - START_S, events.miss_km]).T


@pytest.mark.parametrize("as_sets", [0, 20, 37])
def test_polynomials_give_the_events_of_the_element_sets_that_they_follow(as_sets):
    sets = mixed_population(8, seed=3)
    sets = sets.select(np.random.default_rng(0).permutation(len(sets)))
    expected = screen(sets, Ephemeris.empty(), START_S, START_S + DAY_S, threshold_km=400)
    fitted, _ = ephemeris_from_element_sets(sets.select(np.arange(as_sets, len(sets))), START_S, START_S + DAY_S)
    result = screen(sets.select(np.arange(as_sets)), fitted, START_S, START_S + DAY_S, threshold_km=400)
    ours, theirs = (r.events.select(np.lexsort((r.events.index_2, r.events.index_1))) for r in (result, expected))
    assert len(ours) > 100 and (ours.index_1.tolist(), ours.index_2.tolist()) == (
        theirs.index_1.tolist(),
        theirs.index_2.tolist(),
    )
    assert ours.miss_km == pytest.approx(theirs.miss_km, abs=1e-4)
    assert ours.miss_rtn_km[:, 0] == pytest.approx(theirs.miss_rtn_km[:, 0], abs=0.05)
    assert set(result.left_out) == set(expected.left_out)
    np.testing.assert_allclose(result.covered_tt_s, expected.covered_tt_s, rtol=0, atol=1e-3)


def test_a_burn_that_turns_an_object_back_is_a_minimum():
    assert approaches((0, 5000, 500, 3), (5000, 9000, 3, 900)) == pytest.approx(np.array([[5000, 10**0.5]]), abs=1e-4)


def test_a_dash_between_two_samples_is_seen():
    legs = (0, 5000, 900, 900), (5000, 5100, 900, 0), (5100, 5200, 0, 900), (5200, 20000, 900, 900)
    assert approaches(*legs)[:, 0] == pytest.approx([5100], abs=1e-3)


def test_the_ends_of_a_span_and_of_a_gap_are_not_minima():
    assert len(approaches((100, 5000, 2, 15), (6000, 7000, 15, 2), (7001, 9000, 2, 15), (9000, 12000, 15, 2))) == 0


@pytest.mark.parametrize("edge_s", [0.5, 30, 700])
def test_minima_beside_the_ends_are_found(edge_s):
    found = approaches((1000, 3000, -edge_s, 2000 - edge_s), (7000, 9000, 2000 - edge_s, -edge_s))
    assert found == pytest.approx(np.array([[1000 + edge_s, 1], [9000 - edge_s, 1]]), abs=1e-4)


def test_a_jump_at_a_joint_is_not_a_minimum_and_hides_none():
    found = approaches((0, 5000, 15, 0.01), (5000, 5100, 0.5, -0.5), (5100, 9000, -0.5, -9))
    assert found == pytest.approx(np.array([[5050, 1]]), abs=1e-2)


def test_objects_without_a_usable_ephemeris_are_left_out():
    good, late = straight_lines((50, 900, 0, 0), (1000, 3000, 0, 0)), straight_lines((9000, 9900, 0, 0))
    broken = replace(good, coefficients_km=good.coefficients_km * np.nan)
    parts = [good, late, Ephemeris.empty(1), broken, straight_lines((0, 900, 1e10, 1e10)), good]
    result = screen(
        mixed_population(1).select(0), Ephemeris.concatenate(parts), START_S, START_S + 2000, threshold_km=5
    )
    assert {k: reason.split()[0] for k, reason in result.left_out.items()} == {
        2: "the",
        3: "the",
        4: "absurd",
        5: "absurd",
    }
    np.testing.assert_array_equal(
        result.covered_tt_s - START_S, [[0, 2000], [50, 2000], *[[np.nan] * 2] * 4, [50, 2000]]
    )
    assert result.identical_pairs.tolist() == [[1, 6]] and len(result.events) == 0
