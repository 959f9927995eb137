"""Requests for the conflict nodes of the catalog or of a design, and for other phasings of a design."""

import math
import re
from collections import Counter
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from .requests import Id, Request, RequestError

DESIGN_PREFIX = "design:"  # no designation starts so
MOST_SATELLITES = 10_000
_MOST_INTERVALS = 400
_MOST_PHASINGS = 1000
_LEAST_RADIUS_KM, _MOST_RADIUS_KM = 0.001, 1000.0
_LOWEST_PERIGEE_KM = 6378.137 + 100
_Radius = Annotated[float, Meta(ge=_LEAST_RADIUS_KM, le=_MOST_RADIUS_KM)]
_Axis = Annotated[float, Meta(gt=0, le=1e6)]
_Eccentricity = Annotated[float, Meta(ge=0, lt=1)]
_Inclination = Annotated[float, Meta(ge=0, le=180)]
_Angle = Annotated[float, Meta(ge=-360, le=360)]
ORBIT_FIELDS = (
    "semi_major_axis_km",
    "eccentricity",
    "inclination_deg",
    "node_deg",
    "argument_of_perigee_deg",
    "mean_anomaly_deg",
    "longitude_deg",
)


class Satellite(Request):
    """A proposed orbit: Keplerian elements on the true equator and equinox of the analysis's start."""

    name: Annotated[str, Meta(pattern=r"^[^\x00-\x1f\x7f]{1,80}$")]
    semi_major_axis_km: _Axis
    eccentricity: _Eccentricity = 0.0
    inclination_deg: _Inclination = 0.0
    node_deg: _Angle = 0.0
    argument_of_perigee_deg: _Angle = 0.0
    mean_anomaly_deg: _Angle | None = None
    longitude_deg: Annotated[_Angle | None, Meta(description="Mean, east; in place of the mean anomaly.")] = None
    epoch: Annotated[datetime | None, Meta(description="By default the start.")] = None
    critical_radius_km: _Radius | None = None

    def __post_init__(self) -> None:
        _check_orbit(self)


class NodeOptions(Request):
    start: Annotated[datetime | None, Meta(description="By default the time of the catalog's newest orbit.")] = None
    days: Annotated[float, Meta(ge=0.01, le=366, description="The whole span.")] = 7.0
    interval_hours: Annotated[float, Meta(ge=0.5, le=168, description="The elements are updated so often.")] = 24.0
    critical_radius_km: Annotated[_Radius, Meta(description="Of each object; a pair's limit is the sum.")] = 5.0
    object_radius_km: Annotated[
        tuple[str, ...], Meta(max_length=1000, description="Other radii for objects of the catalog, as 37829=20.")
    ] = ()
    widen: Annotated[
        bool, Meta(description="Add to each radius how far its object strays from an ellipse. On by default.")
    ] = True
    region: Annotated[
        Literal["geo", "meo", "high", "all", "none"] | None,
        Meta(description="Take the objects that cross it. By default high, or all if there is something to check."),
    ] = None
    object: Annotated[
        tuple[str, ...], Meta(max_length=1000, description="Check these against the rest and each other.")
    ] = ()
    semi_major_axis_km: Annotated[_Axis | None, Meta(description="Check a proposed orbit of this size.")] = None
    eccentricity: Annotated[_Eccentricity | None, Meta(description="Of that orbit; 0 by default, as its angles.")] = (
        None
    )
    inclination_deg: _Inclination | None = None
    node_deg: _Angle | None = None
    argument_of_perigee_deg: _Angle | None = None
    mean_anomaly_deg: _Angle | None = None
    longitude_deg: Annotated[_Angle | None, Meta(description="Mean, east; in place of the mean anomaly.")] = None
    walker: Annotated[
        str | None, Meta(description="Repeat that orbit as satellites/planes/phasing, such as 24/3/1.")
    ] = None
    star: Annotated[bool, Meta(description="Spread the Walker planes over 180° and not 360°.")] = False
    precession: Annotated[bool, Meta(description="J2 turns the proposed orbits. On by default.")] = True

    def __post_init__(self) -> None:
        if self.interval_count > _MOST_INTERVALS:
            raise RequestError(
                "interval_hours", f"gives {self.interval_count} intervals; the most is {_MOST_INTERVALS}"
            )
        if self.semi_major_axis_km is not None:
            _check_orbit(self)
        elif given := [name for name in (*ORBIT_FIELDS, "walker") if getattr(self, name) is not None]:
            raise RequestError("semi_major_axis_km", f"is required with {given[0]}")
        if self.walker is not None:
            parse_walker(self.walker)
        elif self.star:
            raise RequestError("walker", "is required with star")
        self.radii_km()

    @property
    def interval_count(self) -> int:
        return max(math.ceil(24 * self.days / self.interval_hours - 1e-6), 1)

    def radii_km(self) -> list[tuple[str, float]]:
        radii = []
        for item in self.object_radius_km:
            match = re.fullmatch(r"([^=]+?) *= *([0-9]+\.?[0-9]*|\.[0-9]+)", item)
            if not match or not _LEAST_RADIUS_KM <= float(match[2]) <= _MOST_RADIUS_KM:
                form = f"OBJECT=KM, from {_LEAST_RADIUS_KM:g} to {_MOST_RADIUS_KM:g} km"
                raise RequestError("object_radius_km", f"{item[:40]!r} is not {form}")
            radii.append((match[1], float(match[2])))
        return radii


