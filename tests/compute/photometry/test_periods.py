import numpy as np
import pytest
from scipy.signal import lfilter, lombscargle

from highwatch.compute.photometry.campaigns import campaigns
from highwatch.compute.photometry.periods import find_periods

EVEN_S = np.arange(0, 1200, 6.0)


def search(time_s, values, **settings):
    return find_periods(time_s, values, (time_s // 40000).astype(int), **settings).periods


def wave(time_s, period_s, phase=0.0):
    return np.sin(2 * np.pi * time_s / period_s + phase)


@pytest.mark.parametrize("seed", range(10))
def test_two_periods_come_out_of_noise_strongest_first(seed):
    rng = np.random.default_rng(seed)
    time_s = np.sort(rng.uniform(0, 1200, 200)) if seed % 2 else EVEN_S
    values = 17 + time_s / 2000 + 0.5 * wave(time_s, 270, seed) + 0.3 * wave(time_s, 78) + rng.normal(0, 0.2, 200)
    values[50] -= 6  # a passing star
    found = search(time_s, values)
    assert [one.period_s for one in found] == pytest.approx([270, 78], rel=0.05)
    assert abs(found[1].period_s - 78) < 4 * found[1].sigma_s


@pytest.mark.parametrize("period_s", [7.0, 12.5, 17.0, 45.0])
def test_uneven_samples_show_periods_shorter_than_two_steps(period_s):
    rng = np.random.default_rng(6)
    time_s, noise = np.cumsum(rng.uniform(5, 15, 300)), rng.normal(0, 0.1, 300)
    assert [one.period_s for one in search(time_s, 0.4 * wave(time_s, period_s) + noise)] == pytest.approx(
        [period_s], 1e-3
    )
    assert search(time_s, noise) == []


@pytest.mark.parametrize("seed", range(5))
def test_even_samples_with_many_missing_give_no_alias(seed):
    rng = np.random.default_rng(seed)
    time_s = 4.0 * np.flatnonzero(rng.random(600) < 0.3)
    (found,) = search(time_s, wave(time_s, 90) + rng.normal(0, 0.2, len(time_s)))
    assert found.period_s == pytest.approx(90, rel=0.01)


def test_noise_gives_periods_only_as_often_as_stated():
    curves = np.random.default_rng(1).normal(17, 0.2, (300, 200))
    assert not any(search(EVEN_S, values) for values in curves[:50])
    assert 15 <= sum(bool(search(EVEN_S, values, false_alarm=0.1, most=1)) for values in curves) <= 45
    assert search(EVEN_S, np.full(200, 17.0)) == search(EVEN_S[:5], curves[0, :5]) == []


def test_runs_with_levels_of_their_own_give_no_slow_period():
    for rng in map(np.random.default_rng, range(5)):
        time_s = (3600 * np.arange(5)[:, None] + rng.uniform(0, 1500, (5, 1)) + EVEN_S[:30]).ravel()
        values = np.repeat(rng.normal(17, 0.3, 5), 30) + rng.normal(0, 0.2, 150)
        assert search(time_s, values) == []
        (found,) = search(time_s, values + 0.4 * wave(time_s, 78))
        assert found.period_s == pytest.approx(78, rel=0.05)


def test_haze_gives_no_period_but_glints_do():
    rng = np.random.default_rng(4)
    assert not any(search(EVEN_S, lfilter([1], [1, -0.6], rng.normal(0, 0.2, 200))) for _ in range(10))
    glints = -3 * np.exp(-(((EVEN_S % 93 - 45) / 4) ** 2)) + rng.normal(0, 0.2, 200)
    first = search(EVEN_S, glints)[0]
    assert (first.harmonic_of_s or first.period_s) == pytest.approx(93, rel=0.01)


@pytest.mark.parametrize("period_s", [700, 1000, 1500])
def test_a_period_too_long_to_time_is_not_taken_for_a_shorter_one(period_s):
    values = wave(EVEN_S, period_s, 1) + 0.3 * wave(EVEN_S, 78) + np.random.default_rng(5).normal(0, 0.2, 200)
    found = find_periods(EVEN_S, values, np.zeros(200, int))
    assert [one.period_s for one in found.periods] == pytest.approx([78], rel=0.02) and found.slow_change


def test_the_trend_takes_nothing_of_a_period():
    found = find_periods(EVEN_S, 17 + EVEN_S / 900 + wave(EVEN_S, 500), np.zeros(200, int))
    assert found.detrended == pytest.approx(wave(EVEN_S, 500), abs=1e-3)


def test_the_peak_is_that_of_scipy():
    rng = np.random.default_rng(2)
    time_s, trials_s = np.sort(rng.uniform(0, 3000, 150)), np.linspace(90, 110, 2001)
    values = wave(time_s, 101) + rng.normal(0, 0.5, 150)
    expected_s = trials_s[np.argmax(lombscargle(time_s, values - values.mean(), 2 * np.pi / trials_s))]
    assert search(time_s, values)[0].period_s == pytest.approx(expected_s, abs=0.05)


def test_aliases_and_harmonics_are_named():
    noise = np.random.default_rng(3).normal(0, 0.05, 400)
    base, overtone = search(EVEN_S, wave(EVEN_S, 200) + 0.4 * wave(EVEN_S, 100) + noise[:200])
    assert base.aliases_s == pytest.approx([1 / (1 / 6 - 1 / 200)], rel=1e-3)
    assert (base.harmonic_of_s, overtone.harmonic_of_s) == (None, base.period_s)
    assert search(EVEN_S, wave(EVEN_S, 200) + noise[:200], shortest_s=0.5)[0].period_s == pytest.approx(200, rel=0.01)
    two_nights_s = np.append(EVEN_S, EVEN_S + 86400)
    (found,) = search(two_nights_s, wave(two_nights_s, 200) + noise)
    assert min(abs(86400 / alias_s - 86400 / found.period_s) for alias_s in found.aliases_s) == pytest.approx(
        1, abs=0.1
    )


def test_a_campaign_ends_at_a_gap_or_after_a_month():
    assert [len(own) for own in campaigns(np.array([0, 0, 3, *range(20, 60)]))] == [3, 30, 10]
