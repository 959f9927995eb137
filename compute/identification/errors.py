"""How wrong an orbit may be. docs/identification.md states the model for users.

An error is eight numbers in km, each the size of an exact solution of the two-body variational equations: a shift along
the orbit, a change of the semi-major axis, three rotations, and three changes of the eccentricity vector. They follow
from the symmetries of the problem, so they need only the state at the time, and no propagation.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..earth.bodies import RADIUS_KM
from ..earth.time import DAY_S
from ..kepler import EARTH_GM_KM3_S2, state_to_classical

# Real errors have long tails, from manoeuvres and bad element sets: each scale of the sigmas has its share of orbits.
SCALES, SHARES = np.array([1.0, 3.0, 9.0]), np.array([0.8, 0.17, 0.03])
GEO_KM = 42164.0
_SUNLIGHT_KM_S2 = 4.56e-9  # for 1 m²/kg
_NUMERICAL_FLOOR = 1 / 3  # of the errors of a new element set


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What is known of each orbit's quality."""

    epoch_tt_s: Floats
    from_elements: Flags
    covariance_km2: Floats  # (n, 8, 8), at the epoch; zero where there is none
    area_to_mass_sigma_m2_kg: Floats


@dataclass(frozen=True, eq=False)
class Shapes:
    axis_km: Floats
    eccentricity: Floats
    inclination_rad: Floats

    @classmethod
    def of(cls, states: Floats) -> "Shapes":
        axis_km, eccentricity, inclination_rad = state_to_classical(states)[:, :3].T
        return cls(np.abs(axis_km), np.minimum(eccentricity, 1.0), inclination_rad)

    @property
    def synchronous(self) -> Flags:
        """Those that may be keeping station. One left to drift for a month is still within these limits."""
        return np.asarray((np.abs(self.axis_km - GEO_KM) < 40) & (self.eccentricity < 0.005))


def position_modes(states: Floats, axis_km: Floats, elapsed_s: Floats) -> Floats:
    """The change of position (..., 3, 8) for 1 km of each error. The second has acted for `elapsed_s`."""
    r, v, a, speed = _parts(states, axis_km)
    stretch = 2 * v * r.mT - r * v.mT - (r.mT @ v) * np.eye(3)
    growth = r - 1.5 * elapsed_s[..., None, None] * v
    return np.concatenate([v / speed, growth / a, np.cross(r.mT, np.eye(3)) / a, stretch / (speed * a)], axis=-1)


def state_modes(states: Floats, axis_km: Floats) -> Floats:
    """The change of state (..., 6, 8) for 1 km of each error, at the time that the errors refer to."""
    r, v, a, speed = _parts(states, axis_km)
    g = -EARTH_GM_KM3_S2 * r / (r.mT @ r) ** 1.5
    stretch = v * v.mT + 2 * g * r.mT - r * g.mT - (v.mT @ v + r.mT @ g) * np.eye(3)
    rates = np.concatenate([g / speed, -v / (2 * a), np.cross(v.mT, np.eye(3)) / a, stretch / (speed * a)], axis=-1)
    return np.concatenate([position_modes(states, axis_km, np.zeros_like(axis_km)), rates], axis=-2)


def covariance_of_modes(state: Floats, covariance: Floats) -> Floats:
    """A state's covariance (6, 6) as one of the eight errors."""
    axis_km = Shapes.of(state[None]).axis_km
    to_km = np.repeat([1.0, np.sqrt(axis_km[0] ** 3 / EARTH_GM_KM3_S2)], 3)
    inverse = np.linalg.pinv(to_km[:, None] * state_modes(state[None], axis_km)[0]) * to_km
    return np.asarray(inverse @ covariance @ inverse.T)


def error_roots(known: Knowledge, shapes: Shapes, tt_s: float) -> Floats:
    """Square roots (n, 8, 8) of the covariances of the errors at a time."""
    elapsed_s = tt_s - known.epoch_tt_s
    variances = np.square(_sigmas_km(known, shapes, np.abs(elapsed_s) / DAY_S))
    values, vectors = np.linalg.eigh(known.covariance_km2 + variances[:, None] * np.eye(8))
    roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    roots[:, 0] -= (1.5 * elapsed_s * np.sqrt(EARTH_GM_KM3_S2 / shapes.axis_km**3))[:, None] * roots[:, 1]
    return np.asarray(roots)


def stranger_populations(shapes: Shapes) -> list[tuple[Floats, Floats]]:
    """The uncatalogued objects about each orbit, as Gaussian clouds: how many, and the roots of their spread.

    The first is debris at large, some 1,500 objects around a belt. The second is unlisted satellites that keep station.
    """
    debris = shapes.axis_km[:, None, None] * np.diag(_modes(0.1, 0.03, 0.1, 0.05))
    neighbours = np.broadcast_to(np.diag(_modes(750.0, 4.0, 40.0, 12.0)), debris.shape)
    return [(np.full(len(debris), 60.0), debris), (0.15 * shapes.synchronous, neighbours)]


def _sigmas_km(known: Knowledge, shapes: Shapes, age_days: Floats) -> Floats:
    a_km, e = shapes.axis_km, shapes.eccentricity
    # SGP4 has only a rough Sun and Moon, which tells on large orbits.
    size = np.where(known.from_elements, np.maximum(1, a_km / GEO_KM) ** 3, _NUMERICAL_FLOOR)
    drag_km_day = 0.3 * np.exp(np.minimum(2, (RADIUS_KM["earth"] + 200 - a_km * (1 - e)) / 100))
    sunlight_km_day = 1.5 * _SUNLIGHT_KM_S2 * DAY_S * np.sqrt(a_km**3 / EARTH_GM_KM3_S2)
    sunlight_km_day *= known.area_to_mass_sigma_m2_kg
    kept, kept_level = shapes.synchronous, shapes.synchronous & (shapes.inclination_rad < np.radians(0.5))
    return _modes(
        size * (3 + 10 * e),
        size * (0.1 + 0.004 * age_days + 0.4 * kept) + (drag_km_day + 0.04 * kept) * age_days,
        size * (1.5 + 5 * e + (0.05 + 0.5 * e) * age_days) + (1.0 * kept_level + 0.1 * sunlight_km_day) * age_days,
        size * (1.5 + 3 * e + (0.1 + 0.5 * e) * age_days) + (0.5 * kept + sunlight_km_day) * age_days,
    )


def _modes(along: Floats | float, axis: Floats | float, turn: Floats | float, shape: Floats | float) -> Floats:
    return np.stack([along, axis, turn, turn, turn, shape, shape, shape], axis=-1)


def _parts(states: Floats, axis_km: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Position and velocity as columns, the semi-major axis and the circular speed."""
    a_km = axis_km[..., None, None]
    return states[..., :3, None], states[..., 3:, None], a_km, np.sqrt(EARTH_GM_KM3_S2 / a_km)
