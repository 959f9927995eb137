"""Conjunction data messages (CCSDS 508.0), in KVN and XML."""

from contextlib import suppress

import msgspec
import numpy as np

from ...compute.arrays import Floats
from ...compute.earth.time import tt_from_utc
from ..conjunctions import ConjunctionMessage, ConjunctionObject
from ..designations import Designation, parse_designation
from ..inputs.source import LineError, Source
from ..inputs.values import cospar_designator, parse_object, shown, within
from ..plausibility import describe_impossible, state_faults
from ..reference_systems import state_jacobians
from . import cdm_comments as comments
from .cdm_comments import commented_number
from .cdm_keywords import ENCOUNTER, OBJECT, OBJECT_TYPES, RELATIVE_STATE_UNITS, RTN_COVARIANCE_UNITS
from .fields import STATE, STATE_UNITS, Fields, at_line, warn_of_skipped
from .messages import Entry, Message, message_kind, read_messages

_MARKERS = ("META_START", "META_STOP", "DATA_START", "DATA_STOP")
_NORAD_CATALOGS = ("SATCAT", "NORAD", "USSPACECOM", "SPACETRACK", "SPACE-TRACK", "SSN")


def recognises(source: Source) -> bool:
    return message_kind(source) == "CDM"


def read(source: Source) -> list[ConjunctionMessage]:
    skipped: list[str] = []
    messages = read_messages(source, "CDM", keep_comments=True)
    records = source.collect(messages, lambda _, message: _conjunction(message, source, skipped))
    warn_of_skipped(source, skipped)
    return records


def _conjunction(message: Message, source: Source, skipped: list[str]) -> ConjunctionMessage:
    message.require_version(1, 2)
    shared, *own = _sections(message)
    fields = Fields(shared, ENCOUNTER, message.line)
    with at_line(fields.line_of("TCA")):
        label = fields.label("TCA")
        if label.precision_s > 1:
            raise ValueError(f"TCA {shown(fields.cell('TCA'))} has no seconds")
        tca = label.utc()
    first, second = (_object(entries, tt_from_utc(tca), source, skipped) for entries in own)
    radius_m, first, second = _place_radius(shared, own, first, second, source)
    with at_line(fields.line_of("MISS_DISTANCE")):
        miss_km = within(fields.number("MISS_DISTANCE", "m"), 0, 1e10, "MISS_DISTANCE") / 1e3
    speed_m_s = fields.dispensable_number("RELATIVE_SPEED", "m/s", source)
    maximum = _probability(fields, "COLLISION_MAX_PROBABILITY", source)
    remarks = shared[next((k + 1 for k, entry in enumerate(shared) if entry.keyword == "MESSAGE_ID"), 0) :]
    record = ConjunctionMessage(
        line=message.line,
        message_id=fields.text("MESSAGE_ID"),
        originator=fields.text("ORIGINATOR"),
        created=fields.label("CREATION_DATE").utc(),
        message_for=fields.optional_text("MESSAGE_FOR"),
        tca=tca,
        tca_precision_s=label.precision_s,
        miss_km=miss_km,
        relative_speed_km_s=None if speed_m_s is None or speed_m_s < 0 else speed_m_s / 1e3,
        probability=_probability(fields, "COLLISION_PROBABILITY", source),
        probability_method=fields.optional_text("COLLISION_PROBABILITY_METHOD"),
        maximum_probability=_commented_maximum(shared, source) if maximum is None else maximum,
        hard_body_radius_m=radius_m,
        comments=tuple(e.value for e in remarks if e.keyword == "COMMENT" and not comments.as_entry(e)),
        objects=(first, second),
    )
    _compare_miss_with_states(record, fields, source)
    skipped += [keyword for keyword in fields.unused() if keyword not in RELATIVE_STATE_UNITS]  # the states give these
    return record


def _sections(message: Message) -> list[list[Entry]]:
    """The entries on the encounter, on object 1 and on object 2."""
    sections: list[list[Entry]] = [[]]
    for entry in message.entries:
        if entry.keyword == "OBJECT":
            expected = f"OBJECT{len(sections)}"
            if len(sections) > 2 or entry.value.upper().replace(" ", "") != expected:
                raise LineError(entry.line, f"OBJECT is {shown(entry.value)}; a CDM has OBJECT1, then OBJECT2")
            sections.append([])
        if entry.keyword not in _MARKERS:
            sections[-1].append(entry)
    if len(sections) < 3:
        raise ValueError(f"OBJECT = OBJECT{len(sections)} is missing; is the file cut short?")
    return sections


