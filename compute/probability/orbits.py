"""An uncertain two-body orbit: Gaussian in equinoctial elements, so that a long error follows the curve of the orbit.

The elements are (mean motion, k, h, q, p, mean longitude), on the object's own RTN axes at the time of its state.
That leaves no singular inclination and no dependence on the frame. Formulas: Danielson et al. 1995, section 2.1.
"""

import math

import numpy as np

from ..arrays import Floats
from ..kepler import EARTH_GM_KM3_S2, State
from ..kernels import cpu_kernel, device_function

# An orbit is one array (ORBIT_ROWS, 6), as kernels want it. Rows 0-5 take standard normal deviates to elements.
MEAN_ROW = 6
AXES_ROW = 7  # the first of three rows that hold the radial, transverse and normal directions in GCRF
ORBIT_ROWS = 10


def uncertain_orbit(state_gcrf: Floats, axes: Floats, root_rtn: Floats) -> Floats:
    """The orbit of a state, given its RTN axes and a square root of its covariance on them."""
    orbit = np.zeros((ORBIT_ROWS, 6))
    orbit[MEAN_ROW] = _elements_on_own_axes(float(axes[0] @ state_gcrf[:3]), *(axes[:2] @ state_gcrf[3:]))
    orbit[AXES_ROW:, :3] = axes
    orbit[:6] = np.linalg.solve(rtn_partials(orbit), root_rtn)
    return orbit


def rtn_partials(orbit: Floats) -> Floats:
    """The derivative (6, 6) of the state on its RTN axes by the elements."""
    unit = orbit.copy()
    unit[:6], unit[AXES_ROW:, :3] = np.eye(6), np.eye(3)
    return linearised_states(unit, np.zeros(1))[0, :, 1:]


def linearised_states(orbit: Floats, elapsed_s: Floats) -> Floats:
    """Arrays (times, 6, 7): the mean state in column 0, and a square root of its covariance in the others."""
    columns = np.empty((len(elapsed_s), 6, 7))
    _linearise_at_times(orbit, np.ascontiguousarray(elapsed_s), np.zeros(6), 0, columns)
    return columns


def _elements_on_own_axes(radius_km: float, radial_km_s: float, transverse_km_s: float) -> list[float]:
    k = radius_km * transverse_km_s**2 / EARTH_GM_KM3_S2 - 1
    h = -radius_km * transverse_km_s * radial_km_s / EARTH_GM_KM3_S2
    squared = k * k + h * h
    if not squared < 1:
        raise ValueError(f"an orbit has eccentricity {math.sqrt(squared):.4f}; only the method 2d takes an open orbit")
    a_km = radius_km * (1 + k) / (1 - squared)
    true = -math.atan2(h, k)
    anomaly = math.atan2(math.sqrt(1 - squared) * math.sin(true), math.sqrt(squared) + math.cos(true))
    longitude = anomaly - math.sqrt(squared) * math.sin(anomaly) - true
    return [math.sqrt(EARTH_GM_KM3_S2 / a_km**3), k, h, 0.0, 0.0, longitude]


@device_function()
def elements_of(orbit: Floats, deviates: Floats, first: int) -> State:
    """The elements that lie at `deviates[first : first + 6]` sigmas from the mean."""
    mean = orbit[MEAN_ROW]
    n, k, h, q, p, longitude = mean[0], mean[1], mean[2], mean[3], mean[4], mean[5]
    for j in range(6):
        u = deviates[first + j]
        n, k, h = n + orbit[0, j] * u, k + orbit[1, j] * u, h + orbit[2, j] * u
        q, p, longitude = q + orbit[3, j] * u, p + orbit[4, j] * u, longitude + orbit[5, j] * u
    return n, k, h, q, p, longitude


