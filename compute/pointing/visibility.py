"""When an object can be seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .brightness import dimming
from .sky import Sky

_EDGE_S = 1.0
_LEAST_SUNLIT_SHARE = 0.5


@dataclass(frozen=True)
class Limits:
    lowest_elevation_rad: float
    highest_sun_rad: float
    least_moon_distance_rad: float
    faintest_magnitude: float = math.inf

    def dark(self, sky: Sky) -> Flags:
        return sky.elevation_rad(sky.sun_km) <= self.highest_sun_rad

    def visible(self, sky: Sky, position_km: Floats, standard_magnitude: Floats | float) -> Flags:
        """For positions (..., times, 3). An unknown magnitude, NaN, hides nothing."""
        sunlit_share = sky.sunlit_share(position_km)
        seen = self.dark(sky) & (sky.elevation_rad(position_km) >= self.lowest_elevation_rad)
        seen &= sunlit_share >= _LEAST_SUNLIT_SHARE
        seen &= (sky.moon_distance_rad(position_km) >= self.least_moon_distance_rad) | (
            sky.elevation_rad(sky.moon_km) < 0
        )
        if math.isfinite(self.faintest_magnitude):
            dimmed = dimming(sky.range_km(position_km), sky.phase_angle_rad(position_km), sunlit_share)
            seen &= ~(standard_magnitude + dimmed > self.faintest_magnitude)
        return seen


def runs(holds: Flags) -> Integers:
    """The first and last index (runs, 2) of each unbroken stretch."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return np.column_stack([changes[::2], changes[1::2] - 1])


def windows_tt_s(tt_s: Floats, holds: Flags, holds_at: Callable[[Floats], Flags]) -> Floats:
    """The stretches (windows, 2) in which a sampled condition holds, their ends moved out to where it changes."""
    ends = runs(holds)
    inside_s, outside_s = tt_s[ends].ravel(), tt_s[np.clip(ends + np.array([-1, 1]), 0, len(tt_s) - 1)].ravel()
    while np.abs(outside_s - inside_s).max(initial=0) > _EDGE_S:
        middle_s = (inside_s + outside_s) / 2
        inside = holds_at(middle_s)
        inside_s, outside_s = np.where(inside, middle_s, inside_s), np.where(inside, outside_s, middle_s)
    return inside_s.reshape(-1, 2)
