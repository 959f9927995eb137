"""The probability of collision. `assess` is the entry point."""

from .assessment import assess
from .covariance import covariance_gcrf_to_rtn, covariance_rtn_to_gcrf
from .monte_carlo import required_samples
from .plane import log_probability_2d
from .radius import HardBodyRadius, hard_body_radius
from .results import METHODS, Assessment, Flag, Method, Sampling

__all__ = [
    "METHODS",
    "Assessment",
    "Flag",
    "HardBodyRadius",
    "Method",
    "Sampling",
    "assess",
    "covariance_gcrf_to_rtn",
    "covariance_rtn_to_gcrf",
    "hard_body_radius",
    "log_probability_2d",
    "required_samples",
]
