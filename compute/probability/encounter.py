"""Two objects near their closest approach, checked and prepared for every method."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..kepler import EARTH_GM_KM3_S2
from .covariance import rtn_rotation, square_root
from .gaussians import SIGMA_FLOOR_RADII
from .orbits import MEAN_ROW, linearised_states, uncertain_orbit
from .plane import EncounterPlane

_STEPS_PER_PERIOD = 128
# Objects have parted, and a later approach is another event, when their range peaks this many sigmas out.
_PARTED_SIGMAS = 5.0
_MOST_PERIODS = 200


@dataclass(frozen=True, eq=False)
class Body:
    """One object at TCA."""

    state: Floats  # (6,) GCRF
    axes: Floats  # (3, 3), GCRF to RTN
    root_rtn: Floats  # (6, 6), a square root of the covariance; zeros if there is none
    position_covariance: Floats  # (3, 3) GCRF, untouched by a repair that only the velocities needed
    repaired: bool
    position_only: bool

    @classmethod
    def checked(cls, name: str, state_gcrf: ArrayLike, covariance_gcrf: ArrayLike | None) -> "Body":
        state = np.array(state_gcrf, dtype=np.float64)
        if state.shape != (6,) or not np.isfinite(state).all():
            raise ValueError(f"the state of {name} must be six finite numbers in km and km/s, not {state.tolist()}")
        if not np.cross(state[:3], state[3:]).any():
            raise ValueError(f"the state of {name} is no orbit: its velocity is zero or along its position")
        rotation = rtn_rotation(state)
        covariance = _checked_covariance(name, covariance_gcrf)
        covariance_rtn = rotation @ covariance @ rotation.T
        root_rtn, repaired = square_root(covariance_rtn)
        position = covariance[:3, :3]
        if repaired:
            root, position_repaired = square_root(covariance_rtn[:3, :3])
            position = rotation[:3, :3].T @ root @ root.T @ rotation[:3, :3] if position_repaired else position
        return cls(
            state, rotation[:3, :3], root_rtn, position, repaired, bool(position.any() and not covariance[3:].any())
        )

    @property
    def is_bound(self) -> bool:
        return bool(self.state[3:] @ self.state[3:] * np.linalg.norm(self.state[:3]) < 2 * EARTH_GM_KM3_S2)


def _checked_covariance(name: str, given: ArrayLike | None) -> Floats:
    covariance = np.zeros((6, 6))
    if given is None:
        return covariance
    matrix = np.asarray(given, dtype=np.float64)
    if matrix.shape not in ((3, 3), (6, 6)) or not np.isfinite(matrix).all():
        raise ValueError(f"the covariance of {name} must be a finite 6x6 or 3x3 matrix; pass None if there is none")
    scale = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-3 * np.outer(scale, scale) + 1e-14 * scale.max() ** 2).any():
        raise ValueError(f"the covariance of {name} is not symmetric; give both triangles")
    covariance[: len(matrix), : len(matrix)] = (matrix + matrix.T) / 2
    return covariance


@dataclass(frozen=True)
class Window:
    """The seconds from TCA in which a collision counts."""

    start_s: float
    stop_s: float
    # A stated window counts entries into the sphere, so that adjoining windows add up. The whole encounter also
    # counts an overlap that is there from its start.
    whole_encounter: bool = False
    isolated: bool = False  # the objects part on both sides, and do not return within it


@dataclass(frozen=True, eq=False)
class Encounter:
    bodies: tuple[Body, Body]
    radius_km: float  # the sum of both hard-body radii

    @property
    def relative_state(self) -> Floats:
        return self.bodies[1].state - self.bodies[0].state

    @property
    def position_covariance(self) -> Floats:
        return self.bodies[0].position_covariance + self.bodies[1].position_covariance

    @cached_property
    def plane(self) -> EncounterPlane:
        return EncounterPlane.project(self.relative_state, self.position_covariance)

    @property
    def is_flat(self) -> bool:
        """Whether the combined covariance is so thin in the encounter plane that it needs the floor."""
        return bool(self.plane.sigma_km[0] < SIGMA_FLOOR_RADII * self.radius_km)

    @cached_property
    def orbits(self) -> Floats:
        """(2, ORBIT_ROWS, 6); see `orbits`."""
        return np.stack([uncertain_orbit(body.state, body.axes, body.root_rtn) for body in self.bodies])

    @property
    def period_s(self) -> float:
        """The shorter of the two."""
        return 2 * math.pi / float(self.orbits[:, MEAN_ROW, 0].max())

    def relative_motion(self, elapsed_s: Floats) -> Floats:
        """Arrays (times, 6, 13): the mean relative state in column 0, then its derivatives by the 12 deviates."""
        first, second = (linearised_states(orbit, elapsed_s) for orbit in self.orbits)
        return np.concatenate([second[..., :1] - first[..., :1], -first[..., 1:], second[..., 1:]], axis=-1)

    def window(self, half_width_s: float | None = None) -> Window:
        """That many seconds each side of TCA; by default until the objects have parted, at most half a period."""
        if half_width_s is not None and half_width_s > _MOST_PERIODS * self.period_s:
            raise ValueError(f"the window may reach {_MOST_PERIODS} periods, {_MOST_PERIODS * self.period_s:.0f} s")
        elapsed_s = np.linspace(-0.5, 0.5, _STEPS_PER_PERIOD + 1) * self.period_s
        range_km, sigma_km = self.range_and_sigma_km(elapsed_s)
        parted = range_km > _PARTED_SIGMAS * (sigma_km + self.radius_km)
        ends_s, isolated = [], True
        for side in (slice(_STEPS_PER_PERIOD // 2, None, -1), slice(_STEPS_PER_PERIOD // 2, None)):
            ranges_km = range_km[side]
            peaks = (np.diff(ranges_km, prepend=np.inf) > 0) & (np.diff(ranges_km, append=-np.inf) <= 0)
            ends = np.flatnonzero(peaks & parted[side])
            ends_s.append(float(elapsed_s[side][ends[0] if len(ends) else -1]))
            isolated &= len(ends) > 0 and ends[0] == np.argmax(peaks)
        if half_width_s is None:
            return Window(ends_s[0], ends_s[1], whole_encounter=True, isolated=bool(isolated))
        within = half_width_s <= 1.2 * min(-ends_s[0], ends_s[1])
        return Window(-half_width_s, half_width_s, isolated=bool(isolated and within))

    def range_and_sigma_km(self, elapsed_s: Floats) -> tuple[Floats, Floats]:
        """The range of the mean orbits, and the root of the summed position variances."""
        position = self.relative_motion(elapsed_s)[:, :3]
        return np.linalg.norm(position[..., 0], axis=1), np.linalg.norm(position[..., 1:], axis=(1, 2))

    def time_grid_s(self, start_s: float, stop_s: float, step_rad: float) -> Floats:
        """Times from start to stop between which neither object turns much more than `step_rad` about the Earth."""
        fine_s = np.linspace(start_s, stop_s, 2 + int(2 * _STEPS_PER_PERIOD * (stop_s - start_s) / self.period_s))
        rates_rad_s = np.full(len(fine_s), 2 * math.pi / self.period_s)
        for orbit in self.orbits:
            if math.hypot(*orbit[MEAN_ROW, 1:3]) > 0.1:
                states = linearised_states(orbit, fine_s)[..., 0]
                radii_km, speeds_km_s = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
                rates_rad_s = np.maximum(rates_rad_s, speeds_km_s / radii_km)
        turned_rad = np.concatenate([[0], np.cumsum(np.diff(fine_s) * np.maximum(rates_rad_s[1:], rates_rad_s[:-1]))])
        return np.interp(np.linspace(0, turned_rad[-1], 2 + int(turned_rad[-1] / step_rad)), turned_rad, fine_s)
