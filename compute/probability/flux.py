"""The rate at which an uncertain relative state enters the hard-body sphere (Coppola 2012; Hall 2021)."""

import math

import numpy as np

from ..arrays import Floats
from ..kernels import device_function
from .gaussians import LOG_ROOT_TWO_PI, Vector, row_product

_REACH_SIGMAS = 5.0
_ORDERS = (8, 14)


def _gauss_rules() -> Floats:
    """Nodes and weights (order, 2, node) on 0..1."""
    rules = np.zeros((max(_ORDERS) + 1, 2, max(_ORDERS)))
    for order in _ORDERS:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        rules[order, :, :order] = (nodes + 1) / 2, weights / 2
    return rules


_RULES = _gauss_rules()


@device_function()
def log_entry_rate(rows: Floats, sigma: Vector, peak: Vector, radius: float, velocity: Floats) -> float:
    """ln of the expected entries a second.

    `rows` (6, n) is the mean and a square root of the covariance on its principal axes, and is overwritten. `peak` is
    the densest point of the ball, and `velocity` (3, 7) scratch space. Departing from Hall's fixed Lebedev rule, each
    octant is cut down to the patch where the density is, so that sigmas far below the radius are resolved.
    """
    _condition_velocity(rows, sigma, velocity)
    mean = (rows[0, 0], rows[1, 0], rows[2, 0])
    least = _squared_distance(peak, mean, sigma)
    sharpness = radius / sigma[0] * (1 + math.sqrt(least) / 3)
    order = _ORDERS[0] if sharpness < 3 else _ORDERS[1]
    total = 0.0
    for octant in range(8):
        signs = (1.0 - 2 * (octant & 1), 1.0 - (octant & 2), 1.0 - (octant & 4) / 2)
        x, y = _extent(signs[0] * peak[0], sigma[0]), _extent(signs[1] * peak[1], sigma[1])
        z = _extent(signs[2] * peak[2], sigma[2])
        if min(x[1], y[1], z[1]) <= 0:
            continue
        south, height = _arc(radius, x, (math.hypot(y[0], z[0]), math.hypot(y[1], z[1])))
        for i in range(order if height > 0 else 0):
            latitude = south + height * _RULES[order, 0, i]
            up, ring = math.sin(latitude), math.cos(latitude)
            west, width = _arc(radius * ring, y, z)
            for j in range(order if width > 0 else 0):
                longitude = west + width * _RULES[order, 0, j]
                normal = (signs[0] * up, signs[1] * ring * math.sin(longitude), signs[2] * ring * math.cos(longitude))
                point = (radius * normal[0], radius * normal[1], radius * normal[2])
                density = math.exp(min(0.5 * (least - _squared_distance(point, mean, sigma)), 0.0))
                area = ring * height * width * _RULES[order, 1, i] * _RULES[order, 1, j]
                total += area * density * _inward_speed(normal, radius, velocity)
    total *= radius * radius / (sigma[0] * sigma[1] * sigma[2])
    return math.log(max(total, 1e-300)) - 0.5 * least - 3 * LOG_ROOT_TWO_PI


@device_function()
def _condition_velocity(rows: Floats, sigma: Vector, velocity: Floats) -> None:
    """The velocity given the position: its mean at the origin, its gradient (3 columns) and covariance (3 columns)."""
    for i in range(3):
        for j in range(3):
            gain = row_product(rows, 3 + i, j) / (sigma[j] * sigma[j])
            velocity[i, 1 + j] = gain
            for k in range(rows.shape[1]):
                rows[3 + i, k] -= gain * rows[j, k]
        velocity[i, 0] = rows[3 + i, 0]
        for j in range(i + 1):
            velocity[i, 4 + j] = velocity[j, 4 + i] = row_product(rows, 3 + i, 3 + j)


@device_function()
def _inward_speed(normal: Vector, radius: float, velocity: Floats) -> float:
    """The expectation of the inward speed where it is positive."""
    mean, variance = 0.0, 0.0
    for i in range(3):
        mean -= normal[i] * velocity[i, 0]
        for j in range(3):
            mean -= normal[i] * normal[j] * radius * velocity[i, 1 + j]
            variance += normal[i] * normal[j] * velocity[i, 4 + j]
    if mean * mean >= 64 * variance:
        return max(mean, 0.0)
    spread = math.sqrt(2 * variance)
    ratio = mean / spread
    return 0.5 * (spread * math.exp(-ratio * ratio) / math.sqrt(math.pi) + mean * math.erfc(-ratio))


@device_function()
def _squared_distance(point: Vector, mean: Vector, sigma: Vector) -> float:
    x, y, z = (point[0] - mean[0]) / sigma[0], (point[1] - mean[1]) / sigma[1], (point[2] - mean[2]) / sigma[2]
    return x * x + y * y + z * z


@device_function()
def _extent(centre: float, sigma: float) -> tuple[float, float]:
    return max(centre - _REACH_SIGMAS * sigma, 0.0), centre + _REACH_SIGMAS * sigma


@device_function()
def _arc(radius: float, sine: tuple[float, float], cosine: tuple[float, float]) -> tuple[float, float]:
    """The start and length of the part of a quarter circle whose two coordinates lie within the given bounds."""
    start = max(math.asin(min(sine[0] / radius, 1.0)), math.acos(min(cosine[1] / radius, 1.0)))
    stop = min(math.asin(min(sine[1] / radius, 1.0)), math.acos(min(cosine[0] / radius, 1.0)))
    return start, stop - start
