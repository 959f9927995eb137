"""Cutting and joining the ephemerides of one object."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from ..ephemeris import Ephemeris

# Ends that differ by less are the same instant, written in two files or passed through a microsecond label.
SAME_INSTANT_S = 2e-6

Piece = tuple[int, float, float]  # the index of a layer, and the span that it provides


def spans_tt_s(ephemeris: Ephemeris, index: int = 0) -> Floats:
    """The first and last instant (spans, 2) of each run of segments without a gap."""
    own = slice(*ephemeris.first_segment[index : index + 2])
    start_s, stop_s = ephemeris.start_tt_s[own], ephemeris.stop_tt_s[own]
    breaks = np.flatnonzero(start_s[1:] - stop_s[:-1] > SAME_INSTANT_S)
    return np.column_stack([np.append(start_s[:1], start_s[breaks + 1]), np.append(stop_s[breaks], stop_s[-1:])])


def uncovered(spans_s: Sequence[Sequence[float]], start_s: float, stop_s: float) -> Iterator[tuple[float, float]]:
    """The parts of a window that none of the spans holds."""
    for first_s, last_s in [*sorted(map(tuple, spans_s)), (stop_s, stop_s)]:
        if min(first_s, stop_s) - start_s > SAME_INSTANT_S:
            yield start_s, min(first_s, stop_s)
        start_s = max(start_s, last_s)


def clipped(ephemeris: Ephemeris, start_tt_s: float, stop_tt_s: float) -> Ephemeris:
    """The same motion of one object, within a span."""
    kept = np.minimum(ephemeris.stop_tt_s, stop_tt_s) > np.maximum(ephemeris.start_tt_s, start_tt_s)
    old_start_s, old_stop_s = ephemeris.start_tt_s[kept], ephemeris.stop_tt_s[kept]
    start_s, stop_s = np.maximum(old_start_s, start_tt_s), np.minimum(old_stop_s, stop_tt_s)
    series_km = ephemeris.coefficients_km[kept]
    for k in np.flatnonzero((start_s > old_start_s) | (stop_s < old_stop_s)):
        length_s = old_stop_s[k] - old_start_s[k]
        first, share = 2 * (start_s[k] - old_start_s[k]) / length_s - 1, (stop_s[k] - start_s[k]) / length_s
        series_km[k] = _part_of_series(series_km[k].T, first, share).T
    return Ephemeris(np.array([0, len(start_s)]), start_s, stop_s, series_km)


def joined(parts: Sequence[Ephemeris]) -> Ephemeris:
    """One object, from parts in time order."""
    whole = Ephemeris.concatenate(parts)
    return Ephemeris(whole.first_segment[[0, -1]], whole.start_tt_s, whole.stop_tt_s, whole.coefficients_km)


def overlaid(layers: Sequence[Ephemeris], start_tt_s: float, stop_tt_s: float) -> tuple[Ephemeris, list[Piece]]:
    """At each instant of a window, the first layer that holds it."""
    pieces: list[Piece] = []
    for index, layer in enumerate(layers):
        for first_s, last_s in spans_tt_s(layer).tolist():
            free = uncovered([piece[1:] for piece in pieces], max(first_s, start_tt_s), min(last_s, stop_tt_s))
            pieces += [(index, *span_s) for span_s in free]
    pieces.sort(key=lambda piece: piece[1])
    return joined([clipped(layers[index], first_s, last_s) for index, first_s, last_s in pieces]), pieces


def _part_of_series(series_km: Floats, first: float, share: float) -> Floats:
    """By way of the derivative, so that the velocity keeps its digits however short the part is."""
    rate = chebyshev.chebder(series_km)
    points = chebyshev.chebpts1(len(rate))
    new_rate = chebyshev.chebfit(points, chebyshev.chebval(first + share * (points + 1), rate).T, len(rate) - 1)
    part_km = np.zeros_like(series_km)
    integral_km = chebyshev.chebint(new_rate * share, lbnd=-1)
    part_km[: len(integral_km)] = integral_km
    part_km[0] += chebyshev.chebval(first, series_km)
    return part_km
