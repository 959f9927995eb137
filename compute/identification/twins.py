"""Pairs of orbits that may be those of one object."""

import numpy as np
from scipy.special import logsumexp

from ..arrays import Floats, Integers
from ..kepler import state_to_equinoctial
from .errors import SCALES, SHARES, state_modes, stranger_populations
from .forecast import Forecast

_NEARBY = 0.05  # in every element but the longitude; for the semi-major axis, as a share
_GATE = 25.0
_NUDGE_KM = 1e-2


def find_twins(forecast: Forecast, subjects: Integers) -> list[tuple[int, int, float, float]]:
    """A subject, another object, the probability that they are one, and their distance in km at the forecast's time.

    The orbits are compared in equinoctial elements, where even a large error along the track stays linear.
    """
    states = forecast.states(np.arange(len(forecast)), np.full(len(forecast), forecast.tt_s))
    elements, partials = _elements(states), _partials(states, forecast.shapes.axis_km)
    covariances = _spread(partials, forecast.roots_km)
    clouds = [(count, _spread(partials, roots)) for count, roots in stranger_populations(forecast.shapes)]
    found = []
    for one in subjects.tolist():
        apart = _difference(elements, elements[one])
        near = np.flatnonzero((np.abs(apart[:, :5]) < _NEARBY).all(axis=1) & (np.arange(len(apart)) != one))
        both = covariances[near] + covariances[one]
        squares, logs = _gaussian(apart[near], SCALES[:, None, None, None] ** 2 * both)
        # Each cloud is taken at its centre: strangers are no rarer for being far along the same orbit.
        crowd = sum(count[one] * np.exp(_gaussian(0 * apart[near], cloud[one] + both)[1]) for count, cloud in clouds)
        odds = np.exp(logsumexp(logs, b=SHARES[:, None], axis=0)) / crowd * (squares[-1] < _GATE)
        distances_km = np.linalg.norm(states[near, :3] - states[one, :3], axis=1)
        rows = zip(near.tolist(), (odds / (1 + odds.sum())).tolist(), distances_km.tolist(), strict=True)
        found += [(one, *row) for row in rows if row[1] > 0]
    return found


def _elements(states: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        elements = state_to_equinoctial(states)
        elements[..., 0] = np.log(elements[..., 0])
    return elements


def _difference(elements: Floats, others: Floats) -> Floats:
    apart = elements - others
    apart[..., 5] = (apart[..., 5] + np.pi) % (2 * np.pi) - np.pi
    return apart


def _partials(states: Floats, axis_km: Floats) -> Floats:
    nudged = states[:, None] + _NUDGE_KM * state_modes(states, axis_km).mT
    return _difference(_elements(nudged), _elements(states)[:, None]).mT / _NUDGE_KM


def _spread(partials: Floats, roots_km: Floats) -> Floats:
    return np.asarray((partials @ roots_km) @ (partials @ roots_km).mT)


def _gaussian(apart: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The chi-square, and the logarithm of the density but for a constant."""
    squares = np.vecdot(apart, np.linalg.solve(covariances, apart[..., None])[..., 0])
    return squares, -(squares + np.linalg.slogdet(covariances)[1]) / 2
