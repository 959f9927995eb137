"""Daily values of Earth orientation and space weather."""

from datetime import date

from .records import Record

MJD_ZERO = date(1858, 11, 17)


class EarthOrientationDay(Record, frozen=True, kw_only=True):
    mjd: float  # UTC
    pole_x_arcsec: float
    pole_y_arcsec: float
    ut1_minus_utc_s: float
    offset_x_arcsec: float  # the celestial pole's dX; 0 where the file has none
    offset_y_arcsec: float
    predicted: bool

    @property
    def row(self) -> tuple[float, ...]:
        """For `EarthOrientation.from_daily_rows`."""
        pole_arcsec = (self.pole_x_arcsec, self.pole_y_arcsec)
        return (self.mjd, *pole_arcsec, self.ut1_minus_utc_s, self.offset_x_arcsec, self.offset_y_arcsec)


class SpaceWeatherDay(Record, frozen=True, kw_only=True):
    """Far predictions come one a month, and without Ap."""

    day: date
    f107_sfu: float  # as observed at the Earth, not adjusted to 1 au
    f107_mean_sfu: float  # over the 81 days centred on this one
    ap: float | None  # the day's mean
    ap_3_hourly: tuple[float, ...] | None  # eight values
    predicted: bool
