"""Planes in which more new objects have appeared than chance explains."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.special import betainc, gammainc

from ..arrays import Flags, Floats, Integers
from .planes import Planes

_RARE = 1e-4
_ONE_CLOUD = 2.0  # neighbourhood radii from a group to the centre of one that touches it


@dataclass(frozen=True, eq=False)
class Rise:
    rows: Integers  # of the new objects, in order
    centre: int
    expected: float
    probability: float


def sudden_rises(planes: Planes, new: Flags, weight: Floats, fewest: int) -> list[Rise]:
    """Largest first. `weight` is what an object's discovery adds to the count expected at its plane's earlier rate.

    A group must beat both that rate and the growth of the rest of the catalog, as a new source fills every plane.
    """
    points, left, rises = planes.neighbourhood_coordinates(), new.copy(), list[Rise]()
    if (total := int(new.sum())) < fewest:
        return []
    everything, crowding = KDTree(points), KDTree(points[new]).query_ball_point(points[new], 1, return_length=True)
    for centre in np.flatnonzero(new)[np.argsort(-crowding, kind="stable")][: (crowding >= fewest).sum()].tolist():
        if not left[centre]:
            continue
        near = np.array(everything.query_ball_point(points[centre], 1, return_sorted=True))
        rows, known = near[left[near]], int((~new[near]).sum())
        left[rows] = False
        share = (total - new[near].sum() + 1) / (len(new) - len(near) + 2)  # of new ones elsewhere, by Laplace's rule
        by_rate, by_growth = float(weight[near].sum()), float(share * (len(rows) + known))
        chance = float(max(gammainc(len(rows), by_rate), betainc(len(rows), known + 1, share)))
        if len(rows) >= fewest and chance < _RARE:
            _add(rises, Rise(rows, centre, max(by_rate, by_growth), chance), points)
    return sorted(rises, key=lambda rise: -len(rise.rows))


def _add(rises: list[Rise], rise: Rise, points: Floats) -> None:
    """A cloud that has spread is still one break-up."""
    for place, other in enumerate(rises):
        if np.linalg.norm(points[other.rows] - points[rise.centre], axis=1).min() < _ONE_CLOUD:
            rows, chance = np.union1d(other.rows, rise.rows), min(other.probability, rise.probability)
            rises[place] = Rise(rows, other.centre, other.expected + rise.expected, chance)
            return
    rises.append(rise)
