"""Trigonometry in plain arithmetic, good to a few parts in 1e16. A call to libm would stop a loop from vectorising."""

import math

from ..devices import inlined

_ROUNDER = 1.5 * 2.0**52
# π in two parts. The first is so short that its multiples are exact.
_PI_HIGH = round(math.pi * 2**24) / 2**24
_PI_LOW = (math.pi - _PI_HIGH) + math.sin(math.pi)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(12))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(12))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(12))
_ARCTANGENT_TAIL = tuple((-1) ** k / (2 * k + 1) for k in range(12, 24))
_TAN_PI_OVER_8 = math.sqrt(2) - 1


@inlined
def nearest_whole(x: float) -> float:
    return (x + _ROUNDER) - _ROUNDER


@inlined
def sin_cos(angle: float) -> tuple[float, float]:
    half_turns = nearest_whole(angle * (1 / math.pi))
    x = (angle - half_turns * _PI_HIGH) - half_turns * _PI_LOW
    sign = 1 - 2 * abs(half_turns - 2 * nearest_whole(0.5 * half_turns))
    return sign * x * _series(x * x, _SINE), sign * _series(x * x, _COSINE)


@inlined
def turned(sin: float, cos: float, small_angle: float) -> tuple[float, float]:
    """The sine and cosine of an angle after adding another of up to about 0.1 rad."""
    square = small_angle * small_angle
    small_sin = small_angle * (1 + square * (-1 / 6 + square * (1 / 120 - square * (1 / 5040))))
    small_cos = 1 + square * (-1 / 2 + square * (1 / 24 - square * (1 / 720)))
    return sin * small_cos + cos * small_sin, cos * small_cos - sin * small_sin


@inlined
def arctan2(y: float, x: float) -> float:
    steep = abs(y) > abs(x)
    short, long = (abs(x), abs(y)) if steep else (abs(y), abs(x))
    past = short > _TAN_PI_OVER_8 * long
    z = (short - long if past else short) / ((short + long if past else long) + 1e-300)
    z2 = z * z
    z8 = (z2 * z2) * (z2 * z2)
    angle = z * (_series(z2, _ARCTANGENT) + z8 * z8 * z8 * _series(z2, _ARCTANGENT_TAIL))
    angle = angle + math.pi / 4 if past else angle
    angle = math.pi / 2 - angle if steep else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inlined
def _series(x: float, c: tuple[float, ...]) -> float:
    """Twelve terms by Estrin's scheme, whose chain of dependent operations is shorter than Horner's."""
    x2 = x * x
    x4 = x2 * x2
    low = (c[0] + x * c[1]) + x2 * (c[2] + x * c[3])
    middle = (c[4] + x * c[5]) + x2 * (c[6] + x * c[7])
    high = (c[8] + x * c[9]) + x2 * (c[10] + x * c[11])
    return low + x4 * (middle + x4 * high)
