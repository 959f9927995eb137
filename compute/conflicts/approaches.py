"""The spans inside a window in which two objects really are within their limit.

The paper stops at overlapping windows. On long arcs those overlap all the time, so the distance is followed here, in
steps that a bound on the relative acceleration proves too short to hide a conflict.
"""

import math
from typing import NamedTuple

from ..kernels import device_function
from .paths import TURN, Ellipse, Vector, combined, dot

_TOLERANCE = 1e-6  # of the limit: a conflict starts this far outside it, and ends twice as far
_STEP_RAD = 0.25
# In such a step even a fall at escape speed leaves this share of the cube of the radius.
_CUBE_LEFT = (1 - 1.5 * math.sqrt(2) * _STEP_RAD) ** 2


class Pair(NamedTuple):
    one: Ellipse
    other: Ellipse
    one_anomaly: float  # mean, at time 0
    other_anomaly: float
    limit_km: float


class Moment(NamedTuple):
    time_s: float
    distance_km: float
    opening_km2_s: float  # the distance times its rate
    speed_km_s: float
    radius_km: float  # of the lower object


@device_function()
def next_conflict(pair: Pair, time_s: float, stop_s: float) -> tuple[float, float, Moment]:
    """The start, the end and the closest moment of the first conflict in a span. The start is infinite if none."""
    now = _moment(pair, time_s)
    while now.distance_km > pair.limit_km * (1 + _TOLERANCE):
        longest_s, pull_km_s2 = _step_bounds(pair, now, stop_s)
        safe_s = _time_to_cover(now.distance_km - pair.limit_km, -now.opening_km2_s / now.distance_km, pull_km_s2)
        time_s = _later(now.time_s, min(safe_s, longest_s))
        if time_s >= stop_s:
            return math.inf, stop_s, now
        now = _moment(pair, time_s)
    start_s, closest, outer_km = now.time_s, now, pair.limit_km * (1 + 3 * _TOLERANCE)
    while now.distance_km <= pair.limit_km * (1 + 2 * _TOLERANCE) and now.time_s < stop_s:
        longest_s, pull_km_s2 = _step_bounds(pair, now, stop_s)
        bend_km2_s2 = (now.speed_km_s + pull_km_s2 * longest_s) ** 2 + outer_km * pull_km_s2
        safe_s = _time_to_cover((outer_km**2 - now.distance_km**2) / 2, now.opening_km2_s, bend_km2_s2)
        before, now = now, _moment(pair, min(_later(now.time_s, min(safe_s, longest_s)), stop_s))
        lowest = _lowest(pair, before, now) if before.opening_km2_s < 0 < now.opening_km2_s else now
        if lowest.distance_km < closest.distance_km:
            closest = lowest
    return start_s, now.time_s, closest


@device_function()
def _step_bounds(pair: Pair, now: Moment, stop_s: float) -> tuple[float, float]:
    """The longest step, and a bound on the relative acceleration during it: the tide is at most 2 GM d / r³."""
    one_gm = pair.one.mean_motion_rad_s**2 * pair.one.a_km**3
    other_gm = pair.other.mean_motion_rad_s**2 * pair.other.a_km**3
    gm, cube_km3 = max(one_gm, other_gm), now.radius_km**3
    step_s = min(_STEP_RAD * math.sqrt(cube_km3 / gm), stop_s - now.time_s)
    lowest_km3 = max(_CUBE_LEFT * cube_km3, min(pair.one.perigee_km, pair.other.perigee_km) ** 3)
    tide_s2, mismatch_km_s2 = 2 * gm / lowest_km3, abs(one_gm - other_gm) * now.radius_km / lowest_km3
    pull_km_s2 = tide_s2 * (now.distance_km + now.speed_km_s * step_s) + mismatch_km_s2
    return step_s, pull_km_s2 / (1 - tide_s2 * step_s * step_s / 2)


@device_function()
def _time_to_cover(gap: float, speed: float, acceleration: float) -> float:
    root = math.sqrt(speed * speed + 2 * acceleration * gap)
    if speed > 0:
        return 2 * gap / (speed + root)
    return (root - speed) / acceleration if acceleration > 0 else math.inf


@device_function()
def _later(time_s: float, step_s: float) -> float:
    return time_s + max(step_s, 1e-9 + 4e-16 * time_s)  # never lost in rounding


@device_function()
def _lowest(pair: Pair, closing: Moment, opening: Moment) -> Moment:
    """By false position, as the opening is nearly linear over a step."""
    now = closing
    for _ in range(12):
        share = closing.opening_km2_s / (closing.opening_km2_s - opening.opening_km2_s)
        now = _moment(pair, closing.time_s + share * (opening.time_s - closing.time_s))
        if abs(now.opening_km2_s) <= 1e-8 * pair.limit_km * now.speed_km_s:
            break
        closing, opening = (now, opening) if now.opening_km2_s < 0 else (closing, now)
    return now


@device_function()
def _moment(pair: Pair, time_s: float) -> Moment:
    one_km, one_km_s, one_radius_km = _state(pair.one, pair.one_anomaly, time_s)
    other_km, other_km_s, other_radius_km = _state(pair.other, pair.other_anomaly, time_s)
    gap, motion = combined(1.0, one_km, -1.0, other_km), combined(1.0, one_km_s, -1.0, other_km_s)
    distance_km, speed_km_s = math.sqrt(dot(gap, gap)), math.sqrt(dot(motion, motion))
    return Moment(time_s, distance_km, dot(gap, motion), speed_km_s, min(one_radius_km, other_radius_km))


@device_function()
def _state(path: Ellipse, first_anomaly: float, time_s: float) -> tuple[Vector, Vector, float]:
    mean, e = first_anomaly + path.mean_motion_rad_s * time_s, path.e
    mean -= TURN * math.floor(mean / TURN + 0.5)
    anomaly, cos, sin = mean + math.copysign(0.85 * e, mean), 1.0, 0.0  # Danby's start
    for _ in range(60):
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        step = (anomaly - e * sin - mean) / (1 - e * cos)
        if abs(step) < 1e-8:
            cos, sin = cos + step * sin, sin - step * cos
            break
        anomaly -= step
    minor_km, rate = math.sqrt(path.a_km * path.semilatus_km), path.mean_motion_rad_s / (1 - e * cos)
    position_km = combined(path.a_km * (cos - e), path.to_perigee, minor_km * sin, path.past_perigee)
    velocity_km_s = combined(-path.a_km * rate * sin, path.to_perigee, minor_km * rate * cos, path.past_perigee)
    return position_km, velocity_km_s, path.a_km * (1 - e * cos)
