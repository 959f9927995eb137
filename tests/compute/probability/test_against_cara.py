"""The published cases of Alfano (2009) and of NASA's CARA team."""

import numpy as np
import pytest

from highwatch.compute.probability import Sampling, assess
from support.encounters import arguments_of, published_cases


def published(case, name):
    return case["expected"][name]["value"]


def stated_window_s(case):
    return case["expected"]["mc_cara"]["window_s"][1]


@pytest.mark.parametrize("number", range(1, 13))
def test_alfano(number):
    case = published_cases("alfano")[number - 1]
    found = assess(*arguments_of(case), "3d", stated_window_s(case))
    assert found.probability == pytest.approx(published(case, "nc3d"), rel=0.005)
    chosen = assess(*arguments_of(case), "auto", stated_window_s(case))
    assert chosen.probability == pytest.approx(published(case, "mc_cara"), rel=0.02)
    if number < 12:
        assert assess(*arguments_of(case), "2d").probability == pytest.approx(published(case, "pc2d"), rel=1e-6)


def test_auto_agrees_with_monte_carlo_on_all_real_cases():
    cases = published_cases("cara_real")
    assert len(cases) == 53
    for case in cases:
        found, truth = assess(*arguments_of(case)), case["expected"]["mc_cara"]
        assert truth["lo95"] <= found.probability <= truth["hi95"] or abs(found.probability / truth["value"] - 1) < 0.1
        assert found.probability == pytest.approx(published(case, "nc3d"), rel=0.025, abs=0), case["name"]


def test_2d_is_left_whenever_it_is_wrong_and_kept_for_many_others():
    found = [assess(*arguments_of(case)) for case in published_cases("cara_real")]
    wrong = [each for each in found if abs(np.log(each.probability_2d / each.probability)) > np.log(1.5)]
    assert len(wrong) == 29
    assert all(each.method == "3d" and each.reason.startswith("2D fails on") for each in wrong)
    assert sum(each.method == "2d" for each in found) >= 12


def test_2d_is_two_and_a_half_times_too_low_at_a_centimetre_a_second():
    found = assess(*arguments_of(published_cases("alfano")[1]))
    assert found.probability / found.probability_2d == pytest.approx(2.5, abs=0.02)
    assert "duration" in found.reason


def test_a_tiny_2d_value_proves_nothing():
    case = next(case for case in published_cases("cara_real") if round(case["rel_speed"]) == 54)
    found = assess(*arguments_of(case))
    assert found.probability_2d == pytest.approx(4.45e-23, rel=0.01, abs=0)
    assert found.probability == pytest.approx(1.5e-4, rel=0.03)
    assert "curvature" in found.reason
    assert "assumptions_failed" in assess(*arguments_of(case), "2d").flags


@pytest.mark.parametrize("number", [1, 9])
def test_monte_carlo_counts_entries_as_cara_does(number):
    case = published_cases("alfano")[number - 1]
    found = assess(*arguments_of(case), "monte-carlo", stated_window_s(case))
    assert found.probability == pytest.approx(published(case, "mc_cara"), rel=0.03)


def test_an_overlap_as_the_window_opens_is_flagged_and_counted_by_default():
    case = published_cases("alfano")[8]
    assert "overlap_at_start" in assess(*arguments_of(case), "3d", stated_window_s(case)).flags
    assert assess(*arguments_of(case), "3d").probability == pytest.approx(0.364, rel=0.01)


def test_subset_simulation_follows_a_curved_covariance():
    case = next(case for case in published_cases("cara_real") if published(case, "mc_cara") < 2e-6)
    found = assess(*arguments_of(case), "subset", sampling=Sampling(seed=1))
    assert found.probability == pytest.approx(published(case, "mc_cara"), rel=0.3, abs=0)


def test_a_covariance_that_is_not_positive_definite_is_repaired():
    case = next(case for case in published_cases("omitron") if "NonPD" in case["name"])
    found = assess(*arguments_of(case))
    assert "repaired" in found.flags
    assert found.probability < 1e-10