class NodesRequest(NodeOptions):
    satellites: Annotated[
        tuple[Satellite, ...], Meta(max_length=MOST_SATELLITES, description="Proposed orbits, one by one.")
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, count in Counter(one.name for one in self.satellites).most_common(1):
            if count > 1:
                raise RequestError(None, f"{count} proposed satellites have the name {name!r}")
        if self.region == "none" and not self.has_checked:
            raise RequestError("region", "none needs objects or a design to check")

    @property
    def has_checked(self) -> bool:
        return bool(self.object or self.satellites or self.semi_major_axis_km)

    @property
    def chosen_region(self) -> str:
        return self.region or ("all" if self.has_checked else "high")


class RephasingRequest(Request):
    analysis: Annotated[Id, Meta(description="The conflict nodes of a design.")]
    phasing: Annotated[tuple[Annotated[int, Meta(ge=0)], ...], Meta(description="Walker phasing factors to try.")] = ()
    shift_deg: Annotated[tuple[_Angle, ...], Meta(description="Additions to the mean anomaly to try.")] = ()
    satellite: Annotated[tuple[str, ...], Meta(description="Shift only these, not the whole design.")] = ()

    def __post_init__(self) -> None:
        if not (self.phasing or self.shift_deg):
            raise RequestError("shift_deg", "give shifts, Walker phasing factors or both")
        if self.satellite and not self.shift_deg:
            raise RequestError("shift_deg", "is required with satellite")
        if max(len(self.phasing), 1) * max(len(self.shift_deg), 1) > _MOST_PHASINGS:
            raise RequestError("shift_deg", f"at most {_MOST_PHASINGS} phasings can be tried at once")


def parse_walker(text: str) -> tuple[int, int, int]:
    """Satellites, planes and the phasing factor."""
    if not (match := re.fullmatch(r" *([0-9]{1,6}) */ *([0-9]{1,6}) */ *([0-9]{1,6}) *", text)):
        raise RequestError("walker", f"{text[:40]!r} is not satellites/planes/phasing, such as 24/3/1")
    total, planes, phasing = map(int, match.groups())
    if not 0 < planes <= total <= MOST_SATELLITES or total % planes:
        raise RequestError("walker", f"needs from 1 to {MOST_SATELLITES} satellites, equally many in each plane")
    if phasing >= planes:
        raise RequestError("walker", f"the phasing factor of {planes} planes is from 0 to {planes - 1}")
    return total, planes, phasing


def _check_orbit(orbit: Satellite | NodeOptions) -> None:
    perigee_km = (orbit.semi_major_axis_km or 0) * (1 - (orbit.eccentricity or 0))
    if perigee_km < _LOWEST_PERIGEE_KM:
        cause = (
            f"puts the perigee {perigee_km:.0f} km from the Earth's centre; the least is {_LOWEST_PERIGEE_KM:.0f} km"
        )
        raise RequestError("semi_major_axis_km", cause)
    if orbit.mean_anomaly_deg is not None and orbit.longitude_deg is not None:
        raise RequestError("longitude_deg", "give a longitude or a mean anomaly, not both")
