"""A first test of one path against all later ones, without branches so that it vectorises."""

import math

import numpy as np

from ..arrays import Flags, Floats
from ..kernels import device_function
from .paths import ellipse_of


@device_function()
def sieve_columns(table: Floats) -> Floats:
    """A row for each of: the normal (3), e/p as a vector (3) and its size, 1/p, perigee, apogee, critical radius."""
    columns = np.empty((11, len(table)))
    for k in range(len(table)):
        path = ellipse_of(table, k)
        for axis in range(3):
            columns[axis, k] = path.normal[axis]
            columns[3 + axis, k] = path.to_perigee[axis] * path.e / path.semilatus_km
        columns[6, k], columns[7, k] = path.e / path.semilatus_km, 1 / path.semilatus_km
        columns[8, k], columns[9, k] = path.perigee_km, 2 * path.a_km - path.perigee_km
        columns[10, k] = path.critical_radius_km
    return columns


@device_function()
def sieve(columns: Floats, i: int, margin: float, may_meet: Flags) -> None:
    """Paths cannot meet if they have no height in common, or cross the line of nodes too far apart at both its ends."""
    nx, ny, nz, ex, ey, ez, swing, nearness, perigee_km, apogee_km, radius_km = columns[:, i]
    nxs, nys, nzs = columns[0, i:], columns[1, i:], columns[2, i:]
    exs, eys, ezs = columns[3, i:], columns[4, i:], columns[5, i:]
    swings, nearnesses, later = columns[6, i:], columns[7, i:], may_meet[i:]
    perigees_km, apogees_km, radii_km = columns[8, i:], columns[9, i:], columns[10, i:]
    for j in range(len(later)):
        limit_km = margin * (radius_km + radii_km[j])
        lowest_km = max(perigee_km, perigees_km[j]) - limit_km
        x, y, z = ny * nzs[j] - nz * nys[j], nz * nxs[j] - nx * nzs[j], nx * nys[j] - ny * nxs[j]
        tilt = math.sqrt(x * x + y * y + z * z)
        # Both points are within asin(limit / (lowest × tilt)) of one end of the line, and 1/r changes by at most e/p
        # in a radian. Everything is multiplied by tilt × lowest², to need no division.
        gap = abs(abs(nearness - nearnesses[j]) * tilt - abs((ex - exs[j]) * x + (ey - eys[j]) * y + (ez - ezs[j]) * z))
        is_apart = gap * lowest_km * lowest_km > limit_km * (tilt + 1.05 * lowest_km * (swing + swings[j]))
        is_crossing = 2 * limit_km < lowest_km * tilt
        later[j] = (lowest_km <= min(apogee_km, apogees_km[j])) & (not (is_crossing & is_apart))
