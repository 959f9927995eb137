"""Observers whom a file gives by position, as GCRF positions in km."""

import math

import erfa
from numpy.typing import ArrayLike

from ...compute.earth.time import tt_from_unix
from ..inputs.source import Source
from ..inputs.values import within
from ..reference_systems import rotations, transformed

AU_KM = 149597870.7


def from_geodetic(
    longitude_deg: float, latitude_deg: float, height_m: float, utc_us: int, source: Source
) -> list[float]:
    longitude_rad = math.radians(within(longitude_deg, -180, 360, "the observer's longitude"))
    latitude_rad = math.radians(within(latitude_deg, -90, 90, "the observer's latitude"))
    position_m = erfa.gd2gc(
        erfa.WGS84, longitude_rad, latitude_rad, within(height_m, -500, 1e5, "the observer's height")
    )
    return from_itrf(position_m / 1000, utc_us, source)


def from_itrf(position_km: ArrayLike, utc_us: int, source: Source) -> list[float]:
    position: list[float] = transformed(rotations("ITRF", tt_from_unix(utc_us / 1e6), source), position_km).tolist()
    return position