def _object(entries: list[Entry], tca_tt_s: float, source: Source, skipped: list[str]) -> ConjunctionObject:
    fields = Fields(entries, OBJECT, entries[0].line)
    try:
        fields.choice("ORBIT_CENTER", ["EARTH"], default="EARTH")
        kind, name = (fields.optional_text("OBJECT_TYPE") or "").upper(), fields.text("OBJECT_NAME")
        ephemeris = fields.optional_text("EPHEMERIS_NAME")
        body = ConjunctionObject(
            designations=_designations(fields, source),
            name=None if name.upper() == "UNKNOWN" else name,
            type=OBJECT_TYPES.get(kind.replace("_", " "), "unknown") if kind else None,
            manoeuvrable={"YES": True, "NO": False}.get(fields.cell("MANEUVERABLE").upper()),
            ephemeris_name=None if (ephemeris or "").upper() == "NONE" else ephemeris,
            state=_state(fields, tca_tt_s, source),
            covariance_rtn=(covariance := _covariance(fields)),
            default_covariance=fields.cell("COVARIANCE_METHOD").upper() == "DEFAULT" and covariance is not None,
            hard_body_radius_m=_positive(fields, "HBR", "m", source)
            or commented_number(entries, comments.OBJECT_RADIUS, "m", source),
            exclusion_radius_m=commented_number(entries, comments.EXCLUSION_RADIUS, "m", source),
            area_m2=_positive(fields, "AREA_PC", "m**2", source),
            radar_cross_section_m2=_positive(fields, "RCS", "m**2", source)
            or commented_number(entries, comments.RADAR_CROSS_SECTION, "m**2", source),
            cr_area_to_mass_m2_kg=_positive(fields, "CR_AREA_OVER_MASS", "m**2/kg", source),
            cd_area_to_mass_m2_kg=_positive(fields, "CD_AREA_OVER_MASS", "m**2/kg", source),
        )
    except LineError as error:
        raise LineError(error.line, f"{fields.cell('OBJECT').upper()}: {error}") from None
    skipped += [keyword for keyword in fields.unused() if keyword != "OBJECT"]
    return body


def _designations(fields: Fields, source: Source) -> tuple[Designation, ...]:
    number, catalog = fields.text("OBJECT_DESIGNATOR"), fields.text("CATALOG_NAME").upper()
    found = []
    # Another catalog's number must never be taken for a NORAD number.
    with suppress(ValueError):
        if catalog.startswith(_NORAD_CATALOGS):
            found.append(parse_object(number))
        elif "UNKNOWN" not in (number.upper(), catalog):
            found.append(parse_designation(f"{catalog.replace(' ', '_')}-{number.upper().removeprefix(f'{catalog}-')}"))
    cospar = cospar_designator(fields.cell("INTERNATIONAL_DESIGNATOR").replace("−", "-").replace("–", "-"))
    if cospar and cospar not in found:
        found.append(cospar)
    if not found:
        source.warn(f"line {fields.line}: {shown(number)} of the catalog {shown(catalog)} names no object that we know")
    return tuple(found)


def _state(fields: Fields, tca_tt_s: float, source: Source) -> Floats:
    given = np.array([fields.number(keyword, unit) for keyword, unit in zip(STATE, STATE_UNITS, strict=True)])
    with at_line(fields.line_of("REF_FRAME")), np.errstate(over="ignore", invalid="ignore"):
        state: Floats = state_jacobians(fields.text("REF_FRAME"), tca_tt_s, source) @ given
    if state_faults(state[None])[0]:
        raise LineError(fields.line_of("X"), describe_impossible(state))
    if np.linalg.norm(np.cross(state[:3], state[3:])) < 1e-6:
        raise LineError(fields.line_of("X_DOT"), "the state has no orbital plane, so it has no RTN axes")
    return state


def _covariance(fields: Fields) -> Floats | None:
    """None if all its terms are zero, which is how a message without a covariance fills the mandatory block."""
    lower = np.zeros((6, 6))
    lower[np.tril_indices(6)] = [fields.number(keyword, unit) / 1e6 for keyword, unit in RTN_COVARIANCE_UNITS.items()]
    return lower + np.tril(lower, -1).T if lower.any() else None


def _place_radius(
    shared: list[Entry], own: list[list[Entry]], first: ConjunctionObject, second: ConjunctionObject, source: Source
) -> tuple[float | None, ConjunctionObject, ConjunctionObject]:
    """A comment `HBR` is the combined radius, unless it stands with one of the objects."""
    radii_m = [commented_number(entries, comments.COMBINED_RADIUS, "m", source) for entries in (shared, *own)]
    first, second = (
        msgspec.structs.replace(body, hard_body_radius_m=body.hard_body_radius_m or radius_m)
        for body, radius_m in zip((first, second), radii_m[1:], strict=True)
    )
    return radii_m[0], first, second


def _positive(fields: Fields, keyword: str, unit: str, source: Source) -> float | None:
    value = fields.dispensable_number(keyword, unit, source)
    return value if value is not None and value > 0 else None


def _probability(fields: Fields, keyword: str, source: Source) -> float | None:
    value = fields.dispensable_number(keyword, "", source)
    if value is not None and not 0 <= value <= 1:
        source.warn(f"line {fields.line_of(keyword)}: {keyword} is {value:g}, outside 0 to 1; the value is left out")
        return None
    return value


def _commented_maximum(entries: list[Entry], source: Source) -> float | None:
    value = commented_number(entries, comments.MAXIMUM_PROBABILITY, "", source)
    return value if value is not None and value <= 1 else None


def _compare_miss_with_states(record: ConjunctionMessage, fields: Fields, source: Source) -> None:
    if not record.is_consistent:
        source.warn(
            f"line {fields.line_of('MISS_DISTANCE')}: MISS_DISTANCE is {record.miss_km * 1e3:.0f} m, but the states "
            f"are {record.miss_of_states_km * 1e3:.0f} m apart; a probability is computed from the states"
        )
