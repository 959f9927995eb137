"""Orbit determination.

    measurements = Measurements.concatenate([Measurements.of(Kind.RA_DEC, tt_s, ra_dec_rad, sigma_rad, station), ...])
    fit = fit_orbit(measurements, FitOptions(method="batch"), start=None)
    if fit.accepted:
        orbit = fit.at(epoch_tt_s, "TOD")

`fit_orbit` raises nothing for data that cannot be fitted: the `Fit` says why.
"""

from .comparison import Comparison, compare
from .fit import fit_orbit
from .measurements import ARCSEC_RAD, Kind, Measurements, Station
from .options import BiasKind, Choice, Consider, FitOptions, Manoeuvre, Method, RejectionMethod, StartingOrbit
from .planning import PlannedAccuracy, planned_accuracy
from .results import Acceleration, Bias, Failure, Fit, OrbitEstimate
from .simulation import elevation_rad, planned, simulate

__all__ = [
    "ARCSEC_RAD",
    "Acceleration",
    "Bias",
    "BiasKind",
    "Choice",
    "Comparison",
    "Consider",
    "Failure",
    "Fit",
    "FitOptions",
    "Kind",
    "Manoeuvre",
    "Measurements",
    "Method",
    "OrbitEstimate",
    "PlannedAccuracy",
    "RejectionMethod",
    "StartingOrbit",
    "Station",
    "compare",
    "elevation_rad",
    "fit_orbit",
    "planned",
    "planned_accuracy",
    "simulate",
]
