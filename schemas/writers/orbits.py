"""OPM and OEM, version 3.0, in GCRF and UTC."""

from collections.abc import Iterable

import numpy as np

from ...compute.arrays import Floats
from ...compute.earth.time import utc_text
from ..ccsds.fields import COVARIANCE_UNITS, STATE, STATE_UNITS
from ..orbits import EphemerisSegment, EphemerisTable, Manoeuvre, OrbitState, Spacecraft
from .ccsds import Block, Notation, Value, header, number_text, write_messages


def write_opm(orbit: OrbitState, notation: Notation = "kvn") -> str:
    data = [
        _state_block(utc_text(orbit.epoch_tt_s)[0], orbit.state.tolist()),
        _spacecraft_block(orbit.spacecraft),
        *([] if orbit.covariance is None else [Block("covarianceMatrix", _covariance_values(orbit.covariance))]),
        *map(_manoeuvre_block, orbit.manoeuvres),
    ]
    segment = Block("segment", [Block("metadata", _metadata(orbit)), Block("data", data)])
    return write_messages("OPM", "3.0", [[header(orbit.originator, orbit.created), Block("body", [segment])]], notation)


def write_oem(table: EphemerisTable, notation: Notation = "kvn") -> str:
    if not table.segments or any(segment.states.shape[1] != 6 for segment in table.segments):
        raise ValueError("an OEM needs at least one segment, and velocities as well as positions")
    body = Block("body", [_segment_block(table, segment, notation) for segment in table.segments])
    return write_messages("OEM", "3.0", [[header(table.originator, table.created), body]], notation)


def _metadata(record: OrbitState | EphemerisTable) -> list[Value]:
    return [
        Value("OBJECT_NAME", record.name or "UNKNOWN"),
        Value("OBJECT_ID", str(record.object)),
        Value("CENTER_NAME", "EARTH"),
        Value("REF_FRAME", "GCRF"),
        Value("TIME_SYSTEM", "UTC"),
    ]


def _state_block(epoch: str, state: list[float]) -> Block:
    return Block("stateVector", [Value("EPOCH", epoch), *map(Value, STATE, state, STATE_UNITS)])


def _spacecraft_block(spacecraft: Spacecraft) -> Block:
    values = [
        Value("MASS", spacecraft.mass_kg, "kg"),
        Value("SOLAR_RAD_AREA", spacecraft.solar_area_m2, "m**2"),
        Value("SOLAR_RAD_COEFF", spacecraft.solar_coefficient),
        Value("DRAG_AREA", spacecraft.drag_area_m2, "m**2"),
        Value("DRAG_COEFF", spacecraft.drag_coefficient),
    ]
    return Block("spacecraftParameters", values)


def _covariance_values(covariance: Floats) -> list[Value]:
    triangle = covariance[np.tril_indices(6)].tolist()
    return [Value("COV_REF_FRAME", "GCRF"), *map(Value, COVARIANCE_UNITS, triangle, COVARIANCE_UNITS.values())]


def _manoeuvre_block(manoeuvre: Manoeuvre) -> Block:
    values = [
        Value("MAN_EPOCH_IGNITION", utc_text(manoeuvre.ignition_tt_s)[0]),
        Value("MAN_DURATION", manoeuvre.duration_s, "s"),
        Value("MAN_DELTA_MASS", manoeuvre.delta_mass_kg, "kg"),
        Value("MAN_REF_FRAME", manoeuvre.frame),
        *(Value(f"MAN_DV_{axis}", value, "km/s") for axis, value in enumerate(manoeuvre.delta_v_km_s, 1)),
    ]
    return Block("maneuverParameters", values)


def _segment_block(table: EphemerisTable, segment: EphemerisSegment, notation: Notation) -> Block:
    epochs = utc_text(segment.tt_s)
    span = [
        Value("START_TIME", epochs[0]),
        Value("USEABLE_START_TIME", utc_text(segment.start_tt_s)[0]),
        Value("USEABLE_STOP_TIME", utc_text(segment.stop_tt_s)[0]),
        Value("STOP_TIME", epochs[-1]),
        Value("INTERPOLATION", segment.interpolation),
        Value("INTERPOLATION_DEGREE", segment.interpolation_degree),
    ]
    states = zip(epochs, segment.states.tolist(), strict=True)
    covariances = []
    if segment.covariance_tt_s is not None and segment.covariances is not None:
        covariances = list(zip(utc_text(segment.covariance_tt_s), segment.covariances, strict=True))
    if notation == "kvn":
        lines = [f"{epoch} {_numbers(state)}" for epoch, state in states]
        return Block(
            "", ["", "META_START", *_metadata(table), *span, "META_STOP", "", *lines, *_kvn_lines(covariances)]
        )
    data = [_state_block(epoch, state) for epoch, state in states]
    data += [Block("covarianceMatrix", [Value("EPOCH", at), *_covariance_values(one)]) for at, one in covariances]
    return Block("segment", [Block("metadata", _metadata(table) + span), Block("data", data)])


def _kvn_lines(covariances: list[tuple[str, Floats]]) -> list[str]:
    lines = []
    for epoch, matrix in covariances:
        lines += [f"EPOCH = {epoch}", "COV_REF_FRAME = GCRF", *(_numbers(matrix[row, : row + 1]) for row in range(6))]
    return ["", "COVARIANCE_START", *lines, "COVARIANCE_STOP"] if lines else []


def _numbers(values: Iterable[float]) -> str:
    return " ".join(map(number_text, values))
