"""What two samples and a track's limits prove about the interval between them.

A path whose acceleration is at most A strays from its chord by at most A h² / 8 in an interval h, and its velocity
differs from the chord's by at most A h / 2. A step Δv in velocity adds Δv h / 4 and Δv; a jump J adds J and J / h.
"""

import math

from ..arrays import Floats
from ..devices import inlined
from ..sgp4.layout import GM_KM3_S2
from ..sgp4.limits import BEND, FLOOR_KM, JUMP_KM, KICK_KM_S, PERTURBATION
from .scene import FIRST_S, LAST_S

Vector = tuple[float, float, float]

_ROUNDING_KM = 1e-6


@inlined
def point(positions: Floats, sample: int, entry: int) -> Vector:
    return positions[0, sample, entry], positions[1, sample, entry], positions[2, sample, entry]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def larger(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def steps_km(facts: Floats, column: int, step_s: float) -> float:
    """How far steps in velocity and position can take a track from its chord."""
    return facts[KICK_KM_S, column] * step_s / 4 + facts[JUMP_KM, column] + _ROUNDING_KM  # type: ignore[no-any-return]


@inlined
def radial_range(start: Vector, end: Vector, facts: Floats, column: int, step_s: float) -> tuple[float, float]:
    """The least and greatest radius. The floor limits gravity, which gives a better floor, and so once more."""
    first_km, last_km = math.sqrt(dot(start, start)), math.sqrt(dot(end, end))
    steps, floor_km = steps_km(facts, column, step_s), facts[FLOOR_KM, column]
    ends_km, sag = smaller(first_km, last_km) - steps, facts[BEND, column] * GM_KM3_S2 * step_s * step_s / 8
    low_km = larger(floor_km, ends_km - sag / (floor_km * floor_km))
    sag_km = sag / (low_km * low_km)
    return larger(floor_km, ends_km - sag_km), larger(first_km, last_km) + steps + sag_km


@inlined
def is_whole(facts: Floats, column: int, start_s: float, step_s: float) -> bool:
    """Whether a track exists throughout an interval."""
    return (facts[FIRST_S, column] <= start_s) & (facts[LAST_S, column] >= start_s + step_s)  # type: ignore[no-any-return]


@inlined
def chord_comes_within(start: Vector, end: Vector, distance_km: float) -> bool:
    """Whether the straight line between two relative positions comes so near to zero."""
    chord = minus(end, start)
    share = smaller(larger(-dot(start, chord) / (dot(chord, chord) + 1e-300), 0.0), 1.0)
    nearest = start[0] + share * chord[0], start[1] + share * chord[1], start[2] + share * chord[2]
    return dot(nearest, nearest) <= distance_km * distance_km


@inlined
def may_hold_minimum(
    positions: Floats,
    sample: int,
    entries: tuple[int, int],
    facts: Floats,
    columns: tuple[int, int],
    interval_s: tuple[float, float],
    threshold_km: float,
) -> bool:
    """False only if the pair stays beyond the threshold in the interval, or its range only falls or only rises."""
    (a, b), (start_s, step_s) = columns, interval_s
    if not is_whole(facts, a, start_s, step_s) & is_whole(facts, b, start_s, step_s):
        first_s, last_s = larger(facts[FIRST_S, a], facts[FIRST_S, b]), smaller(facts[LAST_S, a], facts[LAST_S, b])
        return larger(first_s, start_s) < smaller(last_s, start_s + step_s)
    start_a, end_a = point(positions, sample, entries[0]), point(positions, sample + 1, entries[0])
    start_b, end_b = point(positions, sample, entries[1]), point(positions, sample + 1, entries[1])
    low_a, high_a = radial_range(start_a, end_a, facts, a, step_s)
    low_b, high_b = radial_range(start_b, end_b, facts, b, step_s)
    start, end = minus(start_b, start_a), minus(end_b, end_a)
    gravity_a, gravity_b = GM_KM3_S2 / (low_a * low_a), GM_KM3_S2 / (low_b * low_b)
    perturbation = facts[PERTURBATION, a] * gravity_a + facts[PERTURBATION, b] * gravity_b
    steps, eighth_s2 = steps_km(facts, a, step_s) + steps_km(facts, b, step_s), step_s * step_s / 8
    farthest_km = math.sqrt(larger(dot(start, start), dot(end, end)))
    # Neighbours fall together: their gravity differs by at most 2 μ d / ρ³, if the line between them stays above ρ.
    pull = gravity_a + gravity_b
    apart_km, low_km = farthest_km + (pull + perturbation) * eighth_s2 + steps, smaller(low_a, low_b)
    between_km2 = larger(low_km * low_km - apart_km * apart_km / 4, 1.0)
    gradient = 2 * GM_KM3_S2 / (between_km2 * math.sqrt(between_km2))
    pull = smaller(pull, gradient * apart_km)
    pull = smaller(pull, gradient * (farthest_km + (pull + perturbation) * eighth_s2 + steps))
    stray_km = (pull + perturbation) * eighth_s2 + steps
    near = chord_comes_within(start, end, threshold_km + stray_km)
    near &= (low_a - high_b <= threshold_km) & (low_b - high_a <= threshold_km)
    # h times the rate of half the squared range is start·chord to end·chord, give or take this.
    chord = minus(end, start)
    doubt_km2 = stray_km * (math.sqrt(dot(chord, chord)) + 4 * (farthest_km + stray_km))
    return near and dot(start, chord) <= doubt_km2 and dot(end, chord) >= -doubt_km2
