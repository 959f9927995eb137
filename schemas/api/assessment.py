"""Probabilities of collision: of a message, of the catalog's events, and of a planned ephemeris."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from ..limits import MAX_SAMPLES, MAX_WINDOW_DAYS
from .requests import ORBIT_SOURCES, Encoding, Id, ObjectFilter, OrbitSource, Request, RequestError, check_order
from .screening import Alerting, LeftOut, Limit, Threshold

CovarianceOrigin = Literal["fit", "operator", "element_history", "provider", "none"]


class ProbabilitySettings(Request):
    radius_m: Annotated[
        Annotated[float, Meta(ge=1e-6, le=1e5)] | None,
        Meta(description="Hard-body radius of both objects together; by default from what is known of their size."),
    ] = None
    method: Annotated[
        Literal["auto", "2d", "3d", "monte-carlo", "subset"],
        Meta(description="auto tests the assumptions of 2D, and escalates where one fails."),
    ] = "auto"
    window_s: Annotated[
        Annotated[float, Meta(gt=0)] | None,
        Meta(description="Seconds on each side of TCA; by default the encounter's length, at most half a period."),
    ] = None
    samples: Annotated[
        Annotated[int, Meta(ge=5000, le=MAX_SAMPLES)] | None,
        Meta(description="The most samples to draw; by default 4,000,000 for monte-carlo and 100,000 for subset."),
    ] = None
    seed: Annotated[int, Meta(ge=0, le=2**32 - 1, description="Of the methods that draw samples.")] = 0
    full_model: Annotated[bool, Meta(description="Move the samples by the full force model, not as two bodies.")] = (
        False
    )

    def __post_init__(self) -> None:
        if self.full_model and self.method not in ("monte-carlo", "subset"):
            raise RequestError("full_model", "needs --method monte-carlo or subset")


class MessageRequest(ProbabilitySettings):
    device: Annotated[Literal["auto", "cpu", "gpu"], Meta(description="Where to sample.")] = "cpu"
    encoding: Encoding = None


class Probability(Struct, kw_only=True):
    """None means unknown or not applicable. Times are seconds from TCA."""

    probability: float | None
    method: str  # "maximum" where the probability is unknown
    reason: str
    flags: list[str]
    maximum_probability: float  # the worst that the covariances could make it; not a probability of collision
    upper_bound: float | None
    log10_probability: float | None
    probability_2d: float | None
    probability_low: float | None
    probability_high: float | None
    samples: int | None
    required_samples: float | None
    quick_p1: float | None
    quick_p2: float | None
    danger_start_s: float | None
    danger_stop_s: float | None
    window_start_s: float | None
    window_stop_s: float | None
    radius_m: float
    radius_source: str
    covariance_source_1: CovarianceOrigin
    covariance_source_2: CovarianceOrigin


class Approach(Probability, kw_only=True):
    object_1: str | None
    object_2: str | None
    tca: datetime
    miss_km: float
    relative_speed_km_s: float | None


class MessageProbability(Approach, kw_only=True):
    message_id: str
    stated_probability: float | None  # the sender's own figure
    warnings: list[str]


class AssessmentRequest(ProbabilitySettings):
    event: Annotated[tuple[Id, ...], Meta(max_length=10_000, description="These events, protected or not.")] = ()
    object: ObjectFilter = None
    run: Annotated[Id | None, Meta(description="Events as this run found them.")] = None
    start: Annotated[datetime | None, Meta(description="TCA at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="TCA before this time.")] = None
    max_miss_km: Annotated[Limit | None, Meta(description="Miss distance up to this.")] = None
    scope: Annotated[
        Literal["protected", "all"] | None,
        Meta(description="By default protected and subscribed objects, or all if an event or object is named."),
    ] = None
    source: Annotated[
        Literal["screening", "provider"] | None,
        Meta(description="Assess our own orbits, or a provider's message; by default whichever is newer."),
    ] = None
    element_history: Annotated[
        bool, Meta(description="Estimate an element set's covariance from the object's earlier sets. On by default.")
    ] = True
    alerts: Alerting = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_order(self.start, self.stop)


class FailedEvent(Struct):
    event_id: int
    reason: str


class AssessmentReport(Struct):
    events: int
    assessed: int
    unchanged: int  # assessed before on the same inputs
    without_probability: int  # of those assessed now
    failed: list[FailedEvent]
    seconds: float


class AssessmentQuery(Request):
    event: Annotated[Id | None, Meta(description="Only this event.")] = None
    object: ObjectFilter = None
    start: Annotated[datetime | None, Meta(description="TCA at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="TCA before this time.")] = None
    min_probability: Annotated[Limit | None, Meta(description="Probability known and at least this.")] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)


class AssessmentRow(Approach, kw_only=True):
    event_id: int
    estimate_id: int
    basis_id: int
    software_version: str
    created_at: datetime


class Recomputation(Struct):
    estimate_id: int
    same: bool
    differences: list[str]  # the fields that differ by more than rounding
    stored: Approach
    recomputed: Approach
    stored_software_version: str


class EventMessageQuery(Request):
    format: Annotated[
        Literal["xml", "kvn", "report"], Meta(description="A CDM in either notation, or the fuller XML report.")
    ] = "xml"
    estimate: Annotated[Id | None, Meta(description="One of the event's estimates; by default the best.")] = None


class PlanRequest(ProbabilitySettings):
    encoding: Encoding = None
    object: Annotated[str | None, Meta(description="Whose plan it is, if not the object that the file names.")] = None
    start: Annotated[datetime | None, Meta(description="By default the start of the table, or the epoch.")] = None
    days: Annotated[
        Annotated[float, Meta(ge=1e-4, le=MAX_WINDOW_DAYS)] | None,
        Meta(description="By default to the end of the table, or 7 for a state."),
    ] = None
    threshold_km: Annotated[Threshold, Meta(description="Keep minima of range under this.")] = 100.0
    sources: Annotated[tuple[OrbitSource, ...], Meta(min_length=1, description="The orbit sources to choose from.")] = (
        ORBIT_SOURCES
    )


class PlannedApproach(Struct, kw_only=True):
    object_1: str
    object_2: str
    tca: datetime
    miss_km: float
    relative_speed_km_s: float
    region: str
    probability: float | None = None
    radial_km: float | None = None
    along_track_km: float | None = None
    cross_track_km: float | None = None
    assessment: Probability | None = None  # None if it failed, and then a warning says why


class PlanReport(Struct):
    object: str
    start: datetime
    stop: datetime
    objects: int
    events: list[PlannedApproach]
    left_out: list[LeftOut]
    warnings: list[str]
