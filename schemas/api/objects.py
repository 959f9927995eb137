"""Objects, their attributes and their orbits."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

from .requests import ObjectFilter, OrbitSource, Request, RequestError, check_order

Kind = Literal["payload", "rocket_body", "debris", "unknown"]


class ObjectQuery(Request):
    object: ObjectFilter = None
    search: Annotated[str | None, Meta(description="Part of any name or designation, in any letter case.")] = None
    as_of: Annotated[
        datetime | None, Meta(description="The catalog at this time: attributes and the last orbit before it.")
    ] = None
    region: Annotated[Literal["GEO", "MEO"] | None, Meta(description="Its orbit crosses this region.")] = None
    type: Annotated[Kind | None, Meta(description="Only objects of this type.")] = None
    owner: Annotated[str | None, Meta(description="Only objects of this owner.")] = None
    active: Annotated[bool | None, Meta(description="Only working objects, or only the others.")] = None
    protected: Annotated[bool | None, Meta(description="Only protected objects, or only the others.")] = None


class ObjectRow(Struct):
    object: str
    name: str | None
    designations: list[str]
    type: str | None
    owner: str | None
    active: bool | None
    protected: bool
    size_m: float | None
    radar_cross_section_m2: float | None
    magnitude: float | None
    area_to_mass_m2_kg: float | None
    launch_date: date | None
    decay_date: date | None
    orbit_id: int | None
    epoch: datetime | None
    semi_major_axis_km: float | None
    eccentricity: float | None
    inclination_deg: float | None


class Period(Request):
    valid_from: Annotated[datetime | None, Meta(description="From this time; by default since ever.")] = field(
        default=None, name="from"
    )
    valid_until: Annotated[datetime | None, Meta(description="Until this time; by default for ever.")] = field(
        default=None, name="until"
    )

    def __post_init__(self) -> None:
        check_order(self.valid_from, self.valid_until, "until")


class AttributeChange(Period):
    type: Annotated[Kind | None, Meta(description="What kind of object it is.")] = None
    owner: Annotated[Annotated[str, Meta(max_length=200)] | None, Meta(description="Who owns it.")] = None
    active: Annotated[bool | None, Meta(description="Whether it works.")] = None
    protected: Annotated[bool | None, Meta(description="Whether it is protected.")] = None
    size_m: Annotated[Annotated[float, Meta(gt=0, le=1e4)] | None, Meta(description="Its diameter.")] = None
    magnitude: Annotated[Annotated[float, Meta(ge=-15, le=35)] | None, Meta(description="Its brightness.")] = None
    area_to_mass_m2_kg: Annotated[
        Annotated[float, Meta(ge=0, le=1e4)] | None, Meta(description="Its area-to-mass ratio.")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.values():
            raise RequestError(None, "give at least one attribute")

    def values(self) -> dict[str, Any]:
        names = (name for name in self.__struct_fields__ if name not in Period.__struct_fields__)
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


class AttributeQuery(Request):
    object: ObjectFilter = None


class AttributeRow(Struct):
    object: str
    attribute: str
    value: str | float | bool | None
    valid_from: datetime | None
    valid_until: datetime | None
    recorded_at: datetime
    upload_id: int | None
    derived: bool  # from measurements; it yields to any value that was given


class NewDesignation(Request):
    designation: Annotated[str, Meta(description="Another number or designator of the same object.")]


class OrbitQuery(Request):
    object: ObjectFilter = None
    source: Annotated[OrbitSource | None, Meta(description="Only orbits of this source.")] = None
    start: Annotated[datetime | None, Meta(description="Epoch at or after this time.")] = None
    stop: Annotated[datetime | None, Meta(description="Epoch before this time.")] = None
    as_of: Annotated[
        datetime | None, Meta(description="One orbit per object: the last with an epoch up to this time.")
    ] = None
    nearest: Annotated[
        datetime | None, Meta(description="One orbit per object: the nearest to this time, earlier or later.")
    ] = None

    def __post_init__(self) -> None:
        check_order(self.start, self.stop)
        if self.as_of and self.nearest:
            raise RequestError("nearest", "cannot be combined with a time 'as of'")


class OrbitRow(Struct):
    object: str
    orbit_id: int
    source: OrbitSource
    epoch: datetime
    usable: bool
    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_radius_km: float
    apogee_radius_km: float
    argument_of_perigee_deg: float | None
    mean_anomaly_deg: float | None
    mean_motion_rev_day: float | None
    bstar_per_earth_radius: float | None
    upload_id: int | None
    kind: Literal["elements", "state", "table"]
    superseded_by: int | None
    span_stop: datetime | None  # the end of a table, which starts at its epoch
    rough: bool  # a fit that predicts worse than an element set, and yields to one
