"""What a caller can ask of a fit. The defaults need no knowledge of the object."""

import math
from dataclasses import astuple, dataclass
from typing import Literal, get_args

from ..arrays import Floats
from ..dynamics import AreaProfile

Method = Literal["batch", "dmc", "ekf"]
RejectionMethod = Literal["clustering", "median", "histogram", "none"]
Choice = Literal["auto", "estimate", "fixed"]
BiasKind = Literal["ra_dec", "az_el", "range", "range_rate", "clock"]
ProcessNoise = Literal["white", "gauss-markov"]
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
    found: bool = False  # by the fit itself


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
    area_profile: AreaProfile | None = None  # a known factor on the area-to-mass for radiation pressure
    biases: tuple[BiasKind, ...] = ()  # estimated for each station that has such measurements
    linear_acceleration: bool = False  # estimate an acceleration linear in time on GCRF axes, as from a leak
    manoeuvres: tuple[Manoeuvre, ...] = ()
    consider: Consider = Consider()
    # For "dmc" and "ekf":
    acceleration_sigma_rtn_km_s2: Vector | None = None  # None takes what the measurements make likeliest
    acceleration_interval_s: float = 14400.0  # the length of a piece, or the filter's correlation time
    find_manoeuvres: bool = True
    process_noise: ProcessNoise = "white"  # of "ekf"

    def __post_init__(self) -> None:
        chosen = [
            ("method", self.method, Method),
            ("rejection", self.rejection, RejectionMethod),
            ("area_to_mass", self.area_to_mass, Choice),
            ("drag", self.drag, Choice),
            ("process_noise", self.process_noise, ProcessNoise),
            *(("a bias", bias, BiasKind) for bias in self.biases),
        ]
        for name, value, allowed in chosen:
            if value not in get_args(allowed):
                raise ValueError(f"{name} must be one of {', '.join(get_args(allowed))}, not {value!r}")
        sigmas = [*astuple(self.consider), *(self.acceleration_sigma_rtn_km_s2 or ())]
        sigmas += [sigma for burn in self.manoeuvres for sigma in (*burn.delta_v_sigma_km_s, burn.time_sigma_s)]
        if not all(0 <= sigma < math.inf for sigma in sigmas):
            raise ValueError(
                "the sigmas of consider parameters, accelerations and manoeuvres must be finite and not negative"
            )
        if not 60 <= self.acceleration_interval_s < math.inf:
            raise ValueError(f"the acceleration interval must be 60 s or more, not {self.acceleration_interval_s}")
