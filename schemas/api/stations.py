"""Stations, and how well they measure."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from .requests import Request, RequestError, check_order

StationFilter = Annotated[str | None, Meta(description="Only this station.")]


class StationQuery(Request):
    station: StationFilter = None


class StationChange(Request):
    name: Annotated[Annotated[str, Meta(max_length=200)] | None, Meta(description="What it is called.")] = None
    latitude_deg: Annotated[Annotated[float, Meta(ge=-90, le=90)] | None, Meta(description="Geodetic, WGS84.")] = None
    longitude_deg: Annotated[Annotated[float, Meta(ge=-180, le=360)] | None, Meta(description="East.")] = None
    height_m: Annotated[Annotated[float, Meta(ge=-500, le=9000)] | None, Meta(description="Above the ellipsoid.")] = (
        None
    )
    sigma_arcsec: Annotated[
        Annotated[float, Meta(ge=1e-6, le=1e5)] | None, Meta(description="The accuracy of angles that state none.")
    ] = None
    sigma_range_km: Annotated[
        Annotated[float, Meta(ge=1e-9, le=1e4)] | None, Meta(description="The accuracy of ranges that state none.")
    ] = None
    sigma_range_rate_km_s: Annotated[
        Annotated[float, Meta(ge=1e-12, le=10)] | None, Meta(description="The accuracy of Doppler that states none.")
    ] = None
    clock_bias_s: Annotated[
        Annotated[float, Meta(ge=-86400, le=86400)] | None, Meta(description="Added to time tags to get the true time.")
    ] = None
    aberration: Annotated[
        Literal["light-time", "annual"] | None, Meta(description="What its angles include, unless an upload says.")
    ] = None

    def __post_init__(self) -> None:
        if self.longitude_deg is not None and self.longitude_deg > 180:
            self.longitude_deg = round(self.longitude_deg - 360, 12)
        if not self.values():
            raise RequestError(None, "give at least one setting")

    def values(self) -> dict[str, Any]:
        return {name: value for name in self.__struct_fields__ if (value := getattr(self, name)) is not None}


class StationRow(Struct):
    station: str
    name: str | None
    latitude_deg: float
    longitude_deg: float
    height_m: float
    sigma_arcsec: float
    sigma_range_km: float
    sigma_range_rate_km_s: float
    clock_bias_s: float
    aberration: Literal["light-time", "annual"]


class AccuracyQuery(Request):
    station: StationFilter = None
    start: Annotated[datetime | None, Meta(description="Days that begin at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Days that begin before this time.")] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class AccuracyRow(Struct):
    station: str
    day: date
    quantity: str  # with its unit, which is that of the last three fields
    tracks: int
    used: int
    rejected: int
    bias: float | None
    noise: float | None
    rms: float | None
