"""Stations, and their measurements as one table of arrays."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..compute.arrays import Floats, Integers
from .designations import Designation
from .records import Aberration, Record


class Station(Record, frozen=True, kw_only=True):
    """A place on the WGS84 ellipsoid. None means that the file does not say."""

    code: str
    name: str | None = None
    latitude_deg: float
    longitude_deg: float  # east, -180 to 180
    height_m: float
    sigma_arcsec: float | None = None
    sigma_range_km: float | None = None
    sigma_range_rate_km_s: float | None = None
    clock_bias_s: float | None = None  # added to a time tag to get the true time
    aberration: Aberration | None = None


class MeasurementKind(IntEnum):
    """Numbered like the kinds of a fit, which has no use for the last."""

    RA_DEC = 0  # ICRF, degrees
    AZ_EL = 1  # azimuth from north through east and elevation, degrees
    RANGE = 2  # half the round trip, km
    DOPPLER_ONE_WAY = 3  # range rate of the downlink, km/s, positive receding
    DOPPLER_TWO_WAY = 4  # mean range rate of uplink and downlink
    POSITION = 5  # GCRF, km
    STATE = 6  # GCRF, km and km/s
    MAGNITUDE = 7  # brightness alone


COMPONENTS = np.array([2, 2, 1, 1, 1, 3, 6, 0])  # by kind


class MeasurementTable(Record, frozen=True, kw_only=True, eq=False):
    """All measurements of a file, in the order of its lines. NaN and the index -1 mean that the file does not say.

    A line that gives several kinds, such as angles and range, makes several rows.
    """

    lines: Integers
    kind: NDArray[np.int8]
    utc_us: Integers  # of reception, in microseconds since 1970, with 86,400 s in every day
    values: Floats  # (n, 6) in the units of the kind, NaN after its components
    sigmas: Floats  # (n, 6) in the same units, so degrees; that of right ascension is on the sky
    time_sigma_s: Floats
    magnitude: Floats
    magnitude_sigma: Floats
    station_index: Integers  # -1 only for vectors and for observers given by position
    object_index: Integers
    track_index: Integers
    observer_gcrf_km: Floats  # (n, 3) for roving and space-based observers; it outranks the station's place
    annual_aberration: NDArray[np.int8]  # 1 for "annual", 0 for "light-time", -1 to follow the station
    transponder_delay_s: Floats  # still in a range; 0 where none is given
    stations: list[str]
    objects: list[Designation]
    tracks: list[str]  # the sender's labels

    def __len__(self) -> int:
        return len(self.lines)
