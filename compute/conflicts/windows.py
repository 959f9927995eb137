"""Periodic windows of time, and where they overlap."""

import math
from typing import NamedTuple

from ..kernels import device_function
from .paths import TURN

_PAD_RAD = 1e-9


class Windows(NamedTuple):
    opens_s: float  # one of them; the others are whole periods away
    length_s: float  # infinite if they never close
    period_s: float


@device_function()
def windows_of(phase: float, rate_rad_s: float, first: float, length: float) -> Windows:
    """When an angle that is `phase` at time 0 lies on the arc that starts at `first`."""
    speed_rad_s = max(abs(rate_rad_s), 1e-20)
    ahead = first - phase if rate_rad_s >= 0 else phase - first - length
    ahead -= TURN * math.floor(ahead / TURN + 0.5)
    length += 2 * _PAD_RAD
    length_s = length / speed_rad_s if length < TURN else math.inf
    return Windows((ahead - _PAD_RAD) / speed_rad_s, length_s, TURN / speed_rad_s)


@device_function()
def next_overlap(one: Windows, other: Windows, third: Windows, time_s: float, stop_s: float) -> tuple[float, float]:
    """The first span from `time_s` on in which all three are open. It starts at `stop_s` if there is none before."""
    while time_s < stop_s:
        opens_s, closes_s = _next_window(one, time_s)
        share = (one.length_s + other.length_s) / other.period_s
        if share < 1:
            place, stride = (closes_s - other.opens_s) / other.period_s, one.period_s / other.period_s
            most = (stop_s - opens_s) / one.period_s
            turns = first_hit(place - math.floor(place), stride - math.floor(stride), share, most)
            if turns > most:
                break
            opens_s, closes_s = opens_s + turns * one.period_s, closes_s + turns * one.period_s
        time_s = max(time_s, opens_s)
        second_s, third_s = _next_window(other, time_s), _next_window(third, time_s)
        time_s, closes_s = max(time_s, second_s[0], third_s[0]), min(closes_s, second_s[1], third_s[1], stop_s)
        if time_s < closes_s:
            return time_s, closes_s
    return stop_s, stop_s


@device_function()
def first_hit(place: float, stride: float, width: float, most: float) -> float:
    """The least k ≥ 0 for which (place + k stride) mod 1 ≤ width; any number over `most` if there is none up to it.

    Each new lowest value follows the last by the fewest strides that lead down without passing 0. Euclid's algorithm
    yields those in order, so that a century of revolutions costs little more than a week.
    """
    hit, down, down_strides, up, up_strides = 0.0, 1 - stride, 1.0, stride, 1.0
    while place > width:
        if hit + down_strides > most:
            return math.inf
        if down <= place:
            times = max(min(place // down, -((width - place) // down)), 1.0)
            place, hit = place - times * down, hit + times * down_strides
        elif up <= 0:  # the values repeat
            return math.inf
        elif down > up:
            times = max(min(-(-down // up) - 1, -((place - down) // up)), 1.0)
            down, down_strides = down - times * up, down_strides + times * up_strides
        else:
            times = up // down
            up, up_strides = up - times * down, up_strides + times * down_strides
    return hit


@device_function()
def repeat_period_s(one_s: float, other_s: float, tolerance_s: float) -> float:
    """The shortest multiple of the longer period that is within the tolerance of a multiple of the shorter."""
    longer_s, shorter_s = max(one_s, other_s), min(one_s, other_s)
    stride, near = longer_s / shorter_s, tolerance_s / shorter_s
    return longer_s * (1 + first_hit((stride + near) % 1, stride % 1, 2 * near, math.inf))


@device_function()
def _next_window(windows: Windows, time_s: float) -> tuple[float, float]:
    """The first that closes after `time_s`."""
    if windows.length_s == math.inf:
        return -math.inf, math.inf
    turns = math.floor((time_s - windows.opens_s - windows.length_s) / windows.period_s) + 1
    opens_s = windows.opens_s + turns * windows.period_s
    if opens_s + windows.length_s <= time_s:  # by rounding
        opens_s += windows.period_s
    return opens_s, opens_s + windows.length_s
