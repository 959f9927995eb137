"""Numerical orbits: one force model under two integrators, with partial derivatives and covariances.

    orbit = Orbit(epoch_tt_s, state, cr_a_m=0.02)
    propagate([orbit], start_tt_s, stop_tt_s).ephemeris      # a window, anywhere about the epoch
    states_at([orbit], times_tt_s).states                    # a few times, over as long as decades
    linearise(orbit, times_tt_s, ["cr_a_m"]).partials        # for least squares
    transition(orbit, tt_s, GaussMarkov(1e-10, 3600.0))      # one step of a filter
    predict_covariance(orbit, covariance, times_tt_s, WhiteNoise(1e-18))

Each takes a `ForceModel` and an integrator, `Multistep()` or `Everhart()`. Units are km, km/s and seconds of TT; axes
are those of the GCRF. Tables of the Sun, the Moon, the Earth's rotation and the air are built on first use and kept.
"""

from ..earth.atmosphere import SpaceWeather
from ..earth.gravity import GravityField, egm2008, read_icgem
from .covariance import GaussMarkov, Noise, Prediction, Transition, WhiteNoise, predict_covariance, transition
from .orbits import Acceleration, AreaProfile, Axes, Impulse, Orbit, finite_burn
from .parameters import parameter_columns, parameter_values, with_parameter_values
from .partials import Linearisation, OrbitEnded, linearise, linearise_batch
from .propagation import Ending, Propagation, Samples, propagate, states_at
from .settings import Everhart, ForceModel, Integrator, Multistep

__all__ = [
    "Acceleration",
    "AreaProfile",
    "Axes",
    "Ending",
    "Everhart",
    "ForceModel",
    "GaussMarkov",
    "GravityField",
    "Impulse",
    "Integrator",
    "Linearisation",
    "Multistep",
    "Noise",
    "Orbit",
    "OrbitEnded",
    "Prediction",
    "Propagation",
    "Samples",
    "SpaceWeather",
    "Transition",
    "WhiteNoise",
    "egm2008",
    "finite_burn",
    "linearise",
    "linearise_batch",
    "parameter_columns",
    "parameter_values",
    "predict_covariance",
    "propagate",
    "read_icgem",
    "states_at",
    "transition",
    "with_parameter_values",
]
