"""Sorting measurements into nights, and nights into observing campaigns."""

import numpy as np

from ..arrays import Floats, Integers

CAMPAIGN_GAP_DAYS, LONGEST_CAMPAIGN_DAYS = 10, 30


def night_numbers(unix_s: Floats, longitude_deg: Floats) -> Integers:
    """Days from 1970 to the evening's date. A night runs from one local noon to the next."""
    return np.floor(unix_s / 86400 + longitude_deg / 360 - 0.5).astype(np.int64)


def campaigns(night: Integers) -> list[Integers]:
    """The rows of each, in order of time. A campaign ends at a long gap, or when it has lasted a month."""
    firsts: list[int] = []
    previous = 0
    for one in np.unique(night).tolist():
        if not firsts or one - previous > CAMPAIGN_GAP_DAYS or one - firsts[-1] >= LONGEST_CAMPAIGN_DAYS:
            firsts.append(one)
        previous = one
    number = np.searchsorted(firsts, night, side="right") - 1
    return [np.flatnonzero(number == each) for each in range(len(firsts))]
