"""Measurements reduced to directions and distances, and their misfit to a fast analytic orbit.

Elements here are equinoctial, with the mean motion (rad/s) in place of the semi-major axis, so that the longitude at
any time is linear in them.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...earth.bodies import RADIUS_KM
from ...kepler import EARTH_GM_KM3_S2, equinoctial_to_state, state_to_equinoctial
from ...kernels import FAST_MATH, cpu_kernel
from ..geometry import LIGHT_KM_S, Geometry
from ..measurements import Kind

EARTH_RADIUS_KM = RADIUS_KM["earth"]
_J2_KM2 = 1.08263e-3 * EARTH_RADIUS_KM**2
_LARGEST_ECCENTRICITY = 0.98
_SLOWEST_RAD_S = math.sqrt(EARTH_GM_KM3_S2 / 1e6**3)  # farther out, nothing orbits the Earth for long


@dataclass(frozen=True, eq=False)
class Sightings:
    """In time order. What a row lacks is zero, and its sigma infinite. A vector is a sighting from the geocentre."""

    tt_s: Floats
    observer_km: Floats
    direction: Floats
    sigma_rad: Floats
    range_km: Floats
    sigma_km: Floats

    @classmethod
    def of(cls, geometry: Geometry) -> "Sightings":
        data = geometry.measurements
        angles, ranges, vectors = data.kind <= Kind.AZ_EL, data.kind == Kind.RANGE, data.kind >= Kind.POSITION
        direction = np.nan_to_num(geometry.measured_directions())
        range_km = ranges * (data.value[:, 0] - geometry.known_bias[:, 0] - data.transponder_delay_s * LIGHT_KM_S / 2)
        range_km[vectors] = np.maximum(np.linalg.norm(data.value[vectors, :3], axis=1), 1.0)
        direction[vectors] = data.value[vectors, :3] / range_km[vectors, None]
        sigma_rad = np.where(angles, data.sigma[:, 1], np.inf)
        sigma_rad[vectors] = data.sigma[vectors, 0] / range_km[vectors]
        sigma_km = np.where(ranges | vectors, data.sigma[:, 0], np.inf)
        observer_km = geometry.position_km * ~vectors[:, None]
        rows = np.flatnonzero(angles | ranges | vectors)
        everything = cls(data.true_tt_s, observer_km, direction, sigma_rad, range_km, sigma_km)
        return everything.select(rows[np.argsort(data.true_tt_s[rows], kind="stable")])

    def select(self, rows: Flags | Integers) -> "Sightings":
        return Sightings(*(getattr(self, field.name)[rows] for field in fields(self)))

    def misfit(self, elements: Floats, epoch_tt_s: float) -> Floats:
        """Of orbits (..., 6), in sigmas: (..., n, 4), three components of direction and the range."""
        rows = np.arange(len(self.tt_s))
        misfit = self.misfit_of_rows(elements.reshape(1, -1, 6), np.array([epoch_tt_s]), rows[None])
        return misfit.reshape(*elements.shape[:-1], len(rows), 4)

    def misfit_of_rows(self, elements: Floats, epochs_tt_s: Floats, rows: Integers) -> Floats:
        """Of groups of orbits (g, k, 6), each with its own epoch and its own rows (g, n): (g, k, n, 4)."""
        orbits = np.ascontiguousarray(elements).reshape(-1, 6)
        misfit = np.empty((len(orbits), rows.shape[1], 4))
        _fill_misfit(orbits, np.array(epochs_tt_s, dtype=np.float64), np.ascontiguousarray(rows), self._table, misfit)
        return misfit.reshape(*elements.shape[:2], rows.shape[1], 4)

    @cached_property
    def _table(self) -> Floats:
        columns = self.tt_s, self.observer_km, self.direction, 1 / self.sigma_rad, self.range_km, 1 / self.sigma_km
        return np.column_stack(columns)


def elements_of(states: Floats) -> Floats:
    """NaN for an open orbit."""
    with np.errstate(invalid="ignore", divide="ignore"):
        elements = state_to_equinoctial(states)
        elements[..., 0] = np.sqrt(EARTH_GM_KM3_S2 / elements[..., 0] ** 3)
    return elements


def states_of(elements: Floats) -> Floats:
    return equinoctial_to_state(np.concatenate([_axis_km(elements)[..., None], elements[..., 1:]], axis=-1))


def eccentricity(elements: Floats) -> Floats:
    return np.asarray(np.hypot(elements[..., 1], elements[..., 2]))


def is_closed(elements: Floats) -> Flags:
    bound = (elements[..., 0] > _SLOWEST_RAD_S) & (eccentricity(elements) < _LARGEST_ECCENTRICITY)
    return np.asarray(bound & np.isfinite(elements).all(axis=-1))


def is_possible(elements: Floats) -> Flags:
    """Closed, and clear of the Earth."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return is_closed(elements) & (_axis_km(elements) * (1 - eccentricity(elements)) > EARTH_RADIUS_KM + 50)


