"""Conjunction data messages, version 1.0, in GCRF."""

import textwrap
from datetime import UTC, datetime

import numpy as np

from ..ccsds import cdm_comments
from ..ccsds.cdm_keywords import OBJECT_TYPES, RELATIVE_STATE_UNITS, RTN_COVARIANCE_UNITS
from ..ccsds.fields import STATE, STATE_UNITS
from ..conjunctions import ConjunctionMessage, ConjunctionObject
from ..designations import COSPAR, NORAD, Designation
from .ccsds import Block, Notation, Value, header, number_text, one_line, write_messages

_COMMENT_CHARACTERS = 240  # a line of KVN has at most 254
_TYPE_NAMES = {kind: name for name, kind in OBJECT_TYPES.items()}


def write_cdm(message: ConjunctionMessage, notation: Notation = "xml") -> str:
    names = [Value("MESSAGE_FOR", message.message_for), Value("MESSAGE_ID", message.message_id)]
    head = Block("header", [*header(message.originator, message.created).children, *names])
    segments = [_segment(number, body) for number, body in enumerate(message.objects, 1)]
    return write_messages("CDM", "1.0", [[head, Block("body", [_encounter(message), *segments])]], notation)


def _encounter(message: ConjunctionMessage) -> Block:
    relative_m = (message.relative_state_rtn() * 1e3).tolist()
    speed_km_s = message.relative_speed_km_s
    lines = [line for comment in message.comments for line in textwrap.wrap(one_line(comment), _COMMENT_CHARACTERS)]
    values: list[Block | Value] = [
        *_commented(cdm_comments.COMBINED_RADIUS, message.hard_body_radius_m, "m"),
        *_commented(cdm_comments.MAXIMUM_PROBABILITY, message.maximum_probability),
        *(Value("COMMENT", line) for line in lines),
        Value("TCA", _label(message.tca)),
        Value("MISS_DISTANCE", message.miss_km * 1e3, "m"),
        Value("RELATIVE_SPEED", None if speed_km_s is None else speed_km_s * 1e3, "m/s"),
        Block("relativeStateVector", list(map(Value, RELATIVE_STATE_UNITS, relative_m, RELATIVE_STATE_UNITS.values()))),
        Value("COLLISION_PROBABILITY", message.probability),
        Value("COLLISION_PROBABILITY_METHOD", message.probability_method),
    ]
    return Block("relativeMetadataData", values)


def _segment(number: int, body: ConjunctionObject) -> Block:
    sizes = [
        *_commented(cdm_comments.OBJECT_RADIUS, body.hard_body_radius_m, "m"),
        *_commented(cdm_comments.EXCLUSION_RADIUS, body.exclusion_radius_m, "m"),
        *_commented(cdm_comments.RADAR_CROSS_SECTION, body.radar_cross_section_m2, "m**2"),
    ]
    parameters = [
        Value("AREA_PC", body.area_m2, "m**2"),
        Value("CD_AREA_OVER_MASS", body.cd_area_to_mass_m2_kg, "m**2/kg"),
        Value("CR_AREA_OVER_MASS", body.cr_area_to_mass_m2_kg, "m**2/kg"),
    ]
    data: list[Block | Value] = [
        *sizes,
        Block("additionalParameters", parameters),
        Block("stateVector", list(map(Value, STATE, body.state.tolist(), STATE_UNITS))),
        _covariance(body),
    ]
    return Block("segment", [_metadata(number, body), Block("data", data)])


def _metadata(number: int, body: ConjunctionObject) -> Block:
    ranked = sorted(body.designations, key=lambda name: (name.catalog != NORAD, name.catalog == COSPAR))
    chosen = ranked[0] if ranked else Designation("UNKNOWN", "UNKNOWN")
    calculated = body.covariance_rtn is not None and not body.default_covariance
    values = [
        Value("OBJECT", f"OBJECT{number}"),
        Value("OBJECT_DESIGNATOR", chosen.number),
        Value("CATALOG_NAME", "SATCAT" if chosen.catalog == NORAD else chosen.catalog),
        Value("OBJECT_NAME", one_line(body.name or "") or "UNKNOWN"),
        Value("INTERNATIONAL_DESIGNATOR", next((name.number for name in ranked if name.catalog == COSPAR), "UNKNOWN")),
        Value("OBJECT_TYPE", _TYPE_NAMES[body.type] if body.type else None),
        Value("EPHEMERIS_NAME", body.ephemeris_name or "NONE"),
        Value("COVARIANCE_METHOD", "CALCULATED" if calculated else "DEFAULT"),
        Value("MANEUVERABLE", {True: "YES", False: "NO", None: "N/A"}[body.manoeuvrable]),
        Value("REF_FRAME", "GCRF"),
    ]
    return Block("metadata", values)


def _covariance(body: ConjunctionObject) -> Block:
    known = body.covariance_rtn
    note = [] if known is not None else [Value("COMMENT", "There is no covariance; zeros fill the mandatory terms")]
    terms_m2 = (np.zeros((6, 6)) if known is None else known * 1e6)[np.tril_indices(6)].tolist()
    terms = map(Value, RTN_COVARIANCE_UNITS, terms_m2, RTN_COVARIANCE_UNITS.values())
    return Block("covarianceMatrix", [*note, *terms])


def _commented(keyword: str, value: float | None, unit: str = "") -> list[Value]:
    return [] if value is None else [Value("COMMENT", f"{keyword} = {number_text(value)}{unit and f' [{unit}]'}")]


def _label(moment: datetime) -> str:
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds")
