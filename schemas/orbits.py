"""Operators' states and ephemerides, in GCRF, km, km/s and seconds of TT since J2000."""

from datetime import datetime
from typing import Literal

import msgspec

from ..compute.arrays import Floats
from .designations import Designation
from .records import Record


class Spacecraft(msgspec.Struct, frozen=True, kw_only=True):
    """None means that the file does not say."""

    mass_kg: float | None = None
    solar_area_m2: float | None = None
    solar_coefficient: float | None = None
    drag_area_m2: float | None = None
    drag_coefficient: float | None = None


class Manoeuvre(msgspec.Struct, frozen=True, kw_only=True):
    ignition_tt_s: float
    duration_s: float  # 0 for an impulse
    delta_mass_kg: float  # 0 or negative
    frame: Literal["GCRF", "RTN", "TNW"]
    delta_v_km_s: tuple[float, float, float]


class OrbitState(Record, frozen=True, kw_only=True, eq=False):
    """An osculating state, as in an OPM."""

    object: Designation
    name: str | None = None
    originator: str | None = None
    created: datetime | None = None
    epoch_tt_s: float
    state: Floats  # (6,)
    covariance: Floats | None = None  # (6, 6)
    spacecraft: Spacecraft = Spacecraft()
    manoeuvres: tuple[Manoeuvre, ...] = ()  # in time order


class EphemerisSegment(msgspec.Struct, frozen=True, kw_only=True, eq=False):
    """States that may be interpolated together. Nothing may be interpolated from one segment to the next."""

    tt_s: Floats  # (n,), rising, at least two
    states: Floats  # (n, 6), or (n, 3) where the file has no velocities
    start_tt_s: float  # the useable span, within that of the states
    stop_tt_s: float
    interpolation: str | None = None  # the sender's advice: "HERMITE", "LAGRANGE", "LINEAR"
    interpolation_degree: int | None = None
    covariance_tt_s: Floats | None = None  # (m,), rising
    covariances: Floats | None = None  # (m, 6, 6)


class EphemerisTable(Record, frozen=True, kw_only=True, eq=False):
    """One object's states from an OEM or SP3 file."""

    object: Designation
    name: str | None = None
    originator: str | None = None
    created: datetime | None = None
    segments: tuple[EphemerisSegment, ...]  # in time order; useable spans may touch but do not overlap
