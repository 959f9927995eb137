"""Measurements against an orbit that is known better, as when a telescope is calibrated on navigation satellites."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..earth.orientation import EarthOrientation
from .diagnosis import aberration_notes, aberration_suspects, angle_rms_rad, normalized
from .geometry import Geometry
from .measurements import ARCSEC_RAD, Measurements
from .models import aberration_shift, predict


@dataclass(frozen=True, eq=False)
class Comparison:
    residuals: Floats  # as in `Fit`
    rms_arcsec: float | None
    clock_offset_s: float  # what to add to the clock bias for the least residuals
    notes: tuple[str, ...]


def compare(measurements: Measurements, states_gcrf: Floats, orientation: EarthOrientation) -> Comparison:
    """Residuals against the states (n, 6) at the measurements' `true_tt_s`."""
    geometry = Geometry.of(measurements, orientation)
    prediction = predict(geometry, states_gcrf)
    misfit, by_time, shift = (
        normalized(measurements, part)
        for part in (prediction.residuals, prediction.by_time, aberration_shift(geometry, prediction))
    )
    length = max(float(np.linalg.norm(by_time)), 1e-100)
    rms_rad = angle_rms_rad(measurements, prediction.residuals)
    return Comparison(
        np.where(measurements.present, prediction.residuals, np.nan),
        None if rms_rad is None else rms_rad / ARCSEC_RAD,
        float((by_time * misfit).sum() / length**2),
        aberration_notes(measurements, aberration_suspects(measurements, misfit, shift, by_time[:, :, None] / length)),
    )
