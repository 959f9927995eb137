"""The settings of a propagation: which forces act, and which integrator follows them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..earth.atmosphere import SpaceWeather
from ..earth.bodies import GM_KM3_S2, RADIUS_KM, Body
from ..earth.gravity import GravityField, egm2008
from ..earth.orientation import EarthOrientation

DEFAULT_DEGREE = 16
MAX_DEGREE = 360
SOLAR_PRESSURE_N_M2 = 4.56e-6  # at 1 au


@dataclass(frozen=True)
class ForceModel:
    """The forces that all objects of a run share. States are relative to `central_body`, on GCRF axes.

    Tables are cached by the identity of `gravity`, `orientation` and `space_weather`: keep and reuse them.
    """

    central_body: Body = "earth"
    gravity: GravityField | None = None  # None: EGM2008 for the Earth, a point mass for the Moon
    degree: int | None = None  # None: 16, or all that a smaller field has; 0 is a point mass
    order: int | None = None  # None: the same as the degree
    third_bodies: tuple[Body, ...] = ("sun", "moon", "earth")  # the central body is passed over
    radiation_pressure: bool = True
    drag: bool = True  # drag and tides exist around the Earth only
    solid_tides: bool = False
    ocean_tides: bool = False
    orientation: EarthOrientation | None = None  # None: the packaged table
    space_weather: SpaceWeather | None = None  # None: F10.7 = 150 and Ap = 15
    density_days: int = 1  # days that share one table of air density; 10 or more suits runs over years
    reentry_height_km: float | None = None  # None: 80 for the Earth, 0 for the Moon
    # Replaces the central body's rotation: times (n,) to matrices (n, 3, 3) from its axes to GCRF.
    rotation: Callable[[Floats], Floats] | None = None

    def __post_init__(self) -> None:
        if self.central_body not in ("earth", "moon"):
            raise ValueError(f"the central body must be earth or moon, not {self.central_body!r}")
        if not isinstance(self.third_bodies, tuple) or not set(self.third_bodies) <= set(GM_KM3_S2):
            raise ValueError(f"third bodies must be a tuple of sun, moon or earth, not {self.third_bodies!r}")
        if abs(self.field.gm_km3_s2 / GM_KM3_S2[self.central_body] - 1) > 0.01:
            raise ValueError(
                f"{self.field.name} has GM = {self.field.gm_km3_s2}: not a field of the {self.central_body}"
            )
        highest = min(self.field.degree, MAX_DEGREE)
        if not 0 <= (self.degree or 0) <= highest or (self.order or 0) < 0:
            raise ValueError(
                f"{self.field.name} allows degree and order 0 to {highest}, not {self.degree}, {self.order}"
            )
        if self.central_body != "earth" and (self.solid_tides or self.ocean_tides):
            raise ValueError("tides are modelled for the Earth only")
        if self.density_days < 1:
            raise ValueError(f"density_days must be 1 or more, not {self.density_days}")
        if self.drag and self.central_body == "earth" and not self.floor_km >= 70:
            raise ValueError(f"with drag, the re-entry height must be 70 km or more, not {self.reentry_height_km}")

    @property
    def field(self) -> GravityField:
        return self.gravity or (egm2008() if self.central_body == "earth" else _point_moon())

    @property
    def truncation(self) -> tuple[int, int]:
        """The degree and order in use."""
        degree = min(DEFAULT_DEGREE, self.field.degree) if self.degree is None else self.degree
        return degree, degree if self.order is None else min(self.order, degree)

    @property
    def floor_km(self) -> float:
        """The height at which an object ends."""
        if self.reentry_height_km is None:
            return 80.0 if self.central_body == "earth" else 0.0
        return self.reentry_height_km


@dataclass(frozen=True)
class Multistep:
    """Adams' predictor-corrector, for many objects at once. `tolerance` is a step's error over the speed."""

    tolerance: float = 1e-13

    def __post_init__(self) -> None:
        _check_tolerance(self.tolerance)


@dataclass(frozen=True)
class Everhart:
    """Everhart's implicit method, for precise work. `tolerance` bounds the last term of a step, relative to the speed.

    The tight setting is `Everhart(tolerance=1e-13)`.
    """

    order: int = 15
    tolerance: float = 1e-11

    def __post_init__(self) -> None:
        if self.order not in range(7, 32):
            raise ValueError(f"the order of Everhart's method must be from 7 to 31, not {self.order}")
        _check_tolerance(self.tolerance)


Integrator = Multistep | Everhart


def _check_tolerance(tolerance: float) -> None:
    if not 1e-15 <= tolerance <= 1e-7:
        raise ValueError(f"the tolerance must be from 1e-15 to 1e-7, not {tolerance}")


@functools.cache
def _point_moon() -> GravityField:
    return GravityField("a point mass", GM_KM3_S2["moon"], RADIUS_KM["moon"], np.zeros((1, 1)), np.zeros((1, 1)))
