"""Population models: making one, its tables, and the questions that it answers."""

import re
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Request, RequestError

OrbitClass = Literal["GEO", "MEO", "HEO"]
_Angle = Annotated[float, Meta(ge=-360, le=360)]
_Distance = Annotated[float, Meta(ge=6378, le=1_500_000)]
_Momentum = Annotated[float, Meta(ge=-1e7, le=1e7, description="Of the angular momentum r × v, on GCRF axes.")]
_Cells = Annotated[int, Meta(ge=1, le=400)]
_Size = Annotated[float, Meta(ge=1e-4, le=100)]


class PopulationRequest(Request):
    region: Annotated[OrbitClass, Meta(description="The class of orbits, by period and eccentricity.")]
    at: Annotated[datetime | None, Meta(description="By default the time of the catalog's newest orbit.")] = None
    eccentricity_bins: Annotated[int, Meta(ge=1, le=100, description="From 0 to 1.")] = 12
    perigee_bins: Annotated[int, Meta(ge=2, le=12, description="Of the logarithm of perigee height.")] = 12
    pole_bins: Annotated[int, Meta(ge=1, le=200, description="Along an edge of the cube of directions.")] = 12
    seed_objects: Annotated[int, Meta(ge=5, le=10**6, description="The fewest in a bin that starts a cluster.")] = 8


class ModelQuery(Request):
    """Which model of an analysis, and how many objects it stands for."""

    year: Annotated[Annotated[int, Meta(ge=0)] | None, Meta(description="Of an evolution: which snapshot.")] = None
    region: Annotated[OrbitClass | None, Meta(description="Of an evolution of several classes: which.")] = None
    omit_cluster: Annotated[
        tuple[Annotated[int, Meta(ge=1)], ...], Meta(description="Leave out these, such as the station-kept one.")
    ] = ()
    scale: Annotated[
        Annotated[float, Meta(gt=0, le=1e9)] | None, Meta(description="Objects for each catalogued one; by default 1.")
    ] = None
    smallest_m: Annotated[_Size | None, Meta(description="In place of a scale: count objects down to this size.")] = (
        None
    )
    catalog_limit_m: Annotated[_Size, Meta(description="The size down to which the catalog is complete.")] = 1.0
    size_exponent: Annotated[float, Meta(gt=0, le=4, description="The number over a size d goes as d^-this.")] = 1.6

    def __post_init__(self) -> None:
        if self.smallest_m is not None and self.scale is not None:
            raise RequestError("scale", "give a scale or the smallest size, not both")
        if self.smallest_m is not None and self.smallest_m > self.catalog_limit_m:
            raise RequestError("smallest_m", f"must not be over the catalog's limit, {self.catalog_limit_m:g} m")

    @property
    def objects_per_member(self) -> float:
        if self.smallest_m is None:
            return self.scale or 1.0
        return float((self.catalog_limit_m / self.smallest_m) ** self.size_exponent)


class DensityQuery(ModelQuery, kw_only=True):
    cx_km2_s: _Momentum
    cy_km2_s: _Momentum
    cz_km2_s: _Momentum
    a_km: Annotated[_Distance, Meta(description="The semi-major axis.")]


class _DrawingQuery(ModelQuery):
    seed: Annotated[int, Meta(ge=0, le=2**32, description="Of the random numbers.")] = 0


class SampleQuery(_DrawingQuery):
    count: Annotated[
        Annotated[int, Meta(ge=1, le=10**9)] | None, Meta(description="By default one for each object, as scaled.")
    ] = None
    prefix: Annotated[str, Meta(description="The objects are PREFIX-1, PREFIX-2 and so on.")] = "SYN"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"SYN[A-Z0-9_]{0,13}", self.prefix):  # or they could pass for real objects
            raise RequestError("prefix", "must be SYN and up to 13 more capital letters or digits")


