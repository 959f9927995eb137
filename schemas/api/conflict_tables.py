"""The tables that an analysis of conflict nodes or of phasings stores."""

from datetime import datetime

from msgspec import Struct

from .population import LeftOut


class IntervalRow(Struct):
    interval: int
    start: datetime
    stop: datetime
    objects: int
    paths: int
    nodes: int
    conflict_nodes: int
    repeat_conflict_nodes: int
    conflicts: int
    mean_conflicts_per_day: float
    mean_repeat_conflicts_per_day: float


class ConflictRow(Struct):
    interval: int
    node: int
    object_1: str
    object_2: str
    start: datetime
    stop: datetime
    tca: datetime
    miss_km: float
    limit_km: float
    relative_speed_km_s: float


class NodeRow(Struct):
    """A path goes by the first of its objects, and the windows are that object's."""

    interval: int
    node: int
    object_1: str
    object_2: str
    distance_km: float
    limit_km: float
    plane_angle_deg: float
    right_ascension_deg: float
    declination_deg: float
    radius_km: float
    arc_1_start_deg: float
    arc_2_start_deg: float
    arc_1_length_deg: float
    arc_2_length_deg: float
    window_1_start: datetime
    window_2_start: datetime
    window_1_length_s: float
    window_2_length_s: float
    period_1_s: float
    period_2_s: float
    conflicts: int
    conflicts_per_day: float
    repeat_period_days: float
    repeat_conflicts: int
    repeat_conflicts_per_day: float


class MapRow(Struct):
    """The centre of a cell."""

    right_ascension_deg: float
    declination_deg: float
    radius_km: float
    nodes: float  # the mean over the intervals
    conflicts: int


class OrbitRow(Struct):
    interval: int
    object: str
    path: str
    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float
    period_s: float
    stray_km: float
    critical_radius_km: float


class DesignRow(Struct):
    """At the start."""

    object: str
    plane: int | None  # of a Walker constellation, from 1
    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float
    critical_radius_km: float


class PhasingRow(Struct):
    phasing: int | None
    shift_deg: float
    conflicts: int
    conflicts_within_design: int
    closest_miss_km: float | None
    best: bool


_DETAILS: dict[str, type[Struct]] = {
    "intervals": IntervalRow,
    "conflicts": ConflictRow,
    "nodes": NodeRow,
    "map": MapRow,
    "orbits": OrbitRow,
    "design": DesignRow,
    "left-out": LeftOut,
}
CONFLICT_TABLES: dict[str, dict[str, type[Struct]]] = {
    "conflict-nodes": _DETAILS,
    "rephasing": {"phasings": PhasingRow, **_DETAILS},
}
