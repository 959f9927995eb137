"""Orbit mean-elements messages (CCSDS 502.0): KVN and XML, and the JSON and CSV of CelesTrak and Space-Track."""

from ...compute.earth.time import tt_from_calendar, utc_from_tt
from ..designations import NORAD, Designation
from ..formats.tle import require_sgp4_type
from ..inputs.layouts import Layout
from ..inputs.source import LineError, Source
from ..inputs.tables import Row
from ..inputs.values import cospar_designator, identify, parse_count, parse_object, shown
from ..plausibility import checked_element_set
from ..records import ElementSet
from .fields import COVARIANCE_UNITS, HEADER, OBJECT_METADATA, SPACECRAFT, Fields, keywords, warn_of_skipped
from .messages import Message, message_kind, read_messages

_METADATA = OBJECT_METADATA | {"MEAN_ELEMENT_THEORY"}
_ELEMENTS = (
    "EPOCH",
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_TLE_PARAMETERS = keywords(
    "EPHEMERIS_TYPE CLASSIFICATION_TYPE NORAD_CAT_ID ELEMENT_SET_NO REV_AT_EPOCH BSTAR MEAN_MOTION_DOT MEAN_MOTION_DDOT"
)
_OTHER = keywords("SEMI_MAJOR_AXIS GM BTERM AGOM COV_REF_FRAME")
_LEGAL = HEADER.union(_METADATA, _ELEMENTS, _TLE_PARAMETERS, _OTHER, SPACECRAFT, COVARIANCE_UNITS)
_SGP4_NAMES = keywords("SGP4 SGP/SGP4 SDP4 SGP4/SDP4 TLE")

LAYOUT = Layout({name: [] for name in sorted(_METADATA.union(_ELEMENTS, _TLE_PARAMETERS))}, required=_ELEMENTS)


def recognises(source: Source) -> bool:
    return message_kind(source) == "OMM" or LAYOUT.matches(source)


def read(source: Source) -> list[ElementSet]:
    if message_kind(source) != "OMM":
        return LAYOUT.read(source).collect(lambda row: _element_set(row, source))
    skipped: list[str] = []

    def parse(line: int, message: Message) -> ElementSet:
        fields = _checked_fields(message)
        elements = _element_set(fields, source)
        skipped.extend(fields.unused())
        return elements

    records = source.collect(read_messages(source, "OMM"), parse)
    warn_of_skipped(source, skipped)
    return records


def _checked_fields(message: Message) -> Fields:
    message.require_version(2, 3)
    fields = Fields(message.entries, _LEGAL, message.line)
    order = list(fields.entries)
    if "EPOCH" in order and (late := [key for key in order[order.index("EPOCH") :] if key in _METADATA]):
        raise LineError(fields.line_of(late[0]), f"{late[0]} is metadata and must come before the data")
    for one, other in (("SEMI_MAJOR_AXIS", "MEAN_MOTION"), ("BTERM", "BSTAR"), ("AGOM", "MEAN_MOTION_DDOT")):
        if fields.cell(one) and fields.cell(other):
            raise LineError(fields.line_of(one), f"{one} and {other} exclude each other")
    missing = [keyword for keyword in COVARIANCE_UNITS if keyword not in fields.entries]
    if 0 < len(missing) < len(COVARIANCE_UNITS):
        raise ValueError(f"the covariance is incomplete: {missing[0]} is missing")
    fields.text("MEAN_ELEMENT_THEORY")
    return fields


def _element_set(fields: Fields | Row, source: Source) -> ElementSet:
    _require_sgp4(fields)
    label, scale = fields.label("EPOCH"), fields.cell("TIME_SYSTEM").upper() or "UTC"
    if label.precision_s > 1:
        raise ValueError(f"EPOCH {shown(fields.cell('EPOCH'))} has lost its seconds, as when a spreadsheet saves it")
    counts = [
        parse_count(text, name) if (text := fields.cell(name)) else None for name in ("ELEMENT_SET_NO", "REV_AT_EPOCH")
    ]
    elements = ElementSet(
        line=fields.line,
        designations=_designations(fields, source),
        name=fields.optional_text("OBJECT_NAME"),
        epoch=label.utc() if scale == "UTC" else utc_from_tt(tt_from_calendar(label.day, label.seconds, scale)),
        mean_motion_rev_day=fields.number("MEAN_MOTION", "rev/day"),
        eccentricity=fields.number("ECCENTRICITY"),
        inclination_deg=fields.number("INCLINATION", "deg"),
        node_deg=fields.number("RA_OF_ASC_NODE", "deg"),
        argument_of_perigee_deg=fields.number("ARG_OF_PERICENTER", "deg"),
        mean_anomaly_deg=fields.number("MEAN_ANOMALY", "deg"),
        bstar_per_earth_radius=fields.optional_number("BSTAR", "1/ER") or 0.0,
        mean_motion_dot=fields.optional_number("MEAN_MOTION_DOT", "rev/day**2") or 0.0,
        mean_motion_ddot=fields.optional_number("MEAN_MOTION_DDOT", "rev/day**3") or 0.0,
        classification=(fields.optional_text("CLASSIFICATION_TYPE") or "U")[0].upper(),
        element_set_number=counts[0],
        revolution_number=counts[1],
    )
    if not fields.cell("BSTAR"):
        source.warn("element sets without BSTAR are taken to have no drag")
    return checked_element_set(elements)


def _require_sgp4(fields: Fields | Row) -> None:
    theory = fields.cell("MEAN_ELEMENT_THEORY").upper() or "SGP4"
    if theory not in _SGP4_NAMES:
        raise ValueError(
            f"the elements are of the theory {shown(theory)}, which SGP4 would misread; send an OPM or OEM"
        )
    if fields.cell("BTERM") or fields.cell("AGOM"):
        raise ValueError("BTERM and AGOM belong to SGP4-XP, whose elements SGP4 would misread")
    require_sgp4_type(fields.cell("EPHEMERIS_TYPE"))
    for name, expected in (("CENTER_NAME", "EARTH"), ("REF_FRAME", "TEME")):
        if fields.cell(name).upper() not in ("", expected, f"{expected} OF DATE"):
            raise ValueError(f"{name} is {shown(fields.cell(name))}, but SGP4 elements need {expected}")


def _designations(fields: Fields | Row, source: Source) -> tuple[Designation, ...]:
    found = []
    if number := fields.cell("NORAD_CAT_ID"):
        found.append(parse_object(number, "NORAD_CAT_ID"))
        if found[0].catalog != NORAD:
            raise ValueError(f"NORAD_CAT_ID is {shown(number)}, not a NORAD number")
    if cospar := cospar_designator(fields.cell("OBJECT_ID")):
        found.append(cospar)
    return tuple(found) or (identify(fields.cell("OBJECT_ID"), "OBJECT_ID", source.options),)
