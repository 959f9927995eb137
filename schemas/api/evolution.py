"""Long-term evolution of orbits."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from .population import ClusterRow, LeftOut, OrbitClass
from .requests import Request, RequestError

_Angle = Annotated[float, Meta(ge=-360, le=360)]
_AreaToMass = Annotated[float, Meta(ge=0, le=100)]
_Height = Annotated[float, Meta(ge=1, le=20000, description="Above the mean radius, 1,737.4 km.")]


class EvolutionRequest(Request):
    object: Annotated[
        tuple[str, ...], Meta(max_length=20, description="These objects, with their element histories.")
    ] = ()
    region: Annotated[OrbitClass | None, Meta(description="Without objects: only this class, not all.")] = None
    start: Annotated[datetime | None, Meta(description="By default the time of the catalog's newest orbit.")] = None
    years: Annotated[int, Meta(ge=1, le=100, description="The span, in Julian years.")] = 15
    area_to_mass_m2_kg: Annotated[
        _AreaToMass | None, Meta(description="Cr·A/m for every object, in place of its own.")
    ] = None

    def __post_init__(self) -> None:
        if self.object and self.region:
            raise RequestError("region", "give objects or a class, not both")


class LunarRequest(Request):
    gravity: Annotated[
        tuple[str, ...],
        Meta(min_length=1, max_length=8, description="ICGEM files. The others are compared with the first."),
    ]
    start: datetime
    days: Annotated[float, Meta(ge=0.1, le=3660, description="The span.")] = 30.0
    degree: Annotated[int, Meta(ge=2, le=360, description="The degree and order of every field.")] = 100
    periapsis_height_km: _Height = 150.0
    apoapsis_height_km: _Height = 150.0
    inclination_deg: Annotated[float, Meta(ge=0, le=180, description="To the Moon's equator.")] = 90.0
    node_deg: Annotated[_Angle, Meta(description="East of the Moon's prime meridian at the start.")] = 0.0
    argument_of_periapsis_deg: _Angle = 0.0
    mean_anomaly_deg: _Angle = 0.0
    area_to_mass_m2_kg: Annotated[_AreaToMass, Meta(description="Cr·A/m.")] = 0.02

    def __post_init__(self) -> None:
        if self.apoapsis_height_km < self.periapsis_height_km:
            raise RequestError("apoapsis_height_km", "must not be under the periapsis")


class Fate(Struct, kw_only=True):
    object: str
    motion: str | None = None
    centre_deg: float | None = None
    amplitude_deg: float | None = None
    period_days: float | None = None
    drift_deg_day: float | None = None
    highest_inclination_deg: float
    highest_inclination_at: datetime
    inclination_cycle_years: float | None
    yearly_eccentricity_range: float | None
    ending: str | None
    ends_at: datetime | None
    orbit_id: int
    fit_rms_km: float | None
    area_to_mass_m2_kg: float
    drag_area_to_mass_m2_kg: float


class ElementRow(Struct):
    """Osculating, on the true equator and mean equinox of date."""

    object: str
    time: datetime
    semi_major_axis_km: float | None
    eccentricity: float | None
    inclination_deg: float | None
    node_deg: float | None
    argument_of_perigee_deg: float | None
    mean_anomaly_deg: float | None
    perigee_height_km: float | None
    longitude_deg: float | None


class SnapshotRow(ElementRow):
    year: int
    state_gcrf: list[float]  # km and km/s
    region: OrbitClass | None = None  # its class in that year; this and the next are not for named objects
    cluster: int | None = None


class YearlyModel(Struct):
    year: int
    region: OrbitClass
    time: datetime
    objects: int
    clusters: int
    iterations: int
    converged: bool


class YearlyCluster(ClusterRow):
    year: int
    region: OrbitClass


class LunarModelRow(Struct):
    model: str
    lowest_periapsis_height_km: float | None
    highest_eccentricity: float | None
    inclination_change_deg: float | None
    distance_km: float | None  # from the first model's orbit, at the end of the span
    ending: str | None
    ends_at: datetime | None


class LunarForceRow(Struct):
    force: str
    time: datetime
    distance_km: float
    share: float


class LunarElementRow(Struct):
    model: str
    time: datetime
    periapsis_height_km: float | None
    eccentricity: float | None
    inclination_deg: float | None
    distance_km: float | None


EVOLUTION_TABLES: dict[str, type[Struct]] = {
    "objects": Fate,
    "histories": ElementRow,
    "snapshots": SnapshotRow,
    "models": YearlyModel,
    "clusters": YearlyCluster,
    "left-out": LeftOut,
}
LUNAR_TABLES: dict[str, type[Struct]] = {"models": LunarModelRow, "forces": LunarForceRow, "histories": LunarElementRow}
