"""Lists of past close approaches."""

from ...compute.regions import Region, region_at
from .. import limits
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.values import shown, within
from ..records import PastEvent

LAYOUT = Layout(
    {
        "object_1": ["norad_1", "norad_cat_id_1"],
        "object_2": ["norad_2", "norad_cat_id_2"],
        "name_1": ["object_name_1"],
        "name_2": ["object_name_2"],
        "tca": ["tca_utc", "time", "date"],
        "tca_precision_s": [],
        "miss_km": ["miss_distance_km", "tca_range"],
        "miss_m": ["miss_distance_m"],
        "relative_speed_km_s": ["tca_relative_speed"],
        "region": [],
        "radius_km": [],
        "probability": ["pc"],
    },
    required=["object_1", "object_2", "tca", "miss_km|miss_m"],
)
_REGIONS: dict[str, Region] = {"GEO": "GEO", "MEO": "MEO", "OTHER": "other", "LEO": "other", "HEO": "other"}


def read(source: Source) -> list[PastEvent]:
    return LAYOUT.read(source).collect(_event)


def _event(row: Row) -> PastEvent:
    first, second, tca = row.designation("object_1"), row.designation("object_2"), row.label("tca")
    if first == second:
        raise ValueError(f"both objects are {first}")
    miss_km = row.number("miss_m", "m") / 1000 if row.cell("miss_m") else row.number("miss_km", "km")
    return PastEvent(
        line=row.line,
        object_1=first,
        object_2=second,
        name_1=row.optional_text("name_1"),
        name_2=row.optional_text("name_2"),
        tca=tca.utc(),
        tca_precision_s=row.optional_within("tca_precision_s", 0, 86400) or tca.precision_s,
        miss_km=within(miss_km, 0, 1e5, "miss_km"),
        region=_region(row),
        relative_speed_km_s=row.optional_within("relative_speed_km_s", 0, 100),
        probability=row.optional_within("probability", 0, 1),
    )


def _region(row: Row) -> Region | None:
    if name := row.cell("region"):
        if name.upper() not in _REGIONS:
            raise ValueError(f"region is {shown(name)}; expected GEO, MEO or other")
        return _REGIONS[name.upper()]
    radius_km = row.optional_within("radius_km", 6300, limits.MAX_ORBIT_RADIUS_KM)
    return None if radius_km is None else region_at(radius_km)
