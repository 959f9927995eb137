"""Asking for an orbit fit, and what came of it."""

from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from .observations import TrackResidualRow
from .requests import ClusterOption, DeviceOption, Id, ObjectFilter, Request, RequestError, check_order
from .uploads import UploadResult

Method = Literal["batch", "dmc", "ekf"]
Choice = Literal["auto", "estimate", "fixed"]
FitFrame = Literal["GCRF", "TOD", "EME2000", "TEME"]
ObjectName = Annotated[str, Meta(description="NORAD number, COSPAR designator or CATALOG-NUMBER.")]
_Sigma = Annotated[float, Meta(ge=0, le=1e4)]


class ErrorModel(Request):
    """What is estimated beside the state, and what only widens the covariance."""

    area_to_mass: Annotated[Choice, Meta(description="auto estimates it if the arc can tell it.")] = "auto"
    area_to_mass_m2_kg: Annotated[
        _Sigma | None, Meta(description="Cr·A/m to start from or to hold; by default the catalog's, or 0.02.")
    ] = None
    drag: Annotated[Choice, Meta(description="auto estimates it if the arc can tell it.")] = "auto"
    drag_area_to_mass_m2_kg: Annotated[
        _Sigma | None, Meta(description="Cd·A/m to start from or to hold; by default the catalog's, or 0.02.")
    ] = None
    biases: Annotated[
        tuple[Literal["ra_dec", "az_el", "range", "range_rate", "clock"], ...],
        Meta(description="Estimate these for each station: ra_dec, az_el, range, range_rate, clock."),
    ] = ()
    linear_acceleration: Annotated[bool, Meta(description="Estimate an acceleration linear in time.")] = False
    consider_area_to_mass_m2_kg: Annotated[
        _Sigma | None, Meta(description="The sigma of Cr·A/m where it is not estimated.")
    ] = None
    consider_station_m: Annotated[_Sigma, Meta(description="The sigma of each station's coordinates.")] = 0.0
    consider_clock_s: Annotated[_Sigma, Meta(description="The sigma of each station's clock.")] = 0.0
    consider_angle_arcsec: Annotated[_Sigma, Meta(description="The sigma of each station's angle bias.")] = 0.0
    consider_range_km: Annotated[_Sigma, Meta(description="The sigma of each station's range bias.")] = 0.0
    consider_range_rate_km_s: Annotated[_Sigma, Meta(description="The sigma of each station's Doppler bias.")] = 0.0


class FitSettings(ErrorModel):
    """What a refit takes over from the object's last accepted fit."""

    method: Annotated[Method | None, Meta(description="batch by default; dmc and ekf follow manoeuvres.")] = None
    rejection: Annotated[
        Literal["clustering", "median", "histogram", "none"], Meta(description="How outliers are found.")
    ] = "clustering"
    arc_days: Annotated[
        Annotated[float, Meta(gt=0, le=3660)] | None,
        Meta(description="Fit this many days up to the last measurement; by default 30, and more if that is too few."),
    ] = None
    acceleration_sigma_km_s2: Annotated[
        Annotated[float, Meta(ge=1e-20, le=1e-3)] | None,
        Meta(description="For dmc and ekf: the size of unknown accelerations; by default the likeliest."),
    ] = None
    acceleration_interval_s: Annotated[
        float, Meta(ge=600, le=1e7, description="For dmc and ekf: how long an unknown acceleration lasts.")
    ] = 14400.0
    process_noise: Annotated[Literal["white", "gauss-markov"], Meta(description="For ekf.")] = "white"


class FitOptions(FitSettings):
    start: Annotated[datetime | None, Meta(description="Only measurements at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Only measurements before this time.")] = None
    epoch: Annotated[
        datetime | None, Meta(description="Report the orbit at this time; by default at the last measurement used.")
    ] = None
    frame: Annotated[FitFrame, Meta(description="Report the orbit on these axes.")] = "GCRF"

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)
        if self.start and self.arc_days:
            raise RequestError("arc_days", "cannot be combined with a start")


class FitRequest(FitOptions, kw_only=True):
    object: ObjectName


class RefitRequest(FitOptions):
    upload: Annotated[Id | None, Meta(description="Only the objects that this upload measured.")] = None
    processes: Annotated[
        Annotated[int, Meta(ge=1, le=1024)] | None,
        Meta(description="How many fits run at once; by default one a core."),
    ] = None
    device: DeviceOption = "auto"
    cluster: ClusterOption = True


class Elements(Struct):
    """Osculating, on the axes of the report."""

    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float


class StationBias(Struct):
    station: str
    quantity: str  # with its unit; measured minus true, but what to add for clock_s
    value: float
    sigma: float


class FoundManoeuvre(Struct):
    time: datetime
    delta_v_rtn_m_s: list[float]
    sigma_rtn_m_s: list[float]


class FitReport(Struct, kw_only=True):
    """A fit that fails still reports its orbit, if it got that far."""

    object: str
    accepted: bool
    failure: str | None = None
    reason: str | None = None
    method: Method
    epoch: datetime | None = None
    frame: FitFrame
    state_km: list[float] | None = None  # and km/s
    covariance: list[list[float]] | None = None  # of the state
    elements: Elements | None = None
    assumed_circular: bool = False
    area_to_mass_m2_kg: float | None = None  # Cr·A/m
    area_to_mass_sigma_m2_kg: float | None = None  # null unless it was estimated
    drag_area_to_mass_m2_kg: float | None = None  # Cd·A/m
    drag_area_to_mass_sigma_m2_kg: float | None = None
    rms_arcsec: float | None = None  # per coordinate
    normalized_rms: float | None = None  # in units of the stated sigmas
    start: datetime | None = None  # the first and last measurement of the arc
    stop: datetime | None = None
    used: int = 0
    rejected: list[datetime] = []
    biases: list[StationBias] = []
    manoeuvres: list[FoundManoeuvre] = []
    notes: list[str] = []
    device: str = "cpu"  # of its propagations with partials
    fit_id: int | None = None
    orbit_id: int | None = None  # null unless it was accepted
    withdrawn: str | None = None  # why its orbit no longer counts


class Refits(Struct):
    fits: list[FitReport]


class FitQuery(Request):
    object: ObjectFilter = None
    upload: Annotated[Id | None, Meta(description="Only fits that had measurements of this upload.")] = None
    accepted: Annotated[bool | None, Meta(description="Only accepted fits, or only failed ones.")] = None


class FitRow(Struct):
    object: str
    fit_id: int
    orbit_id: int | None
    method: Method
    accepted: bool
    device: str
    start: datetime | None
    stop: datetime | None
    used: int
    rejected: int
    rms_arcsec: float | None
    normalized_rms: float | None
    failure: str | None
    reason: str | None
    withdrawn: str | None
    created_at: datetime
    settings: dict[str, Any]
    software_version: str


class UploadReport(Struct):
    """What an observatory wants to know of its file."""

    upload: UploadResult
    retracted_at: datetime | None
    awaiting_fit: list[str]  # objects
    fits: list[FitReport]  # the last of each object that had these measurements
    tracks: list[TrackResidualRow]


class Retraction(Struct):
    upload_id: int
    measurements: int
    withdrawn_orbits: list[int]
    restored: int  # measurements that other uploads had sent too, and that now stand as those gave them
