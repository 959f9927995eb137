"""Air density as a table that a kernel can read: for each day, a spline of its logarithm.

The axes are height, geocentric latitude, apparent solar time and UTC. The first three are cubic B-splines; UTC matters
little and has four nodes, joined by a trigonometric polynomial.
"""

import functools
import math
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import spline_filter1d

from ..arrays import Floats
from ..earth.atmosphere import SpaceWeather, day_of_year, density_kg_m3
from ..earth.bodies import RADIUS_KM
from ..earth.time import DAY_S
from .lanes import Vector, inlined, routine

FLATTENING = 1 / 298.257223563
FULL_DRAG_KM, NO_DRAG_KM = 1500.0, 1700.0  # between them drag fades, since a sudden end would stall the integrators

_BASE_KM, _LOWEST_KM = 40.0, 70.0  # nodes are evenly spaced in log(height - base)
_HEIGHTS, _LATITUDES, _HOURS, _CLOCKS = 32, 13, 12, 4
_LOG_START = math.log(_LOWEST_KM - _BASE_KM)
_LOG_STEP = (math.log(NO_DRAG_KM - _BASE_KM) - _LOG_START) / (_HEIGHTS - 1)
_FIRST_CLOCK_S = DAY_S / 8
_ROW, _LAYER = (_HOURS + 3) * _CLOCKS, (_LATITUDES + 2) * (_HOURS + 3) * _CLOCKS
_SIZE = (_HEIGHTS + 2) * _LAYER


def no_air() -> tuple[Any, Any]:
    return np.zeros((0, _SIZE), dtype=np.float32), np.zeros(0, dtype=np.int64)


def air_tables(weather: SpaceWeather | None, first_mjd: int, last_mjd: int, shared_days: int) -> tuple[Any, Any]:
    """The distinct tables, and the number of each day's."""
    starts = np.arange(first_mjd // shared_days, last_mjd // shared_days + 1) * shared_days
    drivers = (weather or SpaceWeather()).drivers(starts[:, None] + np.arange(shared_days)).mean(axis=1)
    days = day_of_year(starts + shared_days // 2)
    if shared_days > 1:  # years without recorded weather then share their tables too
        days = np.minimum((days - 1) // shared_days * shared_days + shared_days // 2 + 1, 366)
    keys, table_of = np.unique(np.column_stack([days, drivers]), axis=0, return_inverse=True)
    tables = np.stack([_table(int(day), (flux, mean, ap)) for day, flux, mean, ap in keys.tolist()])
    return tables, np.repeat(table_of.ravel(), shared_days)[first_mjd - starts[0] :].astype(np.int64)


@functools.lru_cache(maxsize=1024)  # 125 MB
def _table(day: int, drivers: tuple[float, float, float]) -> Any:
    height_km, latitude, hour_angle, utc_s = np.meshgrid(
        _BASE_KM + np.exp(_LOG_START + _LOG_STEP * np.arange(_HEIGHTS)),
        np.linspace(-np.pi / 2, np.pi / 2, _LATITUDES),
        np.linspace(-np.pi, np.pi, _HOURS, endpoint=False),
        _FIRST_CLOCK_S + np.arange(_CLOCKS) * DAY_S / _CLOCKS,
        indexing="ij",
    )
    radius_km = height_km + RADIUS_KM["earth"] * (1 - FLATTENING * np.sin(latitude) ** 2)
    direction = np.cos(latitude) * np.cos(hour_angle), np.cos(latitude) * np.sin(hour_angle), np.sin(latitude)
    positions_km = np.stack(direction, axis=-1) * radius_km[..., None]
    # Height runs fastest, since the model reuses its work while the place stays the same.
    density = density_kg_m3(day, utc_s.T.ravel(), positions_km.transpose(3, 2, 1, 0, 4).reshape(-1, 3), drivers)
    if not (np.isfinite(density) & (density > 0)).all():
        raise ValueError(f"NRLMSISE-00 fails on day {day} of the year for F10.7, its mean and Ap of {drivers}")
    values = np.log(density).reshape(utc_s.T.shape).T
    values = spline_filter1d(values, axis=2, mode="grid-wrap")[:, :, np.arange(-1, _HOURS + 2) % _HOURS]
    values = np.einsum("ah,bl,hlsu->absu", _spline_fit(_HEIGHTS), _spline_fit(_LATITUDES), values, optimize=True)
    return values.astype(np.float32).ravel()


@functools.cache
def _spline_fit(nodes: int) -> Floats:
    """The matrix from values to the coefficients of uniform B-splines, two more, with not-a-knot ends."""
    spline, at = make_interp_spline(np.arange(nodes), np.eye(nodes)), np.arange(nodes)
    inner = spline(at) - spline(at, 2) / 6
    return np.vstack(
        [6 * spline(0) - 4 * inner[0] - inner[1], inner, 6 * spline(nodes - 1) - 4 * inner[-1] - inner[-2]]
    )


@routine
def density_at(table: Any, height_km: float, fixed_km: Vector, sun: Vector, utc_s: float) -> float:
    """Density in kg/m³. The position and the Sun are in the Earth-fixed frame."""
    x, y, z = fixed_km
    level = (math.log(max(height_km, _LOWEST_KM) - _BASE_KM) - _LOG_START) / _LOG_STEP
    layer, by_height = _spline_weights(level, _HEIGHTS - 2.0)
    latitude = math.atan2(z, math.sqrt(x * x + y * y))
    row, by_latitude = _spline_weights((latitude / math.pi + 0.5) * (_LATITUDES - 1), _LATITUDES - 2.0)
    hour_angle = math.atan2(sun[0] * y - sun[1] * x, sun[0] * x + sun[1] * y)
    column, by_hour = _spline_weights((hour_angle / (2 * math.pi) + 0.5) * _HOURS, _HOURS - 1.0)
    first = second = third = fourth = 0.0
    for i in range(4):
        for j in range(4):
            for k in range(4):
                weight = by_height[i] * by_latitude[j] * by_hour[k]
                at = (layer + i) * _LAYER + (row + j) * _ROW + (column + k) * _CLOCKS
                first, second = first + weight * table[at], second + weight * table[at + 1]
                third, fourth = third + weight * table[at + 2], fourth + weight * table[at + 3]
    clock = (utc_s - _FIRST_CLOCK_S) * (2 * math.pi / DAY_S)
    cos, sin = math.cos(clock), math.sin(clock)
    even = (first + third) * cos * cos + (second + fourth) * sin * sin
    fade = max(height_km - FULL_DRAG_KM, 0.0) / (NO_DRAG_KM - FULL_DRAG_KM)
    return math.exp((even + (first - third) * cos + (second - fourth) * sin) / 2) * (1 - fade * fade * (3 - 2 * fade))


@inlined
def _spline_weights(place: float, last_cell: float) -> tuple[int, tuple[float, float, float, float]]:
    cell = int(min(place, last_cell)) if place > 0 else 0
    t, s = place - cell, 1 - (place - cell)
    return cell, (s * s * s / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t * t * t / 6)
