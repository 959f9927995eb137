"""Time scales. Inside highwatch an instant is `tt_s`: seconds of Terrestrial Time since J2000.0.

As a double it resolves 0.12 µs today, in which a satellite moves under a millimetre.
"""

from datetime import UTC, date, datetime, timedelta

import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

DAY_S = 86400.0
J2000_JD = 2451545.0
J2000_MJD = 51544.5
J2000_UNIX_S = 946728000.0
TT_MINUS_TAI_S = 32.184
# Scales that differ from TT by a constant: GAL and QZS follow GPS time, BDT is BeiDou's.
TT_MINUS_SCALE_S = {"TT": 0.0, "TAI": 32.184, "GPS": 51.184, "GAL": 51.184, "QZS": 51.184, "BDT": 65.184}

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def tai_minus_utc_s(unix_s: ArrayLike) -> Floats:
    """Leap seconds at a UTC label. Zero before 1960; after the last known leap second, its value."""
    days, seconds = np.divmod(np.asarray(unix_s, dtype=np.float64), DAY_S)
    # The bare ufuncs, because the wrappers warn about every date more than five years after ERFA's release.
    year, month, day, _, _ = erfa.ufunc.jd2cal(2440587.5, days)
    return np.asarray(erfa.ufunc.dat(year, month, day, seconds / DAY_S)[0])


def tt_from_unix(unix_s: ArrayLike) -> Floats:
    """TT from UTC labels counted the POSIX way, with 86,400 s in every day."""
    return np.asarray(np.asarray(unix_s, dtype=np.float64) - J2000_UNIX_S + (tai_minus_utc_s(unix_s) + TT_MINUS_TAI_S))


def unix_from_tt(tt_s: ArrayLike) -> Floats:
    """UTC labels. POSIX has none for a leap second, which maps to the microsecond before midnight."""
    tai_label_s = np.asarray(tt_s, dtype=np.float64) + (J2000_UNIX_S - TT_MINUS_TAI_S)
    guess_s = tai_label_s - tai_minus_utc_s(tai_label_s)
    offset_s = tai_minus_utc_s(guess_s + 5e-7)  # rounding must not push midnight back over a leap second
    unix_s = tai_label_s - offset_s
    in_leap_second = tai_minus_utc_s(unix_s) - offset_s > 0.01
    return np.asarray(np.where(in_leap_second, np.floor(unix_s / DAY_S) * DAY_S - 1e-6, unix_s))


def tt_from_utc(moment: datetime) -> float:
    """TT from a datetime that knows its time zone."""
    return float(tt_from_unix((moment - _UNIX_EPOCH).total_seconds()))


def utc_from_tt(tt_s: float) -> datetime:
    """The nearest microsecond of UTC; see `unix_from_tt` for leap seconds."""
    return _UNIX_EPOCH + timedelta(seconds=float(unix_from_tt(tt_s)))


def tt_from_calendar(day: date, seconds_of_day: float, scale: str = "UTC") -> float:
    """TT from a date and time of day in UTC, TDB or a scale of `TT_MINUS_SCALE_S`. Leap seconds are honoured."""
    midnight_s = (day - _UNIX_EPOCH.date()).days * DAY_S
    label_s = (midnight_s - J2000_UNIX_S) + seconds_of_day
    day_length_s = DAY_S
    if scale == "UTC":
        offset_s = float(tai_minus_utc_s(midnight_s + min(seconds_of_day, DAY_S - 1e-3)))
        if seconds_of_day >= DAY_S:
            day_length_s += round(float(tai_minus_utc_s(midnight_s + DAY_S)) - offset_s, 3)
        offset_s += TT_MINUS_TAI_S
    elif scale == "TDB":
        offset_s = -float(tdb_minus_tt_s(label_s))
    elif scale in TT_MINUS_SCALE_S:
        offset_s = TT_MINUS_SCALE_S[scale]
    else:
        raise ValueError(f"time scale {scale!r} is not supported; use UTC, TDB or {', '.join(TT_MINUS_SCALE_S)}")
    if not 0 <= seconds_of_day < day_length_s:
        raise ValueError(f"{day} has {day_length_s:.0f} seconds in {scale}, so it has no second {seconds_of_day:.3f}")
    return label_s + offset_s


def utc_text(tt_s: ArrayLike) -> list[str]:
    """ISO 8601 labels to the microsecond, without a zone letter; a leap second reads 23:59:60."""
    tt_s = np.atleast_1d(np.asarray(tt_s, dtype=np.float64))
    unix_s = unix_from_tt(tt_s)
    labels: list[str] = np.datetime_as_string(np.round(unix_s * 1e6).astype("datetime64[us]")).tolist()
    leap_s = tt_s - tt_from_unix(unix_s)
    for index in np.flatnonzero((leap_s > 5e-7) & (unix_s % DAY_S > DAY_S - 2e-6) & (unix_s % DAY_S < DAY_S - 5e-7)):
        labels[index] = f"{labels[index][:17]}{min(60 + leap_s[index] - 1e-6, 60.999999):09.6f}"
    return labels


def tdb_minus_tt_s(tt_s: ArrayLike) -> Floats:
    return np.asarray(erfa.dtdb(*julian_date(tt_s), 0.0, 0.0, 0.0, 0.0))


def julian_date(seconds_since_j2000: ArrayLike) -> tuple[Floats, Floats]:
    """A Julian date in ERFA's two parts, whole days and fraction, so that no precision is lost."""
    days, seconds = np.divmod(np.asarray(seconds_since_j2000, dtype=np.float64), DAY_S)
    return J2000_JD + days, seconds / DAY_S