def _axis_km(elements: Floats) -> Floats:
    return np.asarray(np.cbrt(EARTH_GM_KM3_S2 / elements[..., 0] ** 2))


@cpu_kernel(fastmath=FAST_MATH)
def _fill_misfit(orbits: Floats, epochs_tt_s: Floats, rows: Integers, table: Floats, misfit: Floats) -> None:
    """Keplerian motion on an ellipse that turns at the secular rates of J2."""
    for k in range(len(orbits)):
        motion, longitude = orbits[k, 0], orbits[k, 5]
        e, apse = math.hypot(orbits[k, 1], orbits[k, 2]), math.atan2(orbits[k, 2], orbits[k, 1])
        tilt, node = orbits[k, 3] ** 2 + orbits[k, 4] ** 2, math.atan2(orbits[k, 4], orbits[k, 3])
        a_km, minor = (EARTH_GM_KM3_S2 / motion**2) ** (1 / 3), math.sqrt(1 - e * e)
        cos_i, sin_i = (1 - tilt) / (1 + tilt), 2 * math.sqrt(tilt) / (1 + tilt)
        rate = 0.75 * motion * _J2_KM2 / max(a_km * minor * minor, EARTH_RADIUS_KM) ** 2
        node_rate, perigee_rate = -2 * rate * cos_i, rate * (5 * cos_i * cos_i - 1)
        group = k // (len(orbits) // len(rows))
        for place in range(rows.shape[1]):
            j = rows[group, place]
            elapsed_s = table[j, 0] - epochs_tt_s[group]
            mean = longitude - apse + (motion - node_rate - perigee_rate) * elapsed_s
            anomaly = mean + e * math.sin(mean) if e < 0.6 else mean + math.copysign(0.85 * e, math.sin(mean))
            for _ in range(30):
                step = (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
                anomaly -= step
                if abs(step) < 1e-7:
                    break
            along, across = a_km * (math.cos(anomaly) - e), a_km * minor * math.sin(anomaly)
            perigee, turned = apse - node + perigee_rate * elapsed_s, node + node_rate * elapsed_s
            u = along * math.cos(perigee) - across * math.sin(perigee)
            v = along * math.sin(perigee) + across * math.cos(perigee)
            x = u * math.cos(turned) - v * cos_i * math.sin(turned) - table[j, 1]
            y = u * math.sin(turned) + v * cos_i * math.cos(turned) - table[j, 2]
            z = v * sin_i - table[j, 3]
            distance_km = math.sqrt(x * x + y * y + z * z)
            misfit[k, place, 0] = (table[j, 4] - x / distance_km) * table[j, 7]
            misfit[k, place, 1] = (table[j, 5] - y / distance_km) * table[j, 7]
            misfit[k, place, 2] = (table[j, 6] - z / distance_km) * table[j, 7]
            misfit[k, place, 3] = (table[j, 8] - distance_km) * table[j, 9]
