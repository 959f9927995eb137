"""Orbit parameter messages (CCSDS 502.0), KVN and XML."""

from ...compute.arrays import Floats
from ..inputs.source import LineError, Source
from ..inputs.values import parse_number, within
from ..orbits import Manoeuvre, OrbitState, Spacecraft
from ..plausibility import MAX_SPEED_KM_S, require_bound_orbit
from ..reference_systems import local_frame, transformed
from .fields import (
    COVARIANCE_UNITS,
    HEADER,
    OBJECT_METADATA,
    SPACECRAFT,
    STATE,
    STATE_UNITS,
    Fields,
    at_line,
    keywords,
    warn_of_skipped,
)
from .messages import Entry, Message, message_kind, read_messages
from .metadata import Metadata, creation_time, require_one_object_for_option

_KEPLERIAN = keywords(
    "SEMI_MAJOR_AXIS ECCENTRICITY INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER TRUE_ANOMALY MEAN_ANOMALY GM"
)
_MANOEUVRE = keywords("MAN_EPOCH_IGNITION MAN_DURATION MAN_DELTA_MASS MAN_REF_FRAME MAN_DV_1 MAN_DV_2 MAN_DV_3")
_LEGAL = HEADER.union(OBJECT_METADATA, ["EPOCH", "COV_REF_FRAME"], STATE, _KEPLERIAN, SPACECRAFT, COVARIANCE_UNITS)


def recognises(source: Source) -> bool:
    return message_kind(source) == "OPM"


def read(source: Source) -> list[OrbitState]:
    messages = list(read_messages(source, "OPM"))
    require_one_object_for_option(messages, source)
    skipped: list[str] = []
    records = source.collect(messages, lambda _, message: _orbit(message, source, skipped))
    warn_of_skipped(source, skipped)
    return records


def _orbit(message: Message, source: Source, skipped: list[str]) -> OrbitState:
    message.require_version(1, 2, 3)
    fields = Fields((entry for entry in message.entries if entry.keyword not in _MANOEUVRE), _LEGAL, message.line)
    given_state = [fields.number(keyword, unit) for keyword, unit in zip(STATE, STATE_UNITS, strict=True)]
    for keyword in filter(fields.entries.__contains__, sorted(_KEPLERIAN)):  # not used, but a sign of damage
        if fields.entries[keyword].value.upper() not in ("", "NAN"):
            with at_line(fields.line_of(keyword)):
                parse_number(fields.entries[keyword].value, keyword)
    spacecraft = _spacecraft(fields)
    metadata = Metadata(fields, source)
    epoch_tt_s = metadata.tt_s(fields, "EPOCH")
    state = transformed(metadata.jacobians(epoch_tt_s), given_state)
    with at_line(fields.line_of("X")):
        require_bound_orbit(state)
    manoeuvres = [_manoeuvre(block, metadata) for block in _manoeuvre_blocks(message.entries)]
    orbit = OrbitState(
        line=message.line,
        object=metadata.object,
        name=metadata.name,
        originator=fields.optional_text("ORIGINATOR"),
        created=creation_time(fields, source),
        epoch_tt_s=epoch_tt_s,
        state=state,
        covariance=_covariance(fields, metadata, epoch_tt_s, state),
        spacecraft=spacecraft,
        manoeuvres=tuple(sorted(manoeuvres, key=lambda manoeuvre: manoeuvre.ignition_tt_s)),
    )
    skipped += fields.unused()
    return orbit


def _spacecraft(fields: Fields) -> Spacecraft:
    def value(keyword: str, unit: str, highest: float) -> float | None:
        with at_line(fields.line_of(keyword)):
            return within(fields.number(keyword, unit), 0, highest, keyword) if fields.cell(keyword) else None

    return Spacecraft(
        mass_kg=value("MASS", "kg", 1e8) or None,
        solar_area_m2=value("SOLAR_RAD_AREA", "m**2", 1e7),
        solar_coefficient=value("SOLAR_RAD_COEFF", "", 1000),
        drag_area_m2=value("DRAG_AREA", "m**2", 1e7),
        drag_coefficient=value("DRAG_COEFF", "", 1000),
    )


def _covariance(fields: Fields, metadata: Metadata, epoch_tt_s: float, state: Floats) -> Floats | None:
    if not any(map(fields.cell, COVARIANCE_UNITS)):
        return None
    triangle = [fields.number(keyword, unit) for keyword, unit in COVARIANCE_UNITS.items()]
    with at_line(fields.line_of("CX_X")):
        return metadata.covariances_to_gcrf(triangle, fields.cell("COV_REF_FRAME"), epoch_tt_s, state)


def _manoeuvre_blocks(entries: list[Entry]) -> list[Fields]:
    blocks: list[list[Entry]] = []
    for entry in entries:
        if entry.keyword == "MAN_EPOCH_IGNITION":
            blocks.append([entry])
        elif entry.keyword in _MANOEUVRE:
            if not blocks:
                raise LineError(entry.line, f"{entry.keyword} comes before MAN_EPOCH_IGNITION")
            blocks[-1].append(entry)
    return [Fields(block, _MANOEUVRE, block[0].line) for block in blocks]


def _manoeuvre(fields: Fields, metadata: Metadata) -> Manoeuvre:
    with at_line(fields.line):
        ignition_tt_s, frame = metadata.tt_s(fields, "MAN_EPOCH_IGNITION"), fields.text("MAN_REF_FRAME").upper()
        duration_s = within(fields.number("MAN_DURATION", "s"), 0, 1e8, "MAN_DURATION")
        names = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
        delta_v = [within(fields.number(name, "km/s"), -MAX_SPEED_KM_S, MAX_SPEED_KM_S, name) for name in names]
        if not local_frame(frame):
            rotation = metadata.jacobians(ignition_tt_s + duration_s / 2, frame)[:3, :3]
            delta_v = transformed(rotation, delta_v).tolist()
        return Manoeuvre(
            ignition_tt_s=ignition_tt_s,
            duration_s=duration_s,
            delta_mass_kg=within(fields.optional_number("MAN_DELTA_MASS", "kg") or 0.0, -1e8, 0, "MAN_DELTA_MASS"),
            frame=local_frame(frame) or "GCRF",
            delta_v_km_s=(delta_v[0], delta_v[1], delta_v[2]),
        )
