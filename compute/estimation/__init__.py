"""Orbit determination.

    measurements = Measurements.concatenate([Measurements.of(Kind.RA_DEC, tt_s, ra_dec_rad, sigma_rad, station), ...])
    fit = fit_orbit(measurements, FitOptions(method="batch"), start=None)
    if fit.accepted:
        orbit = fit.at(epoch_tt_s, "TOD")

`fit_orbit` raises nothing for data that cannot be fitted: the `Fit` says why.
"""

from .measurements import ARCSEC_RAD, Kind, Measurements, Station
from .options import BiasKind, Choice, Consider, FitOptions, Manoeuvre, Method, RejectionMethod, StartingOrbit
from .results import Acceleration, Bias, Failure, Fit, OrbitEstimate

__all__ = [
    "ARCSEC_RAD",
    "Acceleration",
    "Bias",
    "BiasKind",
    "Choice",
    "Consider",
    "Failure",
    "Fit",
    "FitOptions",
    "Kind",
    "Manoeuvre",
    "Measurements",
    "Method",
    "OrbitEstimate",
    "RejectionMethod",
    "StartingOrbit",
    "Station",
]
