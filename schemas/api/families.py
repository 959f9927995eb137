"""Break-up families, and signs of new break-ups."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Request, RequestError


class ParentQuery(Request):
    at: Annotated[datetime | None, Meta(description="The common epoch; by default that of its last orbit.")] = None
    most: Annotated[int, Meta(ge=1, le=1000, description="List so many families.")] = 10


class FamilyRank(Struct):
    family: str  # a launch, such as 1968-081, or an analyst's name
    name: str | None
    members: int  # that were compared
    nearest: str
    angle_deg: float  # between its plane and that of the nearest
    score: float


class PlanePoint(Struct):
    object: str
    family: str | None
    inclination_deg: float
    node_deg: float


class Parents(Struct):
    object: str
    epoch: datetime
    inclination_deg: float
    node_deg: float
    families: list[FamilyRank]  # likeliest first
    members: list[PlanePoint]
    notes: list[str]


class FamilyEntry(Request, kw_only=True):
    family: Annotated[
        str, Meta(min_length=1, max_length=100, description="Its name; that of a launch adds to the launch.")
    ]
    objects: Annotated[tuple[str, ...], Meta(description="All its members, in place of any before.")] = ()
    clear: Annotated[bool, Meta(description="Remove the family.")] = False

    def __post_init__(self) -> None:
        if self.family != self.family.strip() or not self.family.isprintable():
            raise RequestError("family", "must be printable text that neither begins nor ends with a space")
        if self.clear == bool(self.objects):
            raise RequestError("objects", "cannot go with clear" if self.clear else "are required")


class Family(Struct):
    family: str
    objects: list[str]


class MemberQuery(Request):
    family: Annotated[str | None, Meta(description="Only this launch or analyst's family.")] = None
    object: Annotated[str | None, Meta(description="Only this object.")] = None


class MemberRow(Struct):
    family: str
    object: str
    name: str | None
    source: Literal["launch", "analyst"]
    fragment: bool  # otherwise a possible parent


class BreakupQuery(Request):
    at: Annotated[datetime | None, Meta(description="The end of the period; by default the newest orbit's.")] = None
    days: Annotated[float, Meta(ge=1, le=365, description="Objects first seen within so long are new.")] = 30.0
    fewest: Annotated[int, Meta(ge=2, le=1000, description="New objects in one plane that it takes.")] = 4


class Breakup(Struct):
    first_seen: datetime
    count: int
    expected: float
    probability: float  # of so many by chance
    launch: str | None  # of most of them
    inclination_deg: float
    node_deg: float
    semi_major_axis_km: float
    eccentricity: float
    objects: list[str]


class Breakups(Struct):
    start: datetime | None  # None if nothing could be told
    at: datetime | None
    new_objects: int  # in all planes, without payloads and rocket bodies
    items: list[Breakup]
    notes: list[str]
