"""From tabulated states to an ephemeris.

Between two states the motion is a two-body orbit plus a polynomial through the neighbouring states' departures from
it. The departures are small and smooth, so coarse steps and perigee passes cost little accuracy.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Flags, Floats, Integers
from ..ephemeris import Ephemeris
from ..kepler import propagate_two_body

GREATEST_ERROR_KM = 1.0  # a step that cannot be interpolated to this is a gap
_NODES_WITH_VELOCITIES, _NODES_WITHOUT = 5, 8
_TERMS = 10
_POINTS = chebyshev.chebpts2(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _TERMS - 1))
_SERIES_TOLERANCE_KM = 1e-6
_MOST_HALVINGS = 12


def interpolate_table(tt_s: Floats, states: Floats, start_tt_s: float, stop_tt_s: float) -> tuple[Ephemeris, float]:
    """The steps of a table (n, 3 or 6) that reach into a span, without its gaps, and their greatest error in km."""
    kept = _spaced_out(tt_s)
    tt_s, states = tt_s[kept], states[kept]
    steps = np.flatnonzero((tt_s[1:] > start_tt_s) & (tt_s[:-1] < stop_tt_s))
    if not len(steps):
        return Ephemeris.empty(1), 0.0
    with np.errstate(all="ignore"):
        motion = _Motion.through(tt_s, states, steps)
        error_km = motion.error_km()
    good = np.flatnonzero(error_km < GREATEST_ERROR_KM)
    if not len(good):
        return Ephemeris.empty(1), 0.0
    return _as_series(motion, good, tt_s[steps], tt_s[steps + 1]), float(error_km[good].max())


@dataclass(frozen=True, eq=False)
class _Motion:
    """For each step: a two-body state at its start, and a polynomial in Newton's form, in seconds from there."""

    reference: Floats  # (steps, 6)
    nodes_s: Floats  # (steps, terms)
    differences: Floats  # (steps, terms, 3); zero past the last term that the table has nodes for
    last_terms: Flags  # (steps, terms): those that the farthest node added
    length_s: Floats

    @classmethod
    def through(cls, tt_s: Floats, states: Floats, steps: Integers) -> "_Motion":
        hermite = states.shape[1] == 6
        rows, real = _stencils(tt_s, steps, _NODES_WITH_VELOCITIES if hermite else _NODES_WITHOUT)
        nodes_s, given = tt_s[rows] - tt_s[steps, None], states[rows]
        length_s = nodes_s[:, 1]
        last = np.arange(rows.shape[1]) == real.sum(axis=1, keepdims=True) - 1
        reference = given[:, 0] if hermite else _estimated_states(nodes_s, given, real)
        departures = given - propagate_two_body(reference[:, None], nodes_s)[..., : states.shape[1]]
        if hermite:
            nodes_s, real, last, departures = (np.repeat(one, 2, axis=1) for one in (nodes_s, real, last, departures))
        return cls(reference, nodes_s, _divided_differences(nodes_s, departures, real), last, length_s)

    def positions_km(self, steps: Integers, elapsed_s: Floats) -> Floats:
        """(steps, times, 3)"""
        two_body_km = propagate_two_body(self.reference[steps, None], elapsed_s)[..., :3]
        return np.asarray(two_body_km + _newton_basis(self.nodes_s[steps], elapsed_s) @ self.differences[steps])

    def error_km(self) -> Floats:
        """What the farthest node changes in the middle of the step: an estimate that errs on the high side."""
        basis = _newton_basis(self.nodes_s, self.length_s[:, None] / 2) * self.last_terms[:, None]
        return np.asarray(np.linalg.norm(basis @ self.differences, axis=-1)[:, 0])


def _spaced_out(tt_s: Floats) -> Flags:
    """Without the states that nearly repeat a neighbour, whose rounding would pass for a velocity."""
    kept, steps_s = np.ones(len(tt_s), dtype=bool), np.diff(tt_s)
    if len(steps_s) > 1:
        beside_s = np.minimum(np.append(steps_s[1:], np.inf), np.append(np.inf, steps_s[:-1]))
        kept[np.minimum(np.flatnonzero((steps_s < beside_s / 50) & (steps_s < 1)) + 1, len(tt_s) - 2)] = False
    return kept


