"""Objects on fixed ellipses, and the paths that they share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..kepler import classical_to_state
from ..kernels import device_function

TURN = 2 * math.pi
Vector = tuple[float, float, float]
_SAME_PATH_DECIMALS = 12  # 0.04 mm at GEO, far inside the margin of the arcs


@dataclass(frozen=True, eq=False)
class Bodies:
    """Objects during one interval, whose time starts at 0."""

    elements: Floats  # (objects, 6), classical
    mean_motion_rad_s: Floats  # need not follow from the axis, so that it can take up a steady perturbation
    critical_radius_km: Floats
    checked: Flags  # a pair counts if one of its objects is checked

    def __post_init__(self) -> None:
        a_km, e = self.elements.T[:2]
        sizes = np.column_stack([a_km, 1 - e, self.mean_motion_rad_s, self.critical_radius_km])
        good = np.isfinite(self.elements).all(axis=1) & (np.isfinite(sizes) & (sizes > 0)).all(axis=1) & (e >= 0)
        if not good.all():
            raise ValueError(f"object {np.argmin(good)} needs a closed orbit and a critical radius above 0")

    def __len__(self) -> int:
        return len(self.elements)


@dataclass(frozen=True, eq=False)
class Paths:
    """Path k carries the objects `members[first_member[k] : first_member[k + 1]]`. Checked paths come first."""

    table: Floats  # a row for each, read by `ellipse_of`
    members: Integers
    first_member: Integers
    checked_count: int

    @property
    def leaders(self) -> Integers:
        """The first object of each path."""
        return self.members[self.first_member[:-1]]

    @property
    def critical_radius_km(self) -> Floats:
        """The largest of each path's objects."""
        return self.table[:, -1]

    @property
    def normals(self) -> Floats:
        return self.table[:, 6:9]

    @property
    def of_objects(self) -> Integers:
        """The path of each object."""
        return np.repeat(np.arange(len(self.table)), np.diff(self.first_member))[np.argsort(self.members)]


class Ellipse(NamedTuple):
    to_perigee: Vector
    past_perigee: Vector
    normal: Vector
    a_km: float
    e: float
    semilatus_km: float
    perigee_km: float
    mean_motion_rad_s: float
    critical_radius_km: float  # the largest of its objects


def share_paths(bodies: Bodies, groups: Integers | None = None) -> Paths:
    """Objects share a path if their elements differ only in the mean anomaly. `groups` repeats an earlier sharing."""
    a_km, e = bodies.elements.T[:2]
    at_perigee = classical_to_state(bodies.elements * [1, 1, 1, 1, 1, 0])
    along, across = (part / np.linalg.norm(part, axis=1, keepdims=True) for part in np.split(at_perigee, 2, axis=1))
    shape = a_km, e, bodies.mean_motion_rad_s, np.hstack([along, across]).round(_SAME_PATH_DECIMALS)
    keys = np.column_stack([~bodies.checked, *(shape if groups is None else [groups])]).astype(np.float64)
    members = np.lexsort(keys.T[::-1])
    starts = np.flatnonzero(np.r_[True, np.diff(keys[members], axis=0).any(axis=1)][: len(bodies)])
    leaders = members[starts]
    sizes = a_km, e, a_km * (1 - e * e), a_km * (1 - e), bodies.mean_motion_rad_s
    radius_km = np.maximum.reduceat(bodies.critical_radius_km[members], starts)
    table = np.column_stack([np.column_stack([along, across, np.cross(along, across), *sizes])[leaders], radius_km])
    return Paths(table, members, np.r_[starts, len(bodies)], int(bodies.checked[leaders].sum()))


@device_function(inline="always")
def ellipse_of(table: Floats, k: int) -> Ellipse:
    return Ellipse(
        (table[k, 0], table[k, 1], table[k, 2]),
        (table[k, 3], table[k, 4], table[k, 5]),
        (table[k, 6], table[k, 7], table[k, 8]),
        table[k, 9],
        table[k, 10],
        table[k, 11],
        table[k, 12],
        table[k, 13],
        table[k, 14],
    )


@device_function()
def dot(x: Vector, y: Vector) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@device_function()
def combined(a: float, x: Vector, b: float, y: Vector) -> Vector:
    return a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2]


@device_function()
def line_of_nodes(one: Ellipse, other: Ellipse) -> Vector:
    """A unit vector in both planes. Built inside the first plane, it stays so however nearly they coincide."""
    along, across = dot(other.normal, one.past_perigee), -dot(other.normal, one.to_perigee)
    size = math.sqrt(along * along + across * across)
    return combined(along / size, one.to_perigee, across / size, one.past_perigee) if size > 1e-14 else one.to_perigee


@device_function()
def true_anomaly_of(path: Ellipse, direction: Vector) -> float:
    return math.atan2(dot(direction, path.past_perigee), dot(direction, path.to_perigee))


@device_function()
def largest_lag(one: Ellipse, other: Ellipse, limit_km: float) -> float:
    """How far the angles from the line of nodes, counted the same way round, can differ for points within the limit.

    With planes at an angle α ≤ 90°, the distance is at least 2 √(r₁ r₂) cos(α/2) sin(lag/2).
    """
    product_km2 = max(one.perigee_km, other.perigee_km - limit_km) * max(other.perigee_km, one.perigee_km - limit_km)
    sine = limit_km / math.sqrt(2 * product_km2 * (1 + abs(dot(one.normal, other.normal))))
    return 2 * math.asin(min(sine, 1.0))
