"""Earth orientation parameters: the measured part of the Earth's rotation."""

import functools
from dataclasses import dataclass
from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats
from .interpolation import cubic_lagrange
from .time import DAY_S, TT_MINUS_TAI_S, tai_minus_utc_s, tt_from_unix

_UNIX_EPOCH_MJD = 40587.0


@dataclass(frozen=True, eq=False)
class EarthOrientation:
    """A daily table. Past either end the last row holds; `covers` tells, so that results can be flagged."""

    tt_s: Floats
    # Columns: pole x and y (rad), UT1 - TT (s), celestial pole offsets dX and dY (rad).
    # UT1 - UTC jumps at leap seconds and cannot be interpolated.
    values: Floats

    @classmethod
    def from_daily_rows(cls, rows: ArrayLike) -> "EarthOrientation":
        """From rows of MJD (UTC), pole x and y (arcsec), UT1 - UTC (s), dX and dY (arcsec), in date order."""
        table = np.asarray(rows, dtype=np.float64).reshape(-1, 6)
        unix_s = (table[:, 0] - _UNIX_EPOCH_MJD) * DAY_S
        values = table[:, 1:] * erfa.DAS2R
        values[:, 2] = table[:, 3] - tai_minus_utc_s(unix_s) - TT_MINUS_TAI_S
        return cls(tt_from_unix(unix_s), values)

    def updated_with(self, newer: "EarthOrientation") -> "EarthOrientation":
        """This table with the days that `newer` has replaced or added."""
        tt_s = np.concatenate([newer.tt_s, self.tt_s])
        _, kept = np.unique(np.floor(tt_s / DAY_S), return_index=True)
        return EarthOrientation(tt_s[kept], np.concatenate([newer.values, self.values])[kept])

    def covers(self, tt_s: ArrayLike) -> Flags:
        return np.asarray((np.asarray(tt_s) >= self.tt_s[0]) & (np.asarray(tt_s) <= self.tt_s[-1]))

    def at(self, tt_s: ArrayLike) -> Floats:
        """The five values at each time, shape (..., 5)."""
        times_s = np.clip(np.asarray(tt_s, dtype=np.float64), self.tt_s[0], self.tt_s[-1])
        first = np.clip(np.searchsorted(self.tt_s, times_s) - 2, 0, len(self.tt_s) - 4)
        rows = first[..., None] + np.arange(4)
        return cubic_lagrange(self.tt_s[rows], self.values[rows], times_s)


@functools.cache
def packaged_earth_orientation() -> EarthOrientation:
    """IERS Bulletin A from 1973 to a year after the release of astropy-iers-data, and series C04 from 1962."""
    rapid = []
    for line in Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines():
        if line[58:68].strip():
            offsets_arcsec = [float(line[a:b].strip() or 0) / 1000 for a, b in ((97, 106), (116, 125))]
            rapid.append([float(line[a:b]) for a, b in ((7, 15), (18, 27), (37, 46), (58, 68))] + offsets_arcsec)
    early = []
    with open(astropy_iers_data.IERS_B_FILE) as lines:
        for fields in (line.split() for line in lines if not line.startswith("#")):
            if float(fields[4]) >= rapid[0][0]:
                break
            early.append([float(field) for field in fields[4:10]])
    return EarthOrientation.from_daily_rows(early + rapid)
