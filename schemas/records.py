"""What a reader makes of a file. More kinds of record are in `orbits`, `measurements` and `environment`."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

import msgspec

from ..compute.earth.orientation import EarthOrientation
from ..compute.regions import Region
from .designations import Designation

ObjectType = Literal["payload", "rocket_body", "debris", "unknown"]
# "annual": the angles were reduced against catalog places of stars, and still need the Earth's motion allowed for.
Aberration = Literal["light-time", "annual"]


def printable(message: str) -> str:
    """A message may quote a file, and goes on into a terminal, JSON and the database."""
    if len(message) > 1000:
        message = f"{message[:500]} ... {message[-400:]}"
    return message if message.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)


class UnreadableFileError(ValueError):
    """Nothing can be taken from a file. The message names the cause, and the line if there is one."""

    def __init__(self, message: str, kind: str | None = None, rejected: "Sequence[Rejection]" = ()) -> None:
        super().__init__(printable(message))
        self.kind = kind  # None where the format was not recognised
        self.rejected = list(rejected)  # where every record was refused for a reason of its own


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    """What the sender says about a file that the file may not say itself."""

    station: str | None = None
    object: Designation | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    encoding: str | None = None
    ra_unit: Literal["hours", "degrees"] | None = None  # of a column that does not say
    range_convention: Literal["one-way", "round-trip"] | None = None  # of a TDM's two-way ranges and Doppler
    aberration: Aberration | None = None  # of angles whose file does not say
    # These two come from the catalog, not from the sender.
    known_stations: frozenset[str] = frozenset()  # tells which participant of a TDM is the station
    earth_orientation: EarthOrientation | None = None  # by default the packaged table


class Rejection(msgspec.Struct, frozen=True):
    """A record that was not taken. Lines count from 1."""

    line: int
    reason: str


class Record(msgspec.Struct, frozen=True, kw_only=True):
    line: int  # where it starts, so that the catalog can reject it by place too


class ElementSet(Record, frozen=True, kw_only=True):
    """SGP4 mean elements in TEME, in the units of an OMM."""

    designations: tuple[Designation, ...]  # at least one, the NORAD number first
    name: str | None
    epoch: datetime
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float
    bstar_per_earth_radius: float
    mean_motion_dot: float = 0.0  # as in a TLE: rev/day², halved
    mean_motion_ddot: float = 0.0  # as in a TLE: rev/day³, divided by 6
    classification: str = "U"
    element_set_number: int | None = None
    revolution_number: int | None = None


class CatalogEntry(Record, frozen=True, kw_only=True):
    """A row of a satellite catalog. None means that the file does not say."""

    designations: tuple[Designation, ...]
    name: str | None = None
    type: ObjectType | None = None
    owner: str | None = None
    active: bool | None = None
    launch_date: date | None = None
    decay_date: date | None = None
    radar_cross_section_m2: float | None = None


class ObjectProperties(Record, frozen=True, kw_only=True):
    """What somebody knows of an object. None means that the file does not say."""

    object: Designation
    valid_from: datetime | None = None
    name: str | None = None
    type: ObjectType | None = None
    owner: str | None = None
    active: bool | None = None
    protected: bool | None = None
    magnitude: float | None = None
    area_to_mass_m2_kg: float | None = None
    size_m: float | None = None
    nights: int | None = None  # of the campaign that gave the area-to-mass


class PastEvent(Record, frozen=True, kw_only=True):
    """A close approach that somebody else found."""

    object_1: Designation
    object_2: Designation
    name_1: str | None = None
    name_2: str | None = None
    tca: datetime  # the start of the day, minute or second that the list gives
    tca_precision_s: float  # 86400 where only the day is given
    miss_km: float
    region: Region | None = None
    relative_speed_km_s: float | None = None
    probability: float | None = None


class ParsedFile(msgspec.Struct, kw_only=True):
    kind: str  # "tle", "omm", "satcat", "events", ...
    records: list[Record]
    rejected: list[Rejection] = []
    warnings: list[str] = []  # what was read anyway, or skipped, that the sender should know of