class SpaceQuery(_DrawingQuery):
    min_radius_km: Annotated[_Distance | None, Meta(description="Geocentric. The default suits the class.")] = None
    max_radius_km: Annotated[_Distance | None, Meta(description="Likewise.")] = None
    max_latitude_deg: Annotated[
        Annotated[float, Meta(ge=0.001, le=90)] | None,
        Meta(description="North and south; by default 20 in GEO, or 90."),
    ] = None
    radial_cells: Annotated[_Cells, Meta(description="Of equal height.")] = 60
    latitude_cells: Annotated[_Cells, Meta(description="An odd number puts one on the equator.")] = 45
    samples: Annotated[int, Meta(ge=1000, le=1_000_000, description="Orbits to draw.")] = 100_000


class FluxQuery(_DrawingQuery):
    object: Annotated[str | None, Meta(description="Through this object's orbit at the model's time.")] = None
    a_km: Annotated[_Distance | None, Meta(description="Or through an orbit of this semi-major axis.")] = None
    eccentricity: Annotated[float, Meta(ge=0, lt=1, description="Of that orbit.")] = 0.0
    inclination_deg: Annotated[float, Meta(ge=0, le=180, description="To the equator of date.")] = 0.0
    node_deg: Annotated[_Angle, Meta(description="From the equinox of date.")] = 0.0
    argument_of_perigee_deg: _Angle = 0.0
    radius_km: Annotated[float, Meta(ge=0.1, le=200, description="Average over a sphere of this radius.")] = 10.0
    samples: Annotated[
        int, Meta(ge=1000, le=2_000_000, description="The most orbits to draw; fewer once the error is under 1%.")
    ] = 500_000

    def __post_init__(self) -> None:
        super().__post_init__()
        shaped = any((self.eccentricity, self.inclination_deg, self.node_deg, self.argument_of_perigee_deg))
        if (self.object is None) == (self.a_km is None) or (self.object and shaped):
            raise RequestError("object", "give either an object, or a semi-major axis with the other elements")
        if self.a_km is not None and self.a_km * (1 - self.eccentricity) < 6378:
            raise RequestError("eccentricity", "puts the perigee inside the Earth")


class ClusterRow(Struct):
    cluster: int
    count: int
    cx_km2_s: float
    cy_km2_s: float
    cz_km2_s: float
    a_km: float
    sigma_cx_km2_s: float
    sigma_cy_km2_s: float
    sigma_cz_km2_s: float
    sigma_a_km: float
    singular: bool
    covariance: list[float]  # of (cx, cy, cz, a), row after row


class MemberRow(Struct):
    object: str
    cluster: int
    cx_km2_s: float
    cy_km2_s: float
    cz_km2_s: float
    a_km: float
    orbit_id: int
    state_gcrf: list[float]  # km and km/s


class IterationRow(Struct):
    iteration: int
    moved: int
    clusters: int
    log_likelihood: float


class LeftOut(Struct):
    object: str
    reason: str


class Density(Struct):
    objects_per_km7_s3: float  # per (km²/s)³ km
    densest_cluster: int  # the one that gives the most of it


class SpaceCell(Struct):
    """By its middle."""

    radius_km: float
    latitude_deg: float
    objects_per_km3: float


class FluxRow(Struct):
    """The whole flux, or its part from `low` up to `high` in the quantity `by`.

    `members` is the whole flux of the catalogued orbits themselves, which shows what the Gaussians smooth away.
    """

    by: Literal["total", "members", "azimuth_deg", "elevation_deg", "speed_km_s", "cluster"]
    low: float | None
    high: float | None
    flux_per_km2_year: float
    standard_error_per_km2_year: float | None  # of the sampling alone; unknown where no orbit was drawn
    mean_speed_km_s: float | None
    approaches_per_year: float  # within the radius


class SyntheticObject(Struct, rename="upper"):
    """With the keys of an OMM, so that the rows can be imported."""

    object_name: str
    object_id: str
    epoch: datetime
    mean_motion: float
    eccentricity: float
    inclination: float
    ra_of_asc_node: float
    arg_of_pericenter: float
    mean_anomaly: float
    bstar: float
    user_defined_cluster: int
    user_defined_weight: float  # the objects that it stands for


POPULATION_TABLES: dict[str, type[Struct]] = {
    "clusters": ClusterRow,
    "members": MemberRow,
    "iterations": IterationRow,
    "left-out": LeftOut,
}
