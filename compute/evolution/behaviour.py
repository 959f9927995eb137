"""What a history shows: drift or libration, the cycle of the orbit's plane, and yearly swings."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import find_peaks

from ..arrays import Floats, Integers
from ..earth.time import DAY_S
from .histories import SAMPLES_A_YEAR, YEAR_S, History

_LEAST_SWING_DEG = 0.3  # the Sun and the Moon alone shake the longitude by up to a tenth of a degree
_REVERSAL_DEG = 20.0
_SAME_TURNING_POINT_DEG = 45.0  # half the way from a stable longitude to an unstable one
_FEWEST_LIBRATION_DAYS = 500.0  # the resonance allows no less than about 740; a quicker swing is forced by the Sun
_LEAST_CONE_RAD = np.radians(2.0)  # nearer to the Laplace pole, the Moon's 18.6 years hide the cycle


@dataclass(frozen=True)
class LongitudeMotion:
    """Irregular motion changes between drift and libration, or between centres. Undetermined needs a longer span."""

    kind: Literal["libration", "drift", "irregular", "undetermined"]
    drift_deg_day: float | None = None  # the mean over the span, eastwards
    centre_deg: float | None = None  # east, midway between the turning points
    amplitude_deg: float | None = None  # half the way between them
    period_days: float | None = None  # of a libration, or of a drift round the Earth


def longitude_motion(tt_s: Floats, longitude_deg: Floats) -> LongitudeMotion:
    """From evenly spaced longitudes that are counted on through whole turns."""
    days, extent_deg = (tt_s - tt_s[0]) / DAY_S, float(np.ptp(longitude_deg))
    drift_deg_day = float((longitude_deg[-1] - longitude_deg[0]) / days[-1])
    swing_deg = min(max(extent_deg / 4, _LEAST_SWING_DEG), _REVERSAL_DEG)
    east, west = (find_peaks(sign * longitude_deg, prominence=swing_deg)[0] for sign in (1, -1))
    if extent_deg >= 360:
        if len(east) or len(west):
            return LongitudeMotion("irregular", drift_deg_day)
        return LongitudeMotion("drift", drift_deg_day, period_days=360 / abs(drift_deg_day))
    if not (len(east) and len(west)):
        return LongitudeMotion("undetermined", drift_deg_day)
    east_deg, west_deg = float(longitude_deg[east].mean()), float(longitude_deg[west].mean())
    overshoot_deg = max(
        longitude_deg.max() - longitude_deg[east].min(), longitude_deg[west].max() - longitude_deg.min()
    )
    if overshoot_deg > _SAME_TURNING_POINT_DEG:
        return LongitudeMotion("irregular", drift_deg_day)
    turns = _turning_days(days, longitude_deg, np.sort(np.append(east, west)))
    if (period_days := 2 * float(np.diff(turns).mean())) < _FEWEST_LIBRATION_DAYS:
        return LongitudeMotion("undetermined", drift_deg_day)
    centre_deg = ((east_deg + west_deg) / 2 + 180) % 360 - 180
    return LongitudeMotion("libration", None, centre_deg, (east_deg - west_deg) / 2, period_days)


def inclination_cycle_years(history: History) -> float | None:
    """The time in which a near-synchronous orbit's pole first goes round its cone, if the span holds that."""
    if history.longitude_deg is None:
        return None
    pole = history.elements[:, 2] * np.exp(1j * history.elements[:, 3])
    pole -= complex(pole.real.max() + pole.real.min(), pole.imag.max() + pole.imag.min()) / 2
    turned_rad = np.abs(np.unwrap(np.angle(pole)) - np.angle(pole[0]))
    if turned_rad.max() < 2 * np.pi or np.abs(pole).min() < _LEAST_CONE_RAD:
        return None
    return float(history.tt_s[np.argmax(turned_rad >= 2 * np.pi)] - history.tt_s[0]) / YEAR_S


def yearly_range(values: Floats) -> float | None:
    """Of one element of a history: the median, over its whole years, of the highest value less the lowest."""
    if not (years := len(values) // SAMPLES_A_YEAR):
        return None
    return float(np.median(np.ptp(values[: years * SAMPLES_A_YEAR].reshape(years, -1), axis=1)))


def _turning_days(days: Floats, longitude_deg: Floats, peaks: Integers) -> Floats:
    """A parabola over three months finds each turn between the samples, and beneath the Moon's ripple."""
    turns = []
    for peak in peaks:
        near = slice(max(peak - 9, 0), peak + 10)
        curvature, slope, _ = np.polyfit(days[near] - days[peak], longitude_deg[near], 2)
        turns.append(np.clip(days[peak] - slope / (2 * curvature), days[near][0], days[near][-1]))
    return np.array(turns)