def _stencils(tt_s: Floats, steps: Integers, size: int) -> tuple[Integers, Flags]:
    """Each step's ends, then nodes on either side in turn, and whether the table had one to give.

    Nodes much closer together than the step would magnify their rounding, and are passed over.
    """
    left, right = steps, steps + 1
    least_s = 0.45 * (tt_s[right] - tt_s[left])
    rows, real = [left, right], [np.ones(len(steps), dtype=bool)] * 2
    for _ in range(size - 2):
        before = np.searchsorted(tt_s, tt_s[left] - least_s, side="right") - 1
        after = np.searchsorted(tt_s, tt_s[right] + least_s)
        padded_s = np.append(tt_s, np.inf)  # at both -1 and len(tt_s)
        back_s, on_s = np.abs(tt_s[steps] - padded_s[before]), padded_s[after] - tt_s[steps + 1]
        real.append(np.isfinite(np.minimum(back_s, on_s)))
        goes_back = real[-1] & (back_s <= on_s)
        left, right = np.where(goes_back, before, left), np.where(real[-1] & ~goes_back, after, right)
        rows.append(np.where(goes_back, left, right))
    return np.stack(rows, axis=1), np.stack(real, axis=1)


def _divided_differences(nodes_s: Floats, values: Floats, real: Flags) -> Floats:
    """Values with six columns hold derivatives too, and each of their nodes comes twice."""
    table = values[..., :3].copy()
    for order in range(1, nodes_s.shape[1]):
        widths_s = (nodes_s[:, order:] - nodes_s[:, :-order])[..., None]
        table[:, order:] = np.diff(table[:, order - 1 :], axis=1) / widths_s
        if order == 1 and values.shape[2] == 6:
            table[:, 1::2] = values[:, 1::2, 3:]
    return np.where(real[..., None], table, 0.0)


def _newton_basis(nodes_s: Floats, elapsed_s: Floats) -> Floats:
    factors = elapsed_s[:, :, None] - nodes_s[:, None, :-1]
    return np.concatenate([np.ones_like(factors[..., :1]), np.cumprod(factors, axis=-1)], axis=-1)


def _estimated_states(nodes_s: Floats, positions_km: Floats, real: Flags) -> Floats:
    """The state at each first node: the polynomial's slope, corrected by that of the departures from its orbit."""
    slopes = np.cumprod(np.concatenate([np.ones((len(nodes_s), 1)), -nodes_s[:, 1:-1]], axis=1), axis=1)
    states, departures_km = np.concatenate([positions_km[:, 0], 0 * positions_km[:, 0]], axis=1), positions_km
    for again in (True, False):
        states[:, 3:] += np.einsum("sk,skc->sc", slopes, _divided_differences(nodes_s, departures_km, real)[:, 1:])
        if again:
            departures_km = positions_km - propagate_two_body(states[:, None], nodes_s)[..., :3]
    return states


def _as_series(motion: _Motion, steps: Integers, origins_s: Floats, ends_s: Floats) -> Ephemeris:
    """Steps are halved until a Chebyshev series holds them."""
    start_s, stop_s, done = origins_s[steps], ends_s[steps], []
    for halvings in range(_MOST_HALVINGS + 1):
        elapsed_s = (start_s - origins_s[steps])[:, None] + (stop_s - start_s)[:, None] * (_POINTS + 1) / 2
        series_km = (_TO_SERIES @ motion.positions_km(steps, elapsed_s)).mT
        fits = (np.abs(series_km[..., -1]).max(axis=1) < _SERIES_TOLERANCE_KM) | (halvings == _MOST_HALVINGS)
        done.append((start_s[fits], stop_s[fits], series_km[fits]))
        if fits.all():
            break
        middle_s = (start_s + stop_s)[~fits] / 2
        start_s, stop_s = np.append(start_s[~fits], middle_s), np.append(middle_s, stop_s[~fits])
        steps = np.tile(steps[~fits], 2)
    start_s, stop_s, series_km = map(np.concatenate, zip(*done, strict=True))
    order = np.argsort(start_s)
    return Ephemeris(np.array([0, len(order)]), start_s[order], stop_s[order], series_km[order])
