"""The flux of a sample of orbits through a given one, averaged over where all of them are along their paths.

Two Keplerian paths can meet only on the line where their planes cross. If their radii there differ with the probability
density p at zero, a small sphere is hit p U / (v₁ v₂ sin I T₁ T₂) times per unit of time and of cross-section, where U
is the relative speed, v the transverse speeds, I the angle between the planes and T the periods. This is the formula of
Öpik (1951) and Wetherill (1967), with p taken from the sample.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.time import DAY_S
from ..kepler import EARTH_GM_KM3_S2, classical_to_state, period_s

_YEAR_S = 365.25 * DAY_S
_LEAST_SINE = 1e-6  # 40 m out of the plane in GEO


@dataclass(frozen=True, eq=False)
class Flux:
    """One entry for each crossing of a sampled orbit."""

    orbit: Integers
    per_km2_year: Floats  # summed over the crossings and divided by the orbits drawn, the flux of one object
    velocity_rtn_km_s: Floats  # relative to the target, on its radial, transverse and normal axes

    @classmethod
    def none(cls) -> "Flux":
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros((0, 3)))

    def followed_by(self, more: "Flux", drawn: int) -> "Flux":
        """With the crossings of a further sample, whose orbits are numbered on from `drawn`."""
        velocities = np.vstack([self.velocity_rtn_km_s, more.velocity_rtn_km_s])
        orbits = np.append(self.orbit, more.orbit + drawn)
        return Flux(orbits, np.append(self.per_km2_year, more.per_km2_year), velocities)

    def select(self, chosen: Flags) -> "Flux":
        return Flux(self.orbit[chosen], self.per_km2_year[chosen], self.velocity_rtn_km_s[chosen])

    def mean(self, drawn: int) -> float:
        """The flux of one object, per km² and year, if the sample had so many orbits."""
        return float(self.per_km2_year.sum()) / max(drawn, 1)

    def standard_error(self, drawn: int) -> float:
        """Of the mean. The two crossings of one orbit are not independent, so they count together."""
        by_orbit = np.bincount(self.orbit, self.per_km2_year)
        return float(np.sqrt(max(float(by_orbit @ by_orbit) - drawn * self.mean(drawn) ** 2, 0))) / max(drawn, 1)

    @property
    def speed_km_s(self) -> Floats:
        return np.asarray(np.linalg.norm(self.velocity_rtn_km_s, axis=1))

    @property
    def azimuth_deg(self) -> Floats:
        """Of where it comes from: 0 is straight ahead, and 90 along the target's angular momentum."""
        return np.degrees(np.arctan2(-self.velocity_rtn_km_s[:, 2], -self.velocity_rtn_km_s[:, 1]))

    @property
    def elevation_deg(self) -> Floats:
        """Of where it comes from: 90 is the zenith."""
        return np.degrees(np.arctan2(-self.velocity_rtn_km_s[:, 0], np.hypot(*self.velocity_rtn_km_s[:, 1:].T)))


def flux_through(target: Floats, sample: Floats, radius_km: float) -> Flux:
    """From classical elements. The flux is the mean over a sphere of `radius_km` about the target."""
    (own_momentum,), (own_apse,) = _vectors(target[None])
    momenta, apses = _vectors(sample)
    own_pole, poles = own_momentum / np.linalg.norm(own_momentum), momenta / np.linalg.norm(momenta, axis=1)[:, None]
    lines = np.cross(own_pole, poles)
    sines = np.linalg.norm(lines, axis=1)
    crossing = np.flatnonzero(sines > 0)
    nodes = lines[crossing] / sines[crossing, None]
    orbit, nodes = np.tile(crossing, 2), np.vstack([nodes, -nodes])
    own_km, other_km = _radius_km(own_momentum, own_apse, nodes), _radius_km(momenta[orbit], apses[orbit], nodes)
    near = np.abs(other_km - own_km) < radius_km
    orbit, nodes, own_km, other_km = orbit[near], nodes[near], own_km[near], other_km[near]
    relative = _velocity(momenta[orbit], apses[orbit], nodes) - _velocity(own_momentum, own_apse, nodes)
    density_per_km = 2 * np.sqrt(radius_km**2 - (other_km - own_km) ** 2) / (np.pi * radius_km**2)
    transverse_km2_s2 = np.linalg.norm(own_momentum) / own_km * np.linalg.norm(momenta[orbit], axis=1) / other_km
    swept_km2 = (
        transverse_km2_s2 * np.maximum(sines[orbit], _LEAST_SINE) * period_s(target[0]) * period_s(sample[orbit, 0])
    )
    rtn = np.vecdot(relative, nodes), np.vecdot(relative, np.cross(own_pole, nodes)), relative @ own_pole
    return Flux(orbit, density_per_km * np.linalg.norm(relative, axis=1) / swept_km2 * _YEAR_S, np.column_stack(rtn))


def _vectors(elements: Floats) -> tuple[Floats, Floats]:
    """The angular momentum and the eccentricity vector."""
    position, velocity = np.split(classical_to_state(elements * [1, 1, 1, 1, 1, 0]), 2, axis=1)
    return np.cross(position, velocity), position * (elements[:, 1] / np.linalg.norm(position, axis=1))[:, None]


def _radius_km(momentum: Floats, apse: Floats, direction: Floats) -> Floats:
    return np.asarray(np.vecdot(momentum, momentum) / EARTH_GM_KM3_S2 / (1 + np.vecdot(apse, direction)))


def _velocity(momentum: Floats, apse: Floats, direction: Floats) -> Floats:
    return np.asarray(EARTH_GM_KM3_S2 * np.cross(momentum, apse + direction) / np.vecdot(momentum, momentum)[..., None])
