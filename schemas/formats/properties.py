"""A table of what is known of objects: brightness, size, owner, whether they are protected."""

from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..records import ObjectProperties
from .satcat import parse_object_type

LAYOUT = Layout(
    {
        "object": ["norad_cat_id", "norad", "designation"],
        "valid_from": ["date", "as_of"],
        "name": ["object_name"],
        "type": ["object_type"],
        "owner": [],
        "active": [],
        "protected": [],
        "magnitude": ["mag"],
        "area_to_mass_m2_kg": ["area_to_mass"],
        "size_m": [],
        "nights": [],
    },
    required=["object", "name|type|owner|active|protected|magnitude|area_to_mass_m2_kg|size_m"],
)
# A table with one of these holds measurements or orbits, and has lost some other column.
_MEASURED = ["time", "time_utc", "utc", "epoch", "datetime", "timestamp", "mjd", "jd", "station", "site", "tca"]
_NOT_PROPERTIES = Layout({"other": [*_MEASURED, "ra", "ra_deg", "dec", "dec_deg", "track"]}, required=["other"])
# One object's history needs no object column if the sender names the object.
_HISTORY = Layout(LAYOUT.columns, required=["valid_from", "area_to_mass_m2_kg|size_m"])


def recognises(source: Source) -> bool:
    return (LAYOUT.matches(source) or _HISTORY.matches(source)) and not _NOT_PROPERTIES.matches(source)


def read(source: Source) -> list[ObjectProperties]:
    return (LAYOUT if LAYOUT.matches(source) else _HISTORY).read(source).collect(_properties)


def _properties(row: Row) -> ObjectProperties:
    designation = row.designation("object") if row.cell("object") else row.table.source.options.object
    if designation is None:
        raise ValueError("the row names no object; add an object column, or give --object (object over HTTP)")
    valid_from, nights = row.optional_label("valid_from"), row.optional_within("nights", 0, 1e5)
    return ObjectProperties(
        line=row.line,
        object=designation,
        valid_from=valid_from.utc() if valid_from else None,
        name=row.optional_text("name"),
        type=parse_object_type(row.cell("type")),
        owner=row.optional_text("owner"),
        active=row.optional_flag("active"),
        protected=row.optional_flag("protected"),
        magnitude=row.optional_within("magnitude", -30, 35),
        area_to_mass_m2_kg=row.optional_within("area_to_mass_m2_kg", 0, 1000),
        size_m=row.optional_within("size_m", 1e-6, 1e5),
        nights=None if nights is None else int(nights),
    )
