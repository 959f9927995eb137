"""What a caller can ask of a fit. The defaults need no knowledge of the object."""

from dataclasses import dataclass
from typing import Literal

from ..arrays import Floats

Method = Literal["batch", "dmc", "ekf"]
RejectionMethod = Literal["clustering", "median", "histogram", "none"]
Choice = Literal["auto", "estimate", "fixed"]
BiasKind = Literal["ra_dec", "az_el", "range", "range_rate", "clock"]
Vector = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class StartingOrbit:
    """A first guess, such as the catalog's orbit. It has no weight, and is dropped if it leads nowhere."""

    epoch_tt_s: float
    state_gcrf_km: Floats


@dataclass(frozen=True)
class Manoeuvre:
    """An impulse along the radial, transverse and normal axes. A part whose sigma is zero is taken as known."""

    tt_s: float
    delta_v_rtn_km_s: Vector = (0.0, 0.0, 0.0)
    delta_v_sigma_km_s: Vector = (0.0, 0.0, 0.0)
    time_sigma_s: float = 0.0


@dataclass(frozen=True)
class Consider:
    """Sigmas of what is not estimated but widens the covariance."""

    cr_area_to_mass_m2_kg: float = 0.05  # counts only when the arc cannot tell the value, or it is fixed
    cd_area_to_mass_m2_kg: float = 0.05
    station_position_km: float = 0.0  # each axis of each station
    clock_s: float = 0.0  # this and the next three: each station
    angle_bias_rad: float = 0.0
    range_bias_km: float = 0.0
    range_rate_bias_km_s: float = 0.0
    gravity_relative: float = 0.0  # of the Earth's GM


@dataclass(frozen=True)
class FitOptions:
    method: Method = "batch"
    rejection: RejectionMethod = "clustering"
    area_to_mass: Choice = "auto"  # "auto" estimates it if the arc can tell it
    drag: Choice = "auto"
    cr_area_to_mass_m2_kg: float = 0.02  # the first guess, and the value if it is not estimated
    cd_area_to_mass_m2_kg: float = 0.02
    biases: tuple[BiasKind, ...] = ()  # estimated for each station that has such measurements
    linear_acceleration: bool = False  # estimate an acceleration linear in time, as from a leak
    manoeuvres: tuple[Manoeuvre, ...] = ()
    consider: Consider = Consider()
    # For "dmc" and "ekf":
    acceleration_sigma_rtn_km_s2: Vector | None = None  # None takes what the measurements make likeliest
    acceleration_interval_s: float = 14400.0  # the length of a piece, or the filter's correlation time
    find_manoeuvres: bool = True
    process_noise: Literal["white", "gauss-markov"] = "white"  # of "ekf"
