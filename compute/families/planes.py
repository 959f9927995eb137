"""Orbital planes: carrying them over years, and telling how near they lie."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.bodies import GM_KM3_S2, RADIUS_KM
from ..earth.time import DAY_S

_J2 = 1.08263e-3
_OBLIQUITY_RAD, _MOON_TILT_RAD = math.radians(23.4393), math.radians(5.145)
_MOON_NODE_RAD, _MOON_NODE_RAD_S = math.radians(125.0445), math.radians(-0.0529538) / DAY_S
_SUN_TIDE_S2, _MOON_TIDE_S2 = 1.32712e11 / 1.495979e8**3, 4902.8 / 384400.0**3  # GM over distance cubed
_FARTHEST_TURN_RAD, _STEP_TURN_RAD, _LONGEST_STEP_S = 2.0, 0.1, 200 * DAY_S
# A break-up's 50 m/s or so turn a GEO plane by a degree; they change the axis and eccentricity by a few percent.
PLANE_WIDTH_DEG, _AXIS_WIDTH, _ECCENTRICITY_WIDTH = 1.0, 0.05, 0.1
_CLUSTER_DEG, _ALIKE_WIDTHS = 2.0, 4.0


@dataclass(frozen=True, eq=False)
class Planes:
    tt_s: Floats
    axis_km: Floats
    eccentricity: Floats
    pole: Floats  # (n, 3) unit vectors along the angular momentum

    @classmethod
    def of(cls, elements: Floats) -> "Planes":
        """From rows of TT, semi-major axis, eccentricity, and inclination and node in degrees."""
        tilt, node = np.radians(elements[:, 3:].T)
        pole = np.column_stack([np.sin(tilt) * np.sin(node), -np.sin(tilt) * np.cos(node), np.cos(tilt)])
        return cls(elements[:, 0], elements[:, 1], elements[:, 2], pole)

    def select(self, rows: Flags | Integers) -> "Planes":
        return Planes(self.tt_s[rows], self.axis_km[rows], self.eccentricity[rows], self.pole[rows])

    @property
    def inclination_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arccos(np.clip(self.pole[:, 2], -1, 1))))

    @property
    def node_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arctan2(self.pole[:, 0], -self.pole[:, 1])) % 360)

    def angle_deg(self, row: int) -> Floats:
        return np.asarray(np.degrees(np.arccos(np.clip(self.pole @ self.pole[row], -1, 1))))

    def likeness(self, row: int) -> Floats:
        """To one of them: 1 for the same orbit, with long tails, as old fragments have spread."""
        in_plane = (1 + (self.angle_deg(row) / PLANE_WIDTH_DEG) ** 2) ** -2
        return np.asarray(in_plane / (1 + self._shape_widths(row) ** 2))

    def alike(self, row: int) -> Flags:
        """In size and shape."""
        return self._shape_widths(row) < _ALIKE_WIDTHS

    def neighbourhood_coordinates(self) -> Floats:
        """(n, 5), in which the fresh fragments of a break-up lie within 1 of its parent."""
        shape = np.column_stack([np.log(self.axis_km) / _AXIS_WIDTH, self.eccentricity / _ECCENTRICITY_WIDTH])
        return np.hstack([self.pole / math.radians(_CLUSTER_DEG), shape / _ALIKE_WIDTHS])

    def reach(self, tt_s: float) -> Flags:
        """Whether `at` can be trusted so far: some 15 years in GEO, but only weeks in a low orbit."""
        return np.asarray(self._rates_rad_s().sum(axis=0) * np.abs(tt_s - self.tt_s) < _FARTHEST_TURN_RAD)

    def at(self, tt_s: float) -> "Planes":
        """Each pole turns about those of the equator, the ecliptic and the Moon's orbit (Allan and Cook 1964)."""
        rates, span_s, pole = self._rates_rad_s(), tt_s - self.tt_s, self.pole
        needed = np.abs(span_s) * np.maximum(rates.sum(axis=0) / _STEP_TURN_RAD, 1 / _LONGEST_STEP_S)
        steps = math.ceil(needed.max(initial=1))
        step_s = (span_s / steps)[:, None]
        for step in range(steps):
            axes = _forcing_poles(self.tt_s + (step + 0.5) * step_s[:, 0])
            slopes = [np.zeros_like(pole)]
            for share in (0, 0.5, 0.5, 1):
                trial = pole + share * step_s * slopes[-1]
                slopes.append(((rates * np.vecdot(axes, trial))[..., None] * np.cross(trial, axes)).sum(axis=0))
            pole = pole + step_s * (slopes[1] + 2 * slopes[2] + 2 * slopes[3] + slopes[4]) / 6
        return replace(self, tt_s=np.full_like(self.tt_s, tt_s), pole=pole / np.linalg.norm(pole, axis=1)[:, None])

    def _shape_widths(self, row: int) -> Floats:
        axis, eccentricity = np.log(self.axis_km / self.axis_km[row]), self.eccentricity - self.eccentricity[row]
        return np.asarray(np.hypot(axis / _AXIS_WIDTH, eccentricity / _ECCENTRICITY_WIDTH))

    def _rates_rad_s(self) -> Floats:
        motion, roundness = np.sqrt(GM_KM3_S2["earth"] / self.axis_km**3), 1 - self.eccentricity**2
        oblateness = 1.5 * motion * _J2 * (RADIUS_KM["earth"] / (self.axis_km * roundness)) ** 2
        tide = 0.75 * (1 + 1.5 * self.eccentricity**2) / (motion * np.sqrt(roundness))
        return np.array([oblateness, _SUN_TIDE_S2 * tide, _MOON_TIDE_S2 * tide])


def _forcing_poles(tt_s: Floats) -> Floats:
    """(3, n, 3): of the equator, the ecliptic and the Moon's orbit."""
    cos, sin = math.cos(_OBLIQUITY_RAD), math.sin(_OBLIQUITY_RAD)
    ecliptic, node = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]]), _MOON_NODE_RAD + _MOON_NODE_RAD_S * tt_s
    aside = np.outer(np.sin(node), ecliptic[0]) - np.outer(np.cos(node), ecliptic[1])
    moon = math.sin(_MOON_TILT_RAD) * aside + math.cos(_MOON_TILT_RAD) * ecliptic[2]
    return np.array(np.broadcast_arrays(np.array([0.0, 0.0, 1.0]), ecliptic[2], moon))
