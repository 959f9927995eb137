"""The input of a fit: stations, and a batch of measurements of one object."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers

ARCSEC_RAD = np.pi / 648000


class Kind(IntEnum):
    """What was measured. Times are those of reception, except for vectors, which hold at their time."""

    RA_DEC = 0  # right ascension and declination in GCRF, rad
    AZ_EL = 1  # azimuth from north through east and elevation, rad
    RANGE = 2  # half the round trip, km
    DOPPLER_ONE_WAY = 3  # range rate of the downlink, km/s, positive receding
    DOPPLER_TWO_WAY = 4  # mean range rate of uplink and downlink
    POSITION = 5  # GCRF, km
    STATE = 6  # GCRF, km and km/s


COMPONENTS = np.array([2, 2, 1, 1, 1, 3, 6])  # by Kind


@dataclass(frozen=True)
class Station:
    """A place on the WGS84 ellipsoid, with the known biases (measured minus true) that the model adds."""

    name: str
    latitude_rad: float
    longitude_rad: float
    height_km: float
    range_bias_km: float = 0.0
    range_rate_bias_km_s: float = 0.0
    azimuth_bias_rad: float = 0.0
    elevation_bias_rad: float = 0.0

    def bias_by_kind(self) -> Floats:
        by_kind = np.zeros((len(Kind), 6))
        by_kind[Kind.AZ_EL, :2] = self.azimuth_bias_rad, self.elevation_bias_rad
        by_kind[Kind.RANGE, 0] = self.range_bias_km
        by_kind[[Kind.DOPPLER_ONE_WAY, Kind.DOPPLER_TWO_WAY], 0] = self.range_rate_bias_km_s
        return by_kind


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row per measurement, in any order; results keep that order. Make them with `of` and `concatenate`."""

    stations: tuple[Station, ...]
    kind: Integers
    tt_s: Floats
    value: Floats  # (n, 6), NaN after the components of the kind
    sigma: Floats  # (n, 6); that of right ascension is on the sky, that of azimuth is of the angle itself
    station: Integers  # index into `stations`; -1 for vectors and for observers given by position
    observer_gcrf_km: Floats  # (n, 3) for a right ascension and declination taken without a station, else NaN
    clock_bias_s: Floats  # added to the time tag to get the true time
    annual_aberration: Flags  # reduced against catalog places of stars, and not corrected for the Earth's motion
    atmosphere: Flags  # refraction (elevation) and tropospheric delay (range, Doppler) are still in the value
    transponder_delay_s: Floats  # still in a range
    time_sigma_s: Floats  # of the time tag; zero where none is stated

    @classmethod
    def of(
        cls,
        kind: Kind,
        tt_s: ArrayLike,
        value: ArrayLike,
        sigma: ArrayLike,
        station: Station | None = None,
        *,
        observer_gcrf_km: ArrayLike = np.nan,
        clock_bias_s: ArrayLike = 0.0,
        annual_aberration: ArrayLike = False,
        atmosphere: ArrayLike = True,
        transponder_delay_s: ArrayLike = 0.0,
        time_sigma_s: ArrayLike = 0.0,
    ) -> "Measurements":
        """Measurements of one kind from one station. `value` is (n, components); all the rest broadcasts."""
        times_s = np.atleast_1d(np.asarray(tt_s, dtype=np.float64))
        count, width = len(times_s), COMPONENTS[kind]
        values, sigmas = np.full((2, count, 6), np.nan)
        values[:, :width] = np.reshape(value, (count, width))
        sigmas[:, :width] = np.reshape(sigma, (-1, 1)) if width == 1 else np.asarray(sigma)
        return cls(
            (station,) if station else (),
            np.full(count, int(kind)),
            times_s,
            values,
            sigmas,
            np.full(count, 0 if station else -1),
            np.full((count, 3), observer_gcrf_km, dtype=np.float64),
            np.full(count, clock_bias_s, dtype=np.float64),
            np.full(count, annual_aberration, dtype=np.bool_),
            np.full(count, atmosphere, dtype=np.bool_),
            np.full(count, transponder_delay_s, dtype=np.float64),
            np.full(count, time_sigma_s, dtype=np.float64),
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Measurements"]) -> "Measurements":
        """The rows of all `parts`, in order; equal stations become one."""
        parts = parts or [cls.of(Kind.POSITION, [], [], 1.0)]
        stations = tuple(dict.fromkeys(station for part in parts for station in part.stations))
        parts = [replace(p, station=np.array([*map(stations.index, p.stations), -1])[p.station]) for p in parts]
        return cls(stations, *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)[1:]))

    def __post_init__(self) -> None:
        present = self.present
        placed = (self.station >= 0) | (self.kind >= Kind.POSITION)
        placed |= (self.kind == Kind.RA_DEC) & np.isfinite(self.observer_gcrf_km).all(axis=1)
        faults = {
            "has no finite time": ~np.isfinite(self.tt_s + self.clock_bias_s),
            "has a value that is not finite": (present & ~np.isfinite(self.value)).any(axis=1),
            "needs a positive, finite sigma": (present & ~(np.isfinite(self.sigma) & (self.sigma > 0))).any(axis=1),
            "needs a station": ~placed,
        }
        for fault, rows in faults.items():
            if rows.any():
                raise ValueError(f"measurement {np.argmax(rows)} ({Kind(self.kind[np.argmax(rows)]).name}) {fault}")

    def __len__(self) -> int:
        return len(self.tt_s)

    @property
    def present(self) -> Flags:
        """Which of the (n, 6) components exist."""
        return np.asarray(np.arange(6) < COMPONENTS[self.kind][:, None])

    @property
    def true_tt_s(self) -> Floats:
        return self.tt_s + self.clock_bias_s

    def select(self, rows: Flags | Integers | slice) -> "Measurements":
        return Measurements(self.stations, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))
