"""What a fit gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..arrays import Flags, Floats
from ..earth.frames import Frame, jacobian_to_gcrf
from ..earth.orientation import EarthOrientation
from .options import Manoeuvre, Method, Vector

Failure = Literal[
    "too_few", "below_horizon", "no_orbit", "not_converged", "arc_too_short", "ambiguous", "rejections", "residuals"
]


@dataclass(frozen=True, eq=False)
class OrbitEstimate:
    """An orbit at one instant."""

    epoch_tt_s: float
    state_km: Floats  # (6,), km and km/s
    cr_area_to_mass_m2_kg: float  # with a reflectivity of 1, the area-to-mass ratio
    cd_area_to_mass_m2_kg: float
    covariance: Floats  # (8, 8): the state, then the two values above; includes the consider parameters
    frame: Frame = "GCRF"

    def in_frame(self, frame: Frame, orientation: EarthOrientation) -> "OrbitEstimate":
        if frame == self.frame:
            return self
        turn = np.eye(8)
        turn[:6, :6] = np.linalg.solve(
            *(jacobian_to_gcrf(f, self.epoch_tt_s, orientation) for f in (frame, self.frame))
        )
        return replace(
            self, state_km=turn[:6, :6] @ self.state_km, covariance=turn @ self.covariance @ turn.T, frame=frame
        )


@dataclass(frozen=True)
class Bias:
    """An estimated bias, including the part that was given: measured minus true, but true minus tag for a clock."""

    station: str
    quantity: str  # ra_cos_dec_rad, dec_rad, azimuth_rad, elevation_rad, range_km, range_rate_km_s or clock_s
    value: float
    sigma: float


@dataclass(frozen=True, eq=False)
class Acceleration:
    """One piece of a "dmc" fit."""

    start_tt_s: float
    stop_tt_s: float
    rtn_km_s2: Floats
    sigma_km_s2: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit that fails its quality checks still has its orbit and residuals, if it got that far."""

    method: Method
    failure: Failure | None
    reason: str | None  # the failure, as a sentence for the user
    orbit: OrbitEstimate | None  # in GCRF at the last measurement used; predict from this
    residuals: Floats  # (n, 6) measured minus computed, laid out like the values; right ascension times cos(dec)
    used: Flags  # (n,); the others were rejected
    below_horizon: Flags  # (n,); such angles are never used, and a used range or Doppler fails the fit
    rms_arcsec: float | None = None  # per coordinate, of the angles used
    normalized_rms: float | None = None  # of all that was used, in units of the stated sigmas
    notes: tuple[str, ...] = ()  # warnings and hints for the user
    assumed_circular: bool = False  # the arc is too short to tell the eccentricity; such a fit is never accepted
    area_to_mass_estimated: bool = False
    drag_estimated: bool = False
    biases: tuple[Bias, ...] = ()
    manoeuvres: tuple[Manoeuvre, ...] = ()  # given and found, with the fitted values and sigmas
    accelerations: tuple[Acceleration, ...] = ()
    linear_acceleration: Floats | None = None  # (2, 3): km/s² at `orbit.epoch_tt_s`, and km/s³
    acceleration_sigma_rtn_km_s2: Vector | None = None  # the noise that "dmc" or "ekf" worked with
    iterations: int = 0
    evaluate: Callable[[float, Frame], OrbitEstimate] | None = field(default=None, repr=False)

    @property
    def accepted(self) -> bool:
        """Whether it passed every quality check."""
        return self.failure is None

    def at(self, tt_s: float, frame: Frame = "GCRF") -> OrbitEstimate:
        """The orbit at any time inside or outside the arc, with the fitted manoeuvres and accelerations."""
        if self.evaluate is None:
            raise ValueError(f"the fit has no orbit: {self.reason}")
        return self.evaluate(tt_s, frame)
