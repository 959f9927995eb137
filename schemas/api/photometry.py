"""Light curves, and working out what an object is from its measurements."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from .requests import Request, check_order


class LightCurveRequest(Request):
    start: Annotated[datetime | None, Meta(description="Only magnitudes at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Only magnitudes before this time.")] = None
    all_nights: Annotated[bool, Meta(description="Search all nights together, not only the fullest.")] = False
    albedo: Annotated[float, Meta(ge=0.001, le=1, description="Assumed for the size.")] = 0.175
    shortest_period_s: Annotated[
        Annotated[float, Meta(ge=0.001, le=1e7)] | None, Meta(description="By default as the spacing allows.")
    ] = None
    most_periods: Annotated[int, Meta(ge=1, le=10, description="Stop after so many.")] = 4
    false_alarm: Annotated[float, Meta(gt=0, le=0.5, description="Keep a period if noise gives it less often.")] = 1e-4
    fold_period_s: Annotated[
        Annotated[float, Meta(ge=0.001, le=1e9)] | None, Meta(description="By default the strongest period.")
    ] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class PeriodRow(Struct):
    period_s: float
    sigma_s: float
    amplitude: float  # of the sine, which is half its range
    false_alarm_probability: float
    aliases_s: list[float]
    harmonic_of_s: float | None


class LightPoint(Struct):
    time: datetime
    station: str | None
    magnitude: float
    range_km: float | None
    phase_angle_deg: float | None
    standard_magnitude: float | None
    detrended: float
    fold_phase: float | None  # from 0 to 1


class LightCurve(Struct, kw_only=True):
    object: str
    start: datetime
    stop: datetime
    measurements: int
    reduced: bool
    magnitude: float  # the median as measured
    standard_magnitude: float | None
    albedo: float
    size_m: float | None
    amplitude: float | None  # from the 5th to the 95th percentile of the detrended curve
    periods_s: list[float]  # strongest first
    periods: list[PeriodRow]
    searched_s: tuple[float, float] | None
    fold_period_s: float | None
    notes: list[str]
    points: list[LightPoint]


class CharacterizationRequest(Request):
    object: Annotated[str | None, Meta(description="Only this object; by default all that have new data.")] = None


class Characterized(Struct):
    objects: int
