"""The satellite catalog, in CelesTrak's or Space-Track's columns."""

from ..designations import NORAD
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.values import cospar_designator, shown, within
from ..records import CatalogEntry, ObjectType

LAYOUT = Layout(
    {
        "NORAD_CAT_ID": ["norad", "norad_id", "norad_number", "catalog_number"],
        "OBJECT_ID": ["intldes", "cospar", "cospar_id"],
        "OBJECT_NAME": ["satname", "name"],
        "OBJECT_TYPE": [],
        "OPS_STATUS_CODE": [],
        "OWNER": ["country"],
        "LAUNCH_DATE": ["launch"],
        "DECAY_DATE": ["decay"],
        "RCS": [],
    },
    required=["NORAD_CAT_ID", "OBJECT_ID|OBJECT_NAME", "OPS_STATUS_CODE|LAUNCH_DATE|DECAY_DATE"],
)
_TYPES: dict[str, ObjectType] = {
    **dict.fromkeys(["PAY", "PAYLOAD", "SATELLITE"], "payload"),
    **dict.fromkeys(["R/B", "RB", "ROCKET BODY"], "rocket_body"),
    **dict.fromkeys(["DEB", "DEBRIS", "FRAGMENT"], "debris"),
    **dict.fromkeys(["UNK", "UNKNOWN", "TBA", "OTHER"], "unknown"),
}
# CelesTrak counts partly working, backup, spare and extended-mission satellites as active.
_ACTIVE = {"+": True, "P": True, "B": True, "S": True, "X": True, "-": False, "D": False, "?": None, "": None}


def read(source: Source) -> list[CatalogEntry]:
    return LAYOUT.read(source).collect(_entry)


def parse_object_type(text: str) -> ObjectType | None:
    if text and (spelling := text.upper().replace("_", " ")) not in _TYPES:
        raise ValueError(f"the type is {shown(text)}; expected payload, rocket_body, debris or unknown")
    return _TYPES[spelling] if text else None


def _entry(row: Row) -> CatalogEntry:
    norad = row.designation("NORAD_CAT_ID")
    if norad.catalog != NORAD:
        raise ValueError(f"NORAD_CAT_ID is {norad}, not a NORAD number")
    cospar = cospar_designator(row.cell("OBJECT_ID"))
    launch, decay = row.optional_label("LAUNCH_DATE"), row.optional_label("DECAY_DATE")
    cross_section_m2 = row.optional_number("RCS")
    return CatalogEntry(
        line=row.line,
        designations=(norad, cospar) if cospar else (norad,),
        name=row.optional_text("OBJECT_NAME"),
        type=parse_object_type(row.cell("OBJECT_TYPE")),
        owner=row.optional_text("OWNER"),
        active=_active(row),
        launch_date=launch.day if launch else None,
        decay_date=decay.day if decay else None,
        radar_cross_section_m2=within(cross_section_m2, 0, 1e6, "RCS") if cross_section_m2 else None,
    )


def _active(row: Row) -> bool | None:
    # Not through `cell`, which takes a dash for an empty value.
    codes = row.table.columns.get("OPS_STATUS_CODE")
    code = codes[row.index].upper().lstrip("'").replace("–", "-") if codes else ""
    if code not in _ACTIVE and row.cell("OPS_STATUS_CODE"):
        raise ValueError(f"OPS_STATUS_CODE is {shown(code)}; expected one of + - P B S X D ?")
    return _ACTIVE.get(code)
