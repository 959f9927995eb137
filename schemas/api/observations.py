"""Measurements, their tracks and their residuals."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Id, ObjectFilter, Request, check_order
from .stations import StationFilter

KindName = Literal["ra_dec", "az_el", "range", "doppler_one_way", "doppler_two_way", "position", "state", "magnitude"]


class TrackQuery(Request):
    object: ObjectFilter = None
    station: StationFilter = None
    track: Annotated[str | None, Meta(description="Only tracks of this name.")] = None
    upload: Annotated[Id | None, Meta(description="Only what this upload brought.")] = None
    untagged: Annotated[bool, Meta(description="Only what has no object.")] = False
    start: Annotated[datetime | None, Meta(description="At or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Before this time.")] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class TrackRow(Struct):
    track: str  # the uploader's label, or auto-ID
    object: str | None
    tagged_as: str | None  # what the uploader said
    station: str | None
    start: datetime
    stop: datetime
    measurements: int
    track_id: int
    upload_id: int


class ObservationQuery(TrackQuery):
    kind: Annotated[KindName | None, Meta(description="Only measurements of this kind.")] = None


class ObservationRow(Struct):
    object: str | None
    track: str
    station: str | None
    time: datetime
    ra_deg: float | None
    dec_deg: float | None
    magnitude: float | None
    kind: KindName
    sigma_arcsec: float | None  # as the file gave it
    azimuth_deg: float | None
    elevation_deg: float | None
    range_km: float | None
    range_rate_km_s: float | None
    x_km: float | None
    y_km: float | None
    z_km: float | None
    vx_km_s: float | None
    vy_km_s: float | None
    vz_km_s: float | None
    observation_id: int
    track_id: int
    upload_id: int


class ResidualQuery(TrackQuery):
    fit: Annotated[Id | None, Meta(description="Those of this fit, not of the one that now speaks for each track.")] = (
        None
    )


class ResidualRow(Struct):
    """Measured minus computed."""

    object: str
    track: str
    station: str | None
    time: datetime
    kind: KindName
    rejected: bool
    ra_arcsec: float | None  # times cos(declination)
    dec_arcsec: float | None
    azimuth_arcsec: float | None
    elevation_arcsec: float | None
    range_km: float | None
    range_rate_km_s: float | None
    x_km: float | None
    y_km: float | None
    z_km: float | None
    vx_km_s: float | None
    vy_km_s: float | None
    vz_km_s: float | None
    observation_id: int
    fit_id: int


class TrackResidualRow(Struct):
    object: str
    track: str
    station: str | None
    start: datetime
    quantity: str  # with its unit, which is that of mean and scatter
    used: int
    rejected: int
    mean: float | None
    scatter: float | None
    track_id: int
    fit_id: int
    accepted: bool  # whether that fit passed its quality checks
