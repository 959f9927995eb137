"""The entry point: the probability of one encounter, by the method that holds for it."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .assumptions import failed_assumptions
from .encounter import Body, Encounter, Window
from .entries import expected_entries
from .maximum import maximum_for_missing_covariance, maximum_for_round_covariance, maximum_over_scale
from .monte_carlo import confidence_interval, monte_carlo, required_samples
from .plane import log_probability_2d
from .quick import danger_interval_s, quick_estimate, range_and_its_sigma_km
from .results import METHODS, Assessment, Flag, Method, Sampling
from .subset import subset_simulation
from .trials import Trials

_DEFAULT_SAMPLING = Sampling()
_MOST_SAMPLES = {"monte-carlo": 4_000_000, "subset": 100_000}
_FEWEST_HITS = 10
# Entries spread over this share of a period may be the same pair entering again. Where the count is high enough for
# a short Monte Carlo run to tell, `auto` makes one.
_REPEAT_PERIODS = 0.1
_COUNTABLE = 5e-3
_CHECK_SAMPLES = 100_000


def assess(
    state_1: ArrayLike,
    state_2: ArrayLike,
    covariance_1: ArrayLike | None,
    covariance_2: ArrayLike | None,
    radius_km: float,
    method: Method = "auto",
    window_s: float | None = None,
    sampling: Sampling = _DEFAULT_SAMPLING,
) -> Assessment:
    """The probability that two objects come within `radius_km`, the sum of their hard-body radii.

    States (6,) and covariances (6, 6) are in GCRF at TCA, in km and km/s; a covariance that is not known is None.
    `window_s` is the time on each side of TCA; by default it is the encounter's length, at most half a period.
    """
    _check_settings(radius_km, method, window_s)
    bodies = Body.checked("object 1", state_1, covariance_1), Body.checked("object 2", state_2, covariance_2)
    encounter = Encounter(bodies, float(radius_km))
    if missing := _missing_covariances(bodies, (covariance_1 is None, covariance_2 is None)):
        return _unknown(encounter, missing)
    if not all(body.is_bound for body in bodies) and method in ("auto", "2d"):
        return _with_context(encounter, _plane(encounter, "an orbit is open, so no other method applies", doubted=True))
    window = encounter.window(window_s)
    if method == "monte-carlo" or method == "subset":
        found = _sampled(encounter, window, method, "as asked", sampling)
    elif method == "3d":
        found = _three_dimensional(encounter, window, "as asked")
    else:
        found = _chosen(encounter, window, sampling, may_escalate=method == "auto")
    range_km, sigma_km = range_and_its_sigma_km(encounter, np.zeros(1))
    return replace(
        _with_context(encounter, found),
        quick_estimate=quick_estimate(float(range_km[0]), float(sigma_km[0]), encounter.radius_km),
        danger_interval_s=danger_interval_s(encounter, window),
        window_s=(window.start_s, window.stop_s),
    )


def _check_settings(radius_km: float, method: str, window_s: float | None) -> None:
    if method not in METHODS:
        raise ValueError(f"the method {method!r} is not known; use one of {', '.join(METHODS)}")
    if not 1e-6 / 1e3 <= radius_km <= 100:  # as a request's least radius is converted, which rounds to under 1e-9
        raise ValueError(f"the hard-body radius is {radius_km * 1e3:g} m; it must be from 1e-06 m to 100 km")
    if window_s is not None and not 0 < window_s < math.inf:
        raise ValueError(f"the window is {window_s:g} s; it must be positive")


def _missing_covariances(bodies: tuple[Body, Body], absent: tuple[bool, bool]) -> dict[int, str]:
    """Why each covariance that cannot be used is so, by the object's index."""
    missing = {}
    for index, body in enumerate(bodies):
        if absent[index] or not any(each.position_covariance.any() for each in bodies):
            missing[index] = f"object {index + 1} has no covariance"
        elif np.trace(body.position_covariance) > body.state[:3] @ body.state[:3]:  # providers use ten Earth radii
            missing[index] = f"the covariance of object {index + 1} is a placeholder, larger than its orbit"
    return missing


def _unknown(encounter: Encounter, missing: dict[int, str]) -> Assessment:
    state, radius_km = encounter.relative_state, encounter.radius_km
    known = sum((b.position_covariance for k, b in enumerate(encounter.bodies) if k not in missing), np.zeros((3, 3)))
    maximum = maximum_for_round_covariance(state, radius_km)[0]
    bound = maximum_for_missing_covariance(state, known, radius_km)
    return Assessment(
        probability=None,
        log_probability=None,
        method="maximum",
        reason="; ".join(missing.values()),
        flags=("unknown",),
        # One known covariance fixes part of the shape, and then the worst case is no wild figure.
        maximum_probability=bound if known.any() else maximum,
        upper_bound=bound if known.any() else max(bound, maximum),
    )


