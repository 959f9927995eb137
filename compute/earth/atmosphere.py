"""Air density by NRLMSISE-00 (Picone et al. 2002), and the space weather that drives it."""

from dataclasses import dataclass

import erfa
import numpy as np
import pymsis
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers
from .time import DAY_S, unix_from_tt

DEFAULT_F107_SFU = 150.0
DEFAULT_AP = 15.0

_UNIX_EPOCH_MJD = 40587
# In a great storm the model's temperature near 110 km turns negative over the poles. Below 120 km Ap is held to this,
# and from there to 150 km it is released.
_MOST_LOW_AP = 80.0


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """Daily indices. Days that are absent, and values that are NaN, take the defaults: F10.7 = 150 and Ap = 15."""

    mjd: ArrayLike = ()  # UTC days, ascending
    f107_sfu: ArrayLike = ()  # as observed on that day, not scaled to 1 au
    f107_mean_sfu: ArrayLike = ()  # over the 81 days centred on it
    ap: ArrayLike = ()  # the daily mean

    def __post_init__(self) -> None:
        if len({np.shape(column) for column in (self.mjd, self.f107_sfu, self.f107_mean_sfu, self.ap)}) > 1:
            raise ValueError("space weather needs one F10.7, one mean F10.7 and one Ap for each day")
        if not (np.diff(np.floor(np.asarray(self.mjd, dtype=np.float64))) > 0).all():
            raise ValueError("the days of space weather must ascend, each given once")
        for name, column, least in (
            ("F10.7", self.f107_sfu, 30),
            ("mean F10.7", self.f107_mean_sfu, 30),
            ("Ap", self.ap, 0),
        ):
            if (np.asarray(column, dtype=np.float64) < least).any():
                raise ValueError(f"{name} cannot be below {least}; use NaN for a value that is not known")

    def covers(self, tt_s: ArrayLike) -> Flags:
        return np.isin(utc_day(tt_s), np.floor(np.asarray(self.mjd, dtype=np.float64)))

    def drivers(self, mjd: Integers) -> Floats:
        """What the model takes for each day, shape (days, 3): the flux of the day before, the mean flux, and Ap."""
        flux = self._on(mjd - 1, self.f107_sfu, DEFAULT_F107_SFU)
        mean = self._on(mjd, self.f107_mean_sfu, DEFAULT_F107_SFU)
        # A radio burst during the daily reading can triple it, which heats no air but breaks the model.
        return np.stack([np.where(flux > 400, mean, flux), mean, self._on(mjd, self.ap, DEFAULT_AP)], axis=-1)

    def _on(self, mjd: Integers, column: ArrayLike, default: float) -> Floats:
        days, values = np.append(np.floor(np.asarray(self.mjd, dtype=np.float64)), np.inf), np.append(column, np.nan)
        row = np.searchsorted(days, mjd)
        return np.where((days[row] == mjd) & np.isfinite(values[row]), values[row], default)


def utc_day(tt_s: ArrayLike) -> Integers:
    """The modified Julian day."""
    return np.asarray(np.floor(unix_from_tt(tt_s) / DAY_S) + _UNIX_EPOCH_MJD, dtype=np.int64)


def day_of_year(mjd: Integers) -> Integers:
    dates = (mjd - _UNIX_EPOCH_MJD).astype("datetime64[D]")
    return np.asarray((dates - dates.astype("datetime64[Y]")).astype(np.int64) + 1)


def density_kg_m3(day: int, utc_s: Floats, sun_fixed_km: Floats, drivers: tuple[float, float, float]) -> Floats:
    """Density on a `day` of the year, at times of day (n,) and positions (n, 3).

    The positions are in the equatorial frame whose x axis lies under the true Sun: the model is defined on apparent
    solar time, and mean time would be wrong by up to 2%. pymsis derives solar time from longitude, so the longitude
    that it gets is off by the equation of time, which costs 0.2% at most.
    """
    hour_angle, latitude, height_m = erfa.gc2gd(erfa.WGS84, sun_fixed_km * 1e3)
    longitude_deg = (np.degrees(hour_angle) + 180 - utc_s / 240) % 360
    dates = np.datetime64("2000-01-01") + ((day - 1) * DAY_S + utc_s).astype("timedelta64[s]")  # a year of 366 days
    flux, mean, ap = (np.full(len(utc_s), float(value)) for value in drivers)
    aloft = np.clip((height_m / 1e3 - 120) / 30, 0, 1)
    ap -= np.maximum(ap - _MOST_LOW_AP, 0) * (1 - aloft * aloft * (3 - 2 * aloft))
    place = longitude_deg, np.degrees(latitude), height_m / 1e3
    air = pymsis.calculate(dates, *place, flux, mean, np.repeat(ap[:, None], 7, axis=1), version=0)
    return np.asarray(air[:, pymsis.Variable.MASS_DENSITY], dtype=np.float64)
