"""Manoeuvres: those that were noticed, and those that an analyst enters."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ..limits import MAX_TEXT_CHARACTERS
from .fits import ObjectName
from .requests import Id, ObjectFilter, Request, check_order

ManoeuvreSource = Literal["analyst", "fit", "elements"]
ManoeuvreStatus = Literal["standing", "superseded", "withdrawn", "dismissed"]
_Speed = Annotated[float, Meta(ge=-5000, le=5000)]


class ManoeuvreQuery(Request):
    object: ObjectFilter = None
    start: Annotated[datetime | None, Meta(description="Only manoeuvres at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Only manoeuvres before this time.")] = None
    source: Annotated[ManoeuvreSource | None, Meta(description="Only those from this source.")] = None
    event: Annotated[Id | None, Meta(description="Only those near this event.")] = None
    all: Annotated[bool, Meta(description="Also superseded, withdrawn and dismissed ones.")] = False

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class ManoeuvreEntry(Request, kw_only=True):
    object: ObjectName
    time: Annotated[datetime, Meta(description="The middle of the burn.")]
    radial_m_s: Annotated[_Speed | None, Meta(description="Upward. Give no part if the change is unknown.")] = None
    along_track_m_s: Annotated[_Speed | None, Meta(description="Forward.")] = None
    cross_track_m_s: Annotated[_Speed | None, Meta(description="Along the angular momentum.")] = None
    sigma_m_s: Annotated[
        Annotated[float, Meta(ge=0, le=5000)] | None,
        Meta(description="Of each part; by default a tenth of the size. Zero holds them in fits."),
    ] = None
    time_sigma_s: Annotated[float, Meta(ge=0, le=86400, description="Zero holds the time in fits.")] = 600.0
    note: Annotated[
        Annotated[str, Meta(max_length=MAX_TEXT_CHARACTERS)] | None, Meta(description="Such as who reported it.")
    ] = None


class DetectionRequest(Request):
    object: Annotated[
        str | None, Meta(description="Search this object's whole history; by default, all element sets that are new.")
    ] = None


class Detections(Struct):
    objects: int
    found: int  # that were not known before
    withdrawn: int


class ManoeuvreRow(Struct):
    manoeuvre_id: int
    object: str
    time: datetime
    earliest: datetime
    latest: datetime
    delta_v_m_s: float | None
    radial_m_s: float | None
    along_track_m_s: float | None
    cross_track_m_s: float | None
    sigma_m_s: float | None
    time_sigma_s: float
    source: ManoeuvreSource
    fit_id: int | None
    note: str | None
    created_at: datetime
    status: ManoeuvreStatus
