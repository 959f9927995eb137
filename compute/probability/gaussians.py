"""Small pieces of Gaussian geometry that the 2D and 3D methods share."""

import math

from ..arrays import Floats
from ..kernels import device_function

Vector = tuple[float, float, float]

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# No position is taken to be known better than this share of the hard-body radius, so that densities stay finite.
SIGMA_FLOOR_RADII = 1e-4

_ROOT_HALF = math.sqrt(0.5)


@device_function()
def log_normal_interval(centre: float, half_width: float) -> float:
    """ln P(|Z - centre| < half_width) for a standard normal Z, however far out."""
    near, far = (abs(centre) - half_width) * _ROOT_HALF, (abs(centre) + half_width) * _ROOT_HALF
    if half_width * (1 + abs(centre)) < 1e-5:  # the difference below would cancel
        return math.log(2 * half_width) - 0.5 * centre * centre - LOG_ROOT_TWO_PI
    if near < 25:
        return math.log(0.5 * (math.erfc(near) - math.erfc(far)))
    beyond = math.exp(-2 * abs(centre) * half_width) * _scaled_erfc(far)
    return math.log(0.5 * (_scaled_erfc(near) - beyond)) - near * near


@device_function()
def _scaled_erfc(x: float) -> float:
    """exp(x²) erfc(x) for x of 25 or more (Abramowitz and Stegun 7.1.23)."""
    small = 0.5 / (x * x)
    return (1 - small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small)))) / (x * math.sqrt(math.pi))


@device_function()
def likeliest_in_ball(mean: Vector, sigma: Vector, radius: float) -> Vector:
    """The densest point, within `radius` of the origin, of a Gaussian with independent axes.

    Newton's method on 1/|x| for the Lagrange multiplier, which rises to the root (Moré and Sorensen 1983).
    """
    a, b, c = sigma[0] * sigma[0], sigma[1] * sigma[1], sigma[2] * sigma[2]
    x, y, z = mean
    multiplier = 0.0
    for _ in range(100):
        squared = x * x + y * y + z * z
        excess = math.sqrt(squared) / radius - 1
        if not excess > 1e-12:
            break
        slope = x * x * a / (1 + multiplier * a) + y * y * b / (1 + multiplier * b) + z * z * c / (1 + multiplier * c)
        multiplier += excess * squared / slope
        x, y, z = mean[0] / (1 + multiplier * a), mean[1] / (1 + multiplier * b), mean[2] / (1 + multiplier * c)
    return x, y, z


@device_function()
def rotate_to_principal_axes(rows: Floats) -> None:
    """Turn the vectors in `rows` (6, n) so that the three position rows are orthogonal, the shortest first.

    Column 0 is a mean and the others a square root of its covariance; the velocity rows turn along. One-sided Jacobi
    rotations keep a sigma of millimetres exact beside one of 100 km, which forming the covariance would not.
    """
    for _ in range(20):
        settled = True
        for pair in range(3):
            i, j = pair // 2, 1 + (pair + 1) // 2
            first, second, shared = row_product(rows, i, i), row_product(rows, j, j), row_product(rows, i, j)
            if shared * shared > 1e-24 * first * second or first > second * (1 + 1e-9):
                settled = False
                angle = 0.5 * math.atan2(-2 * shared, second - first)
                cos, sin = math.cos(angle), math.sin(angle)
                for block in range(0, 6, 3):
                    for k in range(rows.shape[1]):
                        upper, lower = rows[block + i, k], rows[block + j, k]
                        rows[block + i, k], rows[block + j, k] = cos * upper + sin * lower, cos * lower - sin * upper
        if settled:
            break


@device_function()
def row_product(rows: Floats, i: int, j: int) -> float:
    """The covariance of rows i and j, where column 0 is the mean and the others a square root."""
    total = 0.0
    for k in range(1, rows.shape[1]):
        total += rows[i, k] * rows[j, k]
    return total
