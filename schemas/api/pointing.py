"""Pointing a telescope: an object's path over a night, its windows of visibility, and what to observe first."""

from datetime import date, datetime
from typing import Annotated, Generic, Literal

from msgspec import Meta, Struct

from ..limits import FIRST_YEAR, LAST_YEAR
from .output import Item
from .requests import ORBIT_SOURCES, OrbitSource, Request, RequestError

MAX_POINTING_ROWS = 100_000
Priority = Literal["conjunction", "new", "stale", "lost", "routine"]
MagnitudeBasis = Literal["measured", "catalog", "size"]
_Night = Annotated[
    date | None, Meta(description="The local date on which the night begins; by default the present or coming night.")
]
_Days = Annotated[float, Meta(gt=0, le=3660)]


class SkyRequest(Request, kw_only=True):
    station: Annotated[str, Meta(description="The station's code.")]
    lowest_elevation_deg: Annotated[float, Meta(ge=-5, le=90, description="An object is visible above this.")] = 10.0
    highest_sun_deg: Annotated[
        float, Meta(ge=-90, le=90, description="It is dark while the Sun is below this.")
    ] = -12.0
    least_moon_distance_deg: Annotated[
        float, Meta(ge=0, le=180, description="An object nearer than this to the risen Moon is not visible.")
    ] = 5.0
    faintest_magnitude: Annotated[
        float | None, Meta(description="A fainter object is not visible; one of unknown brightness is.")
    ] = None
    sources: Annotated[tuple[OrbitSource, ...], Meta(min_length=1, description="The orbit sources to choose from.")] = (
        ORBIT_SOURCES
    )


class NightRequest(SkyRequest, kw_only=True):
    night: _Night = None
    aberration: Annotated[
        Literal["light-time", "annual", "none"] | None,
        Meta(description="The convention of RA and Dec, by default the station's; none is the geometric direction."),
    ] = None
    refraction: Annotated[bool, Meta(description="Add refraction to the elevation and the hour angle.")] = False

    def __post_init__(self) -> None:
        if self.night and not FIRST_YEAR <= self.night.year <= LAST_YEAR:
            raise RequestError("night", f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")


class PointingRequest(NightRequest, kw_only=True):
    start: Annotated[datetime | None, Meta(description="The first time, in place of a night.")] = None
    stop: Annotated[datetime | None, Meta(description="The last time; by default the first.")] = None
    step_s: Annotated[float, Meta(ge=0.1, le=1e7, description="Seconds between rows.")] = 600.0
    visible_only: Annotated[bool, Meta(description="Leave out the times at which it cannot be seen.")] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.night and self.start:
            raise RequestError("night", "cannot be combined with a start")
        if self.stop and (self.start is None or not 0 <= (self.stop - self.start).days <= 366):
            raise RequestError("stop", "needs a start that is no later, and at most a year earlier")


class VisibilityRequest(SkyRequest, kw_only=True):
    start: Annotated[datetime | None, Meta(description="The first time; by default now.")] = None
    days: Annotated[float, Meta(gt=0, le=731, description="How far to look ahead.")] = 180.0
    seasons: Annotated[bool, Meta(description="Join windows that are less than three days apart.")] = False


class TargetRequest(NightRequest, kw_only=True):
    limit: Annotated[int, Meta(ge=1, le=5000, description="How many targets to give, from the top.")] = 100
    priority: Annotated[
        tuple[Priority, ...], Meta(description="Only these of conjunction, new, stale, lost and routine.")
    ] = ()
    low_orbits: Annotated[bool, Meta(description="Also objects with periods under 225 minutes.")] = False
    event_days: Annotated[_Days, Meta(description="Events up to this many days ahead count.")] = 7.0
    max_miss_km: Annotated[float, Meta(ge=0, description="An event is dangerous up to this miss distance.")] = 5.0
    min_probability: Annotated[float, Meta(gt=0, le=1, description="Or from this probability.")] = 1e-5
    stale_days: Annotated[_Days, Meta(description="An object unseen for this long is stale.")] = 30.0
    lost_days: Annotated[_Days, Meta(description="An object unseen for this long is lost.")] = 50.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lost_days < self.stale_days:
            raise RequestError("lost_days", f"must be at least the {self.stale_days:g} days that make an object stale")


class PointingRow(Struct):
    time: datetime
    ra_deg: float
    dec_deg: float
    ra_rate_arcsec_s: float  # on the sky
    dec_rate_arcsec_s: float
    hour_angle_deg: float
    dec_of_date_deg: float
    azimuth_deg: float
    elevation_deg: float
    azimuth_rate_arcsec_s: float
    elevation_rate_arcsec_s: float
    range_km: float
    range_rate_km_s: float
    phase_angle_deg: float
    sunlit_share: float
    sun_elevation_deg: float
    moon_distance_deg: float
    magnitude: float | None
    error_major_arcsec: float | None  # one sigma
    error_minor_arcsec: float | None
    error_angle_deg: float | None  # of the major axis, from north through east
    shadow: Literal["sunlit", "penumbra", "umbra"]
    visible: bool
    magnitude_basis: MagnitudeBasis | None
    orbit_id: int | None  # none for a candidate


class WindowRow(Struct):
    start: datetime
    stop: datetime
    hours: float  # of visibility
    windows: int
    highest_at: datetime
    highest_elevation_deg: float
    azimuth_deg: float  # at the highest
    brightest_magnitude: float | None


class TargetRow(PointingRow):
    """With the pointing at the best time."""

    rank: int
    object: str
    name: str | None
    priority: Priority
    reason: str
    last_seen: datetime
    unseen_days: float
    event_id: int | None
    visible_from: datetime
    visible_until: datetime
    visible_hours: float


class SkyReport(Struct, Generic[Item]):
    station: str
    start: datetime
    stop: datetime
    items: list[Item]
    warnings: list[str]


POINTING_COLUMNS, WINDOW_COLUMNS = PointingRow.__struct_fields__, WindowRow.__struct_fields__
TARGET_COLUMNS = (*TargetRow.__struct_fields__[len(POINTING_COLUMNS) :], *POINTING_COLUMNS)
