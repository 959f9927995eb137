"""Ephemerides, and orbits as files."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import ORBIT_SOURCES, Encoding, ObjectFilter, OrbitSource, Request, RequestError

MAX_EPHEMERIS_ROWS = 1_000_000
MAX_EPHEMERIS_ROWS_OVER_HTTP = 100_000
MAX_PROPAGATION_YEARS = 50
MAX_PROPAGATION_YEARS_OVER_HTTP = 2

Force = Literal["sun", "moon", "radiation-pressure", "drag"]
Notation = Annotated[Literal["kvn", "xml"], Meta(description="The notation of the CCSDS message.")]


class EphemerisRequest(Request):
    start: Annotated[datetime, Meta(description="The first time.")]
    stop: Annotated[datetime, Meta(description="The last time, which gets a row even between two steps.")]
    step_s: Annotated[float, Meta(ge=1e-3, description="Elapsed seconds between rows.")] = 600.0
    frame: Annotated[
        Literal["GCRF", "EME2000", "ITRF", "TEME", "TOD", "MOD"], Meta(description="The frame of the states.")
    ] = "GCRF"
    sources: Annotated[tuple[OrbitSource, ...], Meta(min_length=1, description="The orbit sources to choose from.")] = (
        ORBIT_SOURCES
    )
    integrator: Annotated[Literal["multistep", "everhart"], Meta(description="Everhart's is for precise work.")] = (
        "multistep"
    )
    tolerance: Annotated[
        Annotated[float, Meta(ge=1e-15, le=1e-7)] | None, Meta(description="The integrator's, if not its default.")
    ] = None
    degree: Annotated[
        Annotated[int, Meta(ge=0, le=360)] | None, Meta(description="Of the gravity field; 16 by default.")
    ] = None
    order: Annotated[
        Annotated[int, Meta(ge=0, le=360)] | None, Meta(description="Of the gravity field; by default the degree.")
    ] = None
    without: Annotated[
        tuple[Force, ...], Meta(description="Forces to leave out: sun, moon, radiation-pressure, drag.")
    ] = ()
    tides: Annotated[bool, Meta(description="Add the solid-Earth and ocean tides.")] = False

    def __post_init__(self) -> None:
        if self.stop < self.start:
            raise RequestError("stop", f"must not be before {self.start:%Y-%m-%dT%H:%M:%SZ}")


class OrbitFile(Request):
    encoding: Encoding = None


class OemRequest(EphemerisRequest):
    notation: Notation = "kvn"
    covariance: Annotated[bool, Meta(description="Add a covariance at each state, where the orbit has one.")] = False


class StateRow(Struct):
    time: str  # text, because it may be 23:59:60
    x_km: float
    y_km: float
    z_km: float
    vx_km_s: float
    vy_km_s: float
    vz_km_s: float


class EphemerisReport(Struct):
    items: list[StateRow]
    frame: str
    orbit_ids: list[int]  # none for a file
    warnings: list[str]


class OpmRequest(Request):
    epoch: Annotated[
        datetime | None, Meta(description="Carry the nearest orbit to this time. By default, the current one as it is.")
    ] = None
    sources: Annotated[
        tuple[Literal["operator", "fit"], ...], Meta(min_length=1, description="The orbit sources to choose from.")
    ] = ("operator", "fit")
    notation: Notation = "kvn"


class ElementSetsRequest(Request):
    object: ObjectFilter = None
    as_of: Annotated[
        datetime | None, Meta(description="Each object's last set up to this time. By default, its latest.")
    ] = None
    history: Annotated[bool, Meta(description="Every set of the object, and not only the last.")] = False

    def __post_init__(self) -> None:
        if self.history and self.object is None:
            raise RequestError("history", "needs an object")


class OmmRequest(ElementSetsRequest):
    notation: Annotated[Literal["kvn", "xml", "json", "csv"], Meta(description="JSON and CSV are CelesTrak's.")] = "kvn"
