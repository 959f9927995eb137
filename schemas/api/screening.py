"""Screening runs and the conjunctions that they find."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ..limits import MAX_THRESHOLD_KM, MAX_WINDOW_DAYS
from .requests import (
    ORBIT_SOURCES,
    ClusterOption,
    DeviceOption,
    EstimateSource,
    Id,
    ObjectFilter,
    OrbitSource,
    Request,
    check_order,
)

Threshold = Annotated[float, Meta(gt=0, le=MAX_THRESHOLD_KM)]
Alerting = Annotated[bool, Meta(description="Tell subscribers of what is found. On by default.")]
Limit = Annotated[float, Meta(ge=0)]


class ScreeningRequest(Request):
    start: Annotated[datetime, Meta(description="Start of the window.")]
    days: Annotated[float, Meta(ge=1e-4, le=MAX_WINDOW_DAYS, description="Length of the window.")] = 7.0
    threshold_km: Annotated[Threshold, Meta(description="Keep minima of range under this.")] = 100.0
    radial_threshold_km: Annotated[
        Threshold | None, Meta(description="Of those, keep only the ones whose radial miss is under this.")
    ] = None
    region: Annotated[
        Literal["geo", "meo", "high", "all"],
        Meta(description="Take the objects that cross this region; high is either, all is every object."),
    ] = "high"
    sources: Annotated[tuple[OrbitSource, ...], Meta(min_length=1, description="The orbit sources to choose from.")] = (
        ORBIT_SOURCES
    )
    protected_only: Annotated[bool, Meta(description="Only pairs with a protected object.")] = False
    assess: Annotated[bool, Meta(description="Assess the events of protected objects afterwards. On by default.")] = (
        True
    )
    alerts: Alerting = True
    threads: Annotated[Annotated[int, Meta(ge=1, le=1024)] | None, Meta(description="By default, all cores.")] = None
    device: DeviceOption = "auto"
    cluster: ClusterOption = True

    @property
    def stop(self) -> datetime:
        return self.start + timedelta(days=self.days)


class RunQuery(Request):
    start: Annotated[datetime | None, Meta(description="The window ends after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="The window starts before this time.")] = None


class RunRow(Struct):
    run_id: int
    start: datetime
    stop: datetime
    threshold_km: float
    radial_threshold_km: float | None
    region: str
    sources: list[str]
    pairs: str
    assess: bool
    alerts: bool
    objects: int
    objects_left_out: int
    events: int
    compute_seconds: float
    device: str
    software_version: str
    finished_at: datetime


class LeftOut(Struct):
    object: str
    reason: str
    partly: bool  # it was screened over a part of the window


class RunReport(RunRow):
    left_out: list[LeftOut]
    warnings: list[str]


class ConjunctionQuery(Request):
    start: Annotated[datetime | None, Meta(description="TCA at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="TCA before this time.")] = None
    object: ObjectFilter = None
    max_miss_km: Annotated[Limit | None, Meta(description="Miss distance up to this.")] = None
    max_radial_km: Annotated[Limit | None, Meta(description="Radial miss, of either sign, up to this.")] = None
    min_probability: Annotated[Limit | None, Meta(description="Probability known and at least this.")] = None
    region: Annotated[Literal["GEO", "MEO", "other"] | None, Meta(description="Where it happens.")] = None
    scope: Annotated[Literal["protected", "active", "all"], Meta(description="At least one object is such at TCA.")] = (
        "all"
    )
    source: Annotated[EstimateSource | None, Meta(description="Events as this source estimates them.")] = None
    run: Annotated[Id | None, Meta(description="Events as this run found them, withdrawn or not.")] = None
    without_colocated: Annotated[bool, Meta(description="Leave out co-located active satellites.")] = False
    with_withdrawn: Annotated[bool, Meta(description="Also predictions that newer orbits have refuted.")] = False

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class ConjunctionRow(Struct):
    object_1: str
    object_2: str
    tca: datetime
    miss_km: float
    relative_speed_km_s: float | None
    region: str
    probability: float | None
    maximum_probability: float | None  # the worst that the covariances could make it; not a probability of collision
    radial_km: float | None
    along_track_km: float | None
    cross_track_km: float | None
    name_1: str | None
    name_2: str | None
    colocated: bool
    near_manoeuvre: bool  # of either object, so that the prediction may not hold
    withdrawn: bool
    source: EstimateSource
    tca_precision_s: float
    orbit_1: int | None
    orbit_2: int | None
    orbit_1_age_days: float | None
    orbit_2_age_days: float | None
    run_id: int | None
    event_id: int
    estimate_id: int


class EventHistory(Struct):
    event: ConjunctionRow
    estimates: list[ConjunctionRow]  # from the oldest inputs to the newest


class IdenticalPairRow(Struct):
    object_1: str
    object_2: str
    first_seen: datetime
    last_seen: datetime