@device_function()
def in_plane_state(elements: State, elapsed_s: float) -> tuple[float, float, float, float, float]:
    """The semi-major axis, and position and velocity on the equinoctial axes f and g. NaN for an open orbit."""
    n, k, h, _, _, longitude = elements
    if not (n > 0 and k * k + h * h < 1):
        return math.nan, math.nan, math.nan, math.nan, math.nan
    longitude += n * elapsed_s
    eccentric = longitude
    for _ in range(60):
        cos, sin = math.cos(eccentric), math.sin(eccentric)
        step = (eccentric + h * cos - k * sin - longitude) / (1 - k * cos - h * sin)
        if abs(step) < 1e-8:  # close enough for the last step to be taken without new sines
            cos, sin = cos + step * sin, sin - step * cos
            break
        eccentric -= max(-0.7, min(0.7, step))
    a_km, b = (EARTH_GM_KM3_S2 / (n * n)) ** (1 / 3), 1 / (1 + math.sqrt(1 - k * k - h * h))
    speed = n * a_km / (1 - k * cos - h * sin)
    x, y = (1 - h * h * b) * cos + h * k * b * sin - k, (1 - k * k * b) * sin + h * k * b * cos - h
    vx, vy = h * k * b * cos - (1 - h * h * b) * sin, (1 - k * k * b) * cos - h * k * b * sin
    return a_km, a_km * x, a_km * y, speed * vx, speed * vy


@device_function()
def plane_axes(orbit: Floats, elements: State, axis: int) -> tuple[float, float, float]:
    """One GCRF component of each of the equinoctial axes f, g and w."""
    q, p = elements[3], elements[4]
    scale = 1 / (1 + p * p + q * q)
    r, t, n = orbit[AXES_ROW, axis] * scale, orbit[AXES_ROW + 1, axis] * scale, orbit[AXES_ROW + 2, axis] * scale
    f = (1 - p * p + q * q) * r + 2 * p * q * t - 2 * p * n
    g = 2 * p * q * r + (1 + p * p - q * q) * t + 2 * q * n
    return f, g, 2 * p * r - 2 * q * t + (1 - p * p - q * q) * n


@device_function()
def linearise(orbit: Floats, deviates: Floats, first: int, elapsed_s: float, columns: Floats) -> None:
    """Fill `columns` (6, 7) with the GCRF state at the given deviates, and its derivatives by them."""
    elements = elements_of(orbit, deviates, first)
    n, k, h, q, p, _ = elements
    a_km, x, y, vx, vy = in_plane_state(elements, elapsed_s)
    pull = -EARTH_GM_KM3_S2 / (x * x + y * y) ** 1.5
    minor = math.sqrt(1 - k * k - h * h)
    lag, swing, tilt = 1 / (n * (1 + minor)), 1 / (n * a_km * minor), 2 / (1 + p * p + q * q)
    for row in range(6):
        f, g, w = plane_axes(orbit, elements, row % 3)
        across = y * f - x * g
        value, rate, size = x * f + y * g, vx * f + vy * g, -2 / 3
        by_k, by_h = swing * vx * across - a_km * f, swing * vy * across - a_km * g
        by_q, by_p = y * w - p * across, q * across - x * w
        if row >= 3:  # the time derivatives of the above
            turning = vy * f - vx * g
            value, rate, size = rate, pull * value, 1 / 3
            by_k, by_h = swing * (pull * x * across + vx * turning), swing * (pull * y * across + vy * turning)
            by_q, by_p = vy * w - p * turning, q * turning - vx * w
        by_n, by_k, by_h = (size * value + elapsed_s * rate) / n, by_k + h * lag * rate, by_h - k * lag * rate
        columns[row, 0] = value
        for j in range(6):
            in_plane = by_n * orbit[0, j] + by_k * orbit[1, j] + by_h * orbit[2, j] + rate / n * orbit[5, j]
            columns[row, 1 + j] = in_plane + tilt * (by_q * orbit[3, j] + by_p * orbit[4, j])


@cpu_kernel()
def _linearise_at_times(orbit: Floats, elapsed_s: Floats, deviates: Floats, first: int, columns: Floats) -> None:
    for k in range(len(elapsed_s)):
        linearise(orbit, deviates, first, elapsed_s[k], columns[k])
