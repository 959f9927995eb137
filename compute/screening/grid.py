"""The division of time. Every instant sampled is a multiple of a power of two on SGP4's clock, the UTC label.

The grid does not depend on the window, so overlapping runs and shards of one run compute the same events, bit for bit.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..earth.time import DAY_S, J2000_UNIX_S, TT_MINUS_TAI_S, tai_minus_utc_s, tt_from_unix, unix_from_tt

LEAF_S = 64.0  # the shortest interval, in which a pair is taken to have at most one minimum
LONGEST_STEP_S = 4096.0

_LONGEST_STRETCH_DAYS = 32  # bounds the tables that a stretch needs


class Stretch(NamedTuple):
    """A part of the window without a leap second inside; one may end it."""

    start_tt_s: float
    stop_tt_s: float
    clock_minus_tt_s: float
    midnight_s: float  # the label at which a leap second ends the stretch, or infinity


def stretches(start_tt_s: float, stop_tt_s: float) -> list[Stretch]:
    first_day, last_day = (unix_from_tt([start_tt_s, stop_tt_s]) // DAY_S).astype(int)
    days = np.arange(first_day, last_day + 2)
    leap_s = tai_minus_utc_s(days * DAY_S)
    leaps = np.diff(leap_s, prepend=leap_s[0]) != 0
    cuts = leaps | (days % _LONGEST_STRETCH_DAYS == 0)
    cuts[[0, -1]] = True
    found = []
    for first, end in itertools.pairwise(np.flatnonzero(cuts)):
        first_s, last_s = np.clip(tt_from_unix(days[[first, end]] * DAY_S), start_tt_s, stop_tt_s).tolist()
        offset_s = J2000_UNIX_S - (float(leap_s[first]) + TT_MINUS_TAI_S)
        if last_s > first_s:
            found.append(Stretch(first_s, last_s, offset_s, days[end] * DAY_S if leaps[end] else np.inf))
    return found
