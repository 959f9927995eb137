"""Element sets as the common ephemeris type."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..earth.frames import rotation_to_gcrf
from ..earth.orientation import EarthOrientation, packaged_earth_orientation
from ..earth.time import tt_from_unix
from ..element_sets import ElementSets
from ..ephemeris import Ephemeris
from .coefficients import coefficient_table
from .layout import ERRORS, TURN
from .model import Model
from .states import sgp4_time_s
from .validity import find_validity

TOLERANCE_KM = 2e-5

_TERMS = 16
_NODES = chebyshev.chebpts1(_TERMS)
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_CHECKS = chebyshev.chebpts2(_TERMS + 1)[::2]
_LONGEST_S = 86400.0
_JUMP_WIDTH_S = 2e-3  # how closely a jump of SGP4 is located
_SEGMENTS_AT_ONCE = 4096

Segments = tuple[NDArray[Any], ...]  # object, start and stop


def ephemeris_from_element_sets(
    element_sets: ElementSets, start_tt_s: float, stop_tt_s: float, orientation: EarthOrientation | None = None
) -> tuple[Ephemeris, dict[int, str]]:
    """Polynomials that follow SGP4's position to `TOLERANCE_KM`, and why some objects do not cover the window.

    An object that fails partway keeps the part before that; one that fails from the start has no segment.
    The tolerance can be missed within 0.01° of an inclination of 180°, where SGP4 oscillates faster than once a second.
    """
    if not -np.inf < start_tt_s < stop_tt_s < np.inf:
        raise ValueError(f"the window must have a positive length, but runs from {start_tt_s} to {stop_tt_s} s TT")
    table, (start_s, stop_s) = coefficient_table(element_sets), sgp4_time_s([start_tt_s, stop_tt_s])
    validity = find_validity(table, start_s, stop_s, margin_s=1.0)
    objects = np.flatnonzero(np.isfinite(validity.first_unix_s))
    first_s, last_s = validity.first_unix_s[objects], validity.last_unix_s[objects]
    first_tt_s = np.where(first_s <= start_s, start_tt_s, tt_from_unix(first_s))
    last_tt_s = np.where(last_s >= stop_s, stop_tt_s, tt_from_unix(last_s))
    spans_s = np.nan_to_num([validity.first_unix_s, validity.last_unix_s], nan=start_s)
    model = Model.prepare(table, spans_s[0] - 1, spans_s[1] + 1)  # a second more, for a leap second
    periods_s = 60 * TURN / element_sets.mean_motion_rad_min[objects]
    segments = _divide(
        (objects, first_tt_s, last_tt_s), np.ceil((last_tt_s - first_tt_s) / np.minimum(periods_s / 2, _LONGEST_S))
    )
    (owner, begin_s, end_s), coefficients_km = _fit(model, segments, orientation or packaged_earth_orientation())
    order = np.lexsort((begin_s, owner))
    first_segment = np.searchsorted(owner[order], np.arange(len(table) + 1))
    failures = {int(index): ERRORS[validity.errors[index]] for index in np.flatnonzero(validity.errors)}
    return Ephemeris(first_segment, begin_s[order], end_s[order], coefficients_km[order]), failures


def _divide(segments: Segments, parts: Floats) -> Segments:
    counts = parts.astype(np.int64)
    owner, start_s, stop_s, total = (np.repeat(column, counts) for column in (*segments, counts))
    part = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    end_s = np.where(part + 1 == total, stop_s, start_s + (stop_s - start_s) * ((part + 1) / total))
    return owner, start_s + (stop_s - start_s) * (part / total), end_s


def _fit(model: Model, segments: Segments, orientation: EarthOrientation) -> tuple[Segments, Floats]:
    """Halve segments until they fit. One that holds a jump of SGP4 is cut there instead, to leave no slivers."""
    done = [(*(column[:0] for column in segments), np.zeros((0, 3, _TERMS)))]
    while len(segments[0]):
        coefficients_km, error_km = _interpolate(model, segments, orientation)
        good = ~(error_km > TOLERANCE_KM) | (segments[2] - segments[1] < 1.0)
        done.append((*(column[good] for column in segments), coefficients_km[good]))
        owner, start_s, stop_s = (column[~good] for column in segments)
        cut_s = _where_to_cut(model, (owner, start_s, stop_s))
        segments = np.tile(owner, 2), np.concatenate([start_s, cut_s]), np.concatenate([cut_s, stop_s])
    owner, start_s, stop_s, coefficients_km = map(np.concatenate, zip(*done, strict=True))
    return (owner, start_s, stop_s), coefficients_km


def _interpolate(model: Model, segments: Segments, orientation: EarthOrientation) -> tuple[Floats, Floats]:
    """The coefficients of each segment, and its greatest error between the nodes."""
    owner, start_s, stop_s = segments
    coefficients_km, error_km = np.empty((len(owner), 3, _TERMS)), np.empty(len(owner))
    for first in range(0, len(owner), _SEGMENTS_AT_ONCE):
        part = slice(first, first + _SEGMENTS_AT_ONCE)
        half_s = (stop_s[part, None] - start_s[part, None]) / 2
        checks = _CHECKS * np.maximum(1 - 2 * _JUMP_WIDTH_S / half_s, 0.5)
        times_s = start_s[part, None] + half_s * (
            1 + np.hstack([np.broadcast_to(_NODES, (len(checks), _TERMS)), checks])
        )
        rotation = rotation_to_gcrf("TEME", times_s, orientation)
        position_km = np.einsum("snij,jsn->sin", rotation, _positions_teme(model, owner[part], times_s))
        coefficients_km[part] = position_km[..., :_TERMS] @ _FROM_NODES.T
        fitted_km = coefficients_km[part] @ np.swapaxes(chebyshev.chebvander(checks, _TERMS - 1), 1, 2)
        error_km[part] = np.linalg.norm(fitted_km - position_km[..., _TERMS:], axis=1).max(axis=1)
    return coefficients_km, error_km


def _where_to_cut(model: Model, segments: Segments) -> Floats:
    """The middle, or in a segment so short that only a jump can spoil it, the jump."""
    owner, start_s, stop_s = segments
    cut_s, short = (start_s + stop_s) / 2, np.flatnonzero(stop_s - start_s < 60)
    low_s, width_s = start_s[short], stop_s[short] - start_s[short]
    while (width_s > _JUMP_WIDTH_S).any():
        width_s = width_s / 8
        position_km = _positions_teme(model, owner[short], low_s[:, None] + width_s[:, None] * np.arange(9))
        steps_km = np.diff(position_km, axis=-1)
        odd_km = np.linalg.norm(steps_km - np.median(steps_km, axis=-1, keepdims=True), axis=0)
        low_s = low_s + width_s * np.argmax(odd_km, axis=-1)
    cut_s[short] = np.clip(low_s + width_s / 2, start_s[short] + 0.25, stop_s[short] - 0.25)
    return np.asarray(cut_s)


def _positions_teme(model: Model, owner: Integers, tt_s: Floats) -> Floats:
    """(3, segments, times)"""
    times_s = sgp4_time_s(tt_s).ravel()
    return np.asarray(model.sample(np.repeat(owner, tt_s.shape[1]), times_s, 0 * times_s, 1).reshape(3, *tt_s.shape))
