"""Comparing measurements with a known orbit, and planning new ones."""

import math
from datetime import datetime, timedelta
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .fits import ErrorModel, ObjectName
from .requests import OrbitSource, Request, RequestError, check_order
from .stations import StationFilter

MAX_PLANNED_MEASUREMENTS = 50_000
MAX_PLAN_DAYS = 366


class ComparisonOptions(Request):
    station: StationFilter = None
    source: Annotated[OrbitSource | None, Meta(description="Compare with an orbit of this source.")] = None
    reference: Annotated[str | None, Meta(description="The object whose orbit to take, if not the same.")] = None
    start: Annotated[datetime | None, Meta(description="From this time; by default the last 30 days measured.")] = None
    stop: Annotated[datetime | None, Meta(description="Before this time.")] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class ComparisonRequest(ComparisonOptions, kw_only=True):
    object: ObjectName


class ComparisonReport(Struct):
    object: str
    orbit_id: int
    start: datetime
    stop: datetime
    measurements: int
    rms_arcsec: float | None
    clock_offset_s: float  # what to add to the clock bias for the least residuals
    notes: list[str]


class PlanOptions(ErrorModel, kw_only=True):
    stations: Annotated[tuple[str, ...], Meta(min_length=1, description="Who measures, at its default accuracy.")]
    start: Annotated[datetime, Meta(description="When the schedule begins.")]
    stop: Annotated[datetime, Meta(description="When it ends.")]
    every_s: Annotated[float, Meta(ge=1, le=1e8, description="From one track to the next.")] = 7200.0
    tracks_at: Annotated[tuple[datetime, ...], Meta(description="When the tracks begin, if not evenly.")] = ()
    points: Annotated[int, Meta(ge=1, le=10_000, description="Measurements in a track.")] = 6
    step_s: Annotated[float, Meta(gt=0, le=3600, description="From one of them to the next.")] = 30.0
    kinds: Annotated[
        tuple[Literal["ra_dec", "az_el", "range", "doppler_one_way", "doppler_two_way"], ...],
        Meta(min_length=1, description="Of ra_dec, az_el, range, doppler_one_way and doppler_two_way."),
    ] = ("ra_dec",)
    lowest_elevation_deg: Annotated[float, Meta(ge=0, le=90, description="Nothing lower is measured.")] = 10.0
    daylight: Annotated[bool, Meta(description="Count ra_dec by day too.")] = False
    at: Annotated[
        tuple[datetime, ...], Meta(max_length=100, description="When to give the accuracy; by default at the end.")
    ] = ()

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)
        if any(abs((time - self.start).days) > MAX_PLAN_DAYS for time in (self.stop, *self.at)):
            raise RequestError(None, f"a plan reaches at most {MAX_PLAN_DAYS} days from its start")
        if not all(self.start <= time <= self.stop for time in self.tracks_at):
            raise RequestError("tracks_at", "must lie from start to stop")
        count = (len(self.tracks_at) or self._even_tracks) * self.points * len(self.stations) * len(self.kinds)
        if count > MAX_PLANNED_MEASUREMENTS:
            raise RequestError(None, f"the schedule has {count} measurements; the limit is {MAX_PLANNED_MEASUREMENTS}")

    def track_starts(self) -> list[datetime]:
        even = (self.start + timedelta(seconds=number * self.every_s) for number in range(self._even_tracks))
        return list(self.tracks_at or even)

    @property
    def _even_tracks(self) -> int:
        return math.ceil((self.stop - self.start).total_seconds() / self.every_s)


class PlanRequest(PlanOptions, kw_only=True):
    object: ObjectName


class PlannedSigmas(Struct):
    time: datetime
    radial_km: float
    along_track_km: float
    cross_track_km: float
    position_km: float
    velocity_km_s: float


class PlanReport(Struct):
    object: str
    measurements: int  # those that can be taken
    too_short: bool  # a fit would fail as "arc too short", and the sigmas are only a rough guide
    area_to_mass_estimated: bool
    sigmas: list[PlannedSigmas]