def _chosen(encounter: Encounter, window: Window, sampling: Sampling, *, may_escalate: bool) -> Assessment:
    failures = "; ".join(failed_assumptions(encounter, window))
    if not failures:
        return _plane(encounter, "the encounter is brief and straight, and its velocity well known", doubted=False)
    if not may_escalate:
        return _plane(encounter, f"as asked, although 2D fails on {failures}", doubted=True)
    reason = f"2D fails on {failures}"
    found = _three_dimensional(encounter, window, reason)
    if "unresolved" in found.flags:
        sampled = _sampled(encounter, window, "subset", f"{reason}; 3D did not converge", sampling)
        return sampled if sampled.probability else replace(found, interval=sampled.interval, samples=sampled.samples)
    if "repeated_entries" in found.flags and (found.probability or 0) > _COUNTABLE:
        return _checked_for_repeats(encounter, window, found, sampling)
    return found


def _checked_for_repeats(encounter: Encounter, window: Window, found: Assessment, sampling: Sampling) -> Assessment:
    """Keep the 3D value, which has no noise, unless Monte Carlo shows that it counts pairs twice."""
    reason = f"{found.reason}; 3D counts pairs that enter more than once"
    brief = replace(sampling, most_samples=_CHECK_SAMPLES, relative_error=0.05)
    sampled = _sampled(encounter, window, "monte-carlo", reason, brief)
    samples = sampled.samples or 1
    if (found.probability or 0) > confidence_interval(round((sampled.probability or 0) * samples), samples, 0.999)[1]:
        return replace(sampled, flags=(*sampled.flags, *(flag for flag in found.flags if flag != "repeated_entries")))
    return replace(found, flags=tuple(flag for flag in found.flags if flag != "repeated_entries"))


def _plane(encounter: Encounter, reason: str, *, doubted: bool) -> Assessment:
    log = float(log_probability_2d(encounter.relative_state, encounter.position_covariance, encounter.radius_km))
    flags: tuple[Flag, ...] = ("assumptions_failed",) if doubted else ()
    return Assessment(probability=math.exp(log), log_probability=log, method="2d", reason=reason, flags=flags)


def _three_dimensional(encounter: Encounter, window: Window, reason: str) -> Assessment:
    entries = expected_entries(encounter, window)
    log = entries.log_count
    flags: list[Flag] = [] if entries.converged else ["unresolved"]
    if window.whole_encounter:
        log = float(np.logaddexp(log, entries.log_inside_at_start))
    elif entries.log_inside_at_start > log + math.log(0.01):
        flags.append("overlap_at_start")
    overlapped = window.whole_encounter and entries.log_inside_at_start > log + math.log(0.01)
    if entries.span_s > _REPEAT_PERIODS * encounter.period_s or overlapped:
        flags.append("repeated_entries")
    log = min(log, 0.0)
    return Assessment(probability=math.exp(log), log_probability=log, method="3d", reason=reason, flags=tuple(flags))


def _sampled(
    encounter: Encounter, window: Window, method: Literal["monte-carlo", "subset"], reason: str, sampling: Sampling
) -> Assessment:
    trials = Trials(encounter, window, sampling.motion, sampling.device, sampling.checkpoint)
    random = np.random.default_rng(sampling.seed)
    most_samples = sampling.most_samples or _MOST_SAMPLES[method]
    if method == "subset":
        found = subset_simulation(trials, most_samples, random)
    else:
        found = monte_carlo(trials, most_samples, sampling.relative_error, random)
    return Assessment(
        probability=found.probability if found.hits else None,
        log_probability=math.log(found.probability) if found.hits else None,
        method=method,
        reason=reason if found.hits else f"{reason}; no sample hit, so it is only under {found.interval[1]:.2g}",
        flags=("unresolved",) if found.hits < _FEWEST_HITS else (),
        interval=found.interval,
        samples=found.samples,
        required_samples=required_samples(found.probability, sampling.relative_error) if found.hits else None,
    )


def _with_context(encounter: Encounter, found: Assessment) -> Assessment:
    """Add what every method reports: the 2D value, the maximum, and the flags on the covariances."""
    maximum, scale = maximum_over_scale(encounter.plane, encounter.radius_km)
    probability, bodies = found.probability or 0.0, encounter.bodies
    in_plane = math.exp(encounter.plane.log_probability(encounter.radius_km))
    raised: dict[Flag, bool] = {
        "diluted": scale < 1 and in_plane < 0.99,
        "repaired": any(body.repaired for body in bodies) or encounter.is_flat,
        "exact_object": not all(body.position_covariance.any() for body in bodies),
        "position_only": any(body.position_only for body in bodies),
    }
    return replace(
        found,
        flags=(*found.flags, *(flag for flag, is_raised in raised.items() if is_raised)),
        maximum_probability=max(maximum, probability),
        probability_2d=in_plane if encounter.relative_state[3:].any() else None,
    )
