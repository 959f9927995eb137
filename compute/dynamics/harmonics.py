"""The non-central part of a gravity field, by Cunningham's recursion (Montenbruck and Gill 2000, 3.2.4-3.2.5).

Each component of the acceleration is a fixed combination of the solid harmonics of one degree more. The combinations
are worked out beforehand, so that the kernel makes one pass, keeps two values a lane, and has no trouble at the poles.
"""

import functools
import math

import numpy as np

from ..arrays import Floats
from ..earth.gravity import GravityField, log_normalisation
from .lanes import Lanes, Vector, get, inlined, norm, plus, put, routine
from .sky import from_body, to_body

# Columns of the table: the weights of V in x, y and z; those of W; the two factors that give the next degree.
_OF_V, _OF_W, _NEXT, _COLUMNS = 0, 3, 6, 8


@functools.lru_cache(maxsize=32)
def harmonic_table(field: GravityField, degree: int, order: int, extra_c20: float = 0.0) -> Floats:
    """Indexed [order, degree, column], in the solid harmonics' own degree and order."""
    table = np.zeros((order + 2, degree + 3, _COLUMNS))
    for n in range(1, degree + 1):
        for m in range(min(n, order) + 1):
            c, s = field.cosine[n, m] + (extra_c20 if (n, m) == (2, 0) else 0.0), field.sine[n, m] if m else 0.0
            up, level, down = (
                math.exp(log_normalisation(n, m) - log_normalisation(n + 1, abs(k))) for k in (m + 1, m, m - 1)
            )
            table[m + 1, n + 1, :_NEXT] += (up / 2 if m else up) * np.array([-c, s, 0, -s, -c, 0])
            table[m, n + 1, :_NEXT] += level * (n - m + 1) * np.array([0, 0, -c, 0, 0, -s])
            if m:
                table[m - 1, n + 1, :_NEXT] += down * (n - m + 2) * (n - m + 1) / 2 * np.array([c, s, 0, s, -c, 0])
    sectoral = field.gm_km3_s2 / field.radius_km**2
    for m in range(order + 2):
        sectoral *= math.sqrt((2 * m + 1) / (2 * m if m > 1 else 1))
        table[m] *= sectoral
        k = np.arange(m + 1, degree + 4, dtype=np.float64)
        table[m, m:, _NEXT] = np.sqrt((4 * k * k - 1) / (k * k - m * m))
        table[m, m:, _NEXT + 1] = np.sqrt((2 * k + 1) * ((k - 1) ** 2 - m * m) / ((2 * k - 3) * (k * k - m * m)))
    return table


@functools.lru_cache(maxsize=32)
def harmonic_reach_km(field: GravityField, degree: int, negligible: float) -> Floats:
    """For each degree of the table, the radius beyond which it is under `negligible` times the central attraction."""
    n = np.arange(1, degree + 1)
    size = np.hypot(field.cosine, field.sine)[1 : degree + 1]
    reach_km = field.radius_km * ((n + 1) * np.linalg.norm(size, axis=1) / negligible) ** (1 / n)
    return np.maximum.accumulate(np.concatenate([[0.0, 0.0], reach_km, [0.0]])[::-1])[::-1].copy()


@routine
def sum_harmonics(lanes: Lanes, count: int, table: Floats, reach_km: Floats, radius_km: float) -> None:
    """Fill `lanes.radius` and `lanes.harmonics`."""
    for lane in range(count):
        x, y, z = to_body(lanes, lane, get(lanes.position, lane))
        lanes.radius[lane] = norm(get(lanes.position, lane))
        ratio = radius_km / lanes.radius[lane]
        shrink = ratio * ratio / radius_km
        put(lanes.scaled, lane, (shrink * x, shrink * y, shrink * z))
        lanes.scaled[3, lane] = ratio * ratio
        lanes.sectoral[0, lane], lanes.sectoral[1, lane] = ratio, 0.0
        lanes.legendre[0, lane], lanes.legendre[1, lane] = 1.0, 0.0
        put(lanes.harmonics, lane, (0.0, 0.0, 0.0))
    lowest_km, degrees = math.inf, 0
    for lane in range(count):
        if lanes.radius[lane] < lowest_km:
            lowest_km = lanes.radius[lane]
    while lowest_km < reach_km[degrees]:
        degrees += 1
    for m in range(min(degrees, len(table))):
        for n in range(m, degrees, 2):
            _add_two_degrees(lanes, count, table[m], n, reach_km[n], reach_km[n + 1])
        for lane in range(count):
            v, w, x, y = lanes.sectoral[0, lane], lanes.sectoral[1, lane], lanes.scaled[0, lane], lanes.scaled[1, lane]
            lanes.sectoral[0, lane], lanes.sectoral[1, lane] = v * x - w * y, v * y + w * x
            lanes.legendre[0, lane], lanes.legendre[1, lane] = 1.0, 0.0
    for lane in range(count):
        put(lanes.harmonics, lane, from_body(lanes, lane, get(lanes.harmonics, lane)))


@inlined
def _add_two_degrees(lanes: Lanes, count: int, rows: Floats, n: int, reach_km: float, next_reach_km: float) -> None:
    """Each lane drops the degrees that it is too high for, so that its sum does not depend on its neighbours."""
    of_v, of_w, rise, fall = _columns(rows[n])
    next_of_v, next_of_w, next_rise, next_fall = _columns(rows[n + 1])
    for lane in range(count):
        z, square, first = lanes.scaled[2, lane], lanes.scaled[3, lane], lanes.legendre[0, lane]
        second = rise * z * first - fall * square * lanes.legendre[1, lane]
        lanes.legendre[0, lane], lanes.legendre[1, lane] = next_rise * z * second - next_fall * square * first, second
        first = first if lanes.radius[lane] < reach_km else 0.0
        second = second if lanes.radius[lane] < next_reach_km else 0.0
        v, w = lanes.sectoral[0, lane], lanes.sectoral[1, lane]
        total = plus(plus(get(lanes.harmonics, lane), first * v, of_v), first * w, of_w)
        put(lanes.harmonics, lane, plus(plus(total, second * v, next_of_v), second * w, next_of_w))


@inlined
def _columns(row: Floats) -> tuple[Vector, Vector, float, float]:
    of_v, of_w = (row[_OF_V], row[_OF_V + 1], row[_OF_V + 2]), (row[_OF_W], row[_OF_W + 1], row[_OF_W + 2])
    return of_v, of_w, row[_NEXT], row[_NEXT + 1]
