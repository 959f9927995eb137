"""For which part of a window each element set can be used."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from . import layout as at
from .limits import SOUND, motion_limits
from .model import WITH_VELOCITY, Model

_CHECK_SPACING_S = 16.0
_CHECKS_PER_SPAN = 4096
_SPAN_S = _CHECK_SPACING_S * _CHECKS_PER_SPAN
_CHECKS_PER_RUN = 32
_OBJECTS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Validity:
    first_unix_s: Floats  # NaN, like the last, for an object that cannot be used at all
    last_unix_s: Floats
    errors: Integers  # what cuts the object short inside the window, or 0


def find_validity(table: Floats, start_unix_s: float, stop_unix_s: float, margin_s: float = 0.0) -> Validity:
    """From the instant of the window nearest its epoch, an object is valid each way until SGP4 first fails.

    What SGP4 gives after a failure, as between the underground perigees of a decayed object, is not an orbit.
    The spans reach up to `margin_s` beyond the window.
    """
    anchor_s = np.clip(np.nan_to_num(table[:, at.EPOCH_S]), start_unix_s, stop_unix_s)
    objects = np.arange(len(table))
    errors = _errors_at(table, anchor_s)
    dead = errors != 0
    ends_s = {-1: np.full(len(table), start_unix_s - margin_s), 1: np.full(len(table), stop_unix_s + margin_s)}
    spans = range(int((start_unix_s - margin_s) // _SPAN_S), int((stop_unix_s + margin_s) // _SPAN_S) + 1)
    doubtful = {span: objects[_in_doubt(table, span) & ~dead] for span in spans}
    for direction, end_s in ends_s.items():
        failed = dead.copy()
        for span in spans[::direction]:
            suspects = doubtful[span][~failed[doubtful[span]]]
            for first in range(0, len(suspects), _OBJECTS_AT_ONCE):
                part = suspects[first : first + _OBJECTS_AT_ONCE]
                failure_s, codes = _first_failures(table[part], span, direction, anchor_s[part], end_s[part])
                hit, failure_s, codes = part[codes != 0], failure_s[codes != 0], codes[codes != 0]
                failed[hit] = True
                good_s = failure_s - direction * _CHECK_SPACING_S
                end_s[hit] = direction * np.maximum(direction * good_s, direction * anchor_s[hit])
                inside = end_s[hit] > start_unix_s if direction < 0 else end_s[hit] < stop_unix_s
                errors[hit[inside]] = codes[inside]
    dead |= np.minimum(ends_s[1], stop_unix_s) <= np.maximum(ends_s[-1], start_unix_s)
    return Validity(np.where(dead, np.nan, ends_s[-1]), np.where(dead, np.nan, ends_s[1]), errors)


def _in_doubt(table: Floats, span: int) -> Flags:
    return np.asarray(motion_limits(table, span * _SPAN_S, (span + 1) * _SPAN_S)[SOUND] == 0)


def _first_failures(
    table: Floats, span: int, direction: int, from_s: Floats, until_s: Floats
) -> tuple[Floats, Integers]:
    """The time and code of each object's first failure in a span, going one way between two instants."""
    checks_s = (span * _SPAN_S + np.arange(_CHECKS_PER_SPAN) * _CHECK_SPACING_S)[::direction]
    wanted = (direction * (checks_s - from_s[:, None]) > 0) & (direction * (checks_s - until_s[:, None]) <= 0)
    runs = wanted.reshape(len(table), _CHECKS_PER_SPAN // _CHECKS_PER_RUN, _CHECKS_PER_RUN)
    found = np.zeros(runs.shape, dtype=np.int8)
    objects, run = np.nonzero(runs.any(axis=2))
    if objects.size:
        model = Model.prepare(table, span * _SPAN_S, (span + 1) * _SPAN_S)
        spacing_s = np.full(len(run), direction * _CHECK_SPACING_S)
        sampled = model.sample(
            objects.copy(), checks_s[run * _CHECKS_PER_RUN], spacing_s, _CHECKS_PER_RUN, WITH_VELOCITY
        )
        found[objects, run] = sampled[-1].T
    codes = found.reshape(wanted.shape) * wanted
    first = np.argmax(codes != 0, axis=1)
    return checks_s[first], codes[np.arange(len(table)), first].astype(np.int64)


def _errors_at(table: Floats, unix_s: Floats) -> Integers:
    sampled = Model.prepare(table, unix_s, unix_s).sample(np.arange(len(table)), unix_s, 0 * unix_s, 1, WITH_VELOCITY)
    return np.asarray(sampled[-1, 0].astype(np.int64))
