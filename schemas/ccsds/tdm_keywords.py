"""The keywords of a tracking data message, and its data lines as written."""

from typing import NamedTuple

from ..inputs.dates import Label, parse_standard_label
from ..inputs.source import LineError
from ..inputs.values import parse_number, shown
from .fields import keywords, unexpected
from .messages import Entry
from .units import conversion_factor


def _numbered(text: str) -> frozenset[str]:
    return frozenset(f"{stem}_{number}" for stem in text.split() for number in range(1, 6))


NUMERIC_METADATA = _numbered("TRANSMIT_DELAY RECEIVE_DELAY") | keywords(
    "TURNAROUND_NUMERATOR TURNAROUND_DENOMINATOR INTEGRATION_INTERVAL FREQ_OFFSET RANGE_MODULUS CORRECTION_ANGLE_1 "
    "CORRECTION_ANGLE_2 CORRECTION_DOPPLER CORRECTION_MAG CORRECTION_RANGE CORRECTION_RCS CORRECTION_RECEIVE "
    "CORRECTION_TRANSMIT CORRECTION_ABERRATION_YEARLY CORRECTION_ABERRATION_DIURNAL"
)
METADATA = (NUMERIC_METADATA | _numbered("PARTICIPANT EPHEMERIS_NAME")) | keywords(
    "TRACK_ID DATA_TYPES TIME_SYSTEM START_TIME STOP_TIME MODE PATH PATH_1 PATH_2 TRANSMIT_BAND RECEIVE_BAND "
    "TIMETAG_REF INTEGRATION_REF RANGE_MODE RANGE_UNITS ANGLE_TYPE REFERENCE_FRAME INTERPOLATION INTERPOLATION_DEGREE "
    "DOPPLER_COUNT_BIAS DOPPLER_COUNT_SCALE DOPPLER_COUNT_ROLLOVER DATA_QUALITY CORRECTIONS_APPLIED"
)
_DATA = _numbered("RECEIVE_FREQ RECEIVE_PHASE_CT TRANSMIT_FREQ TRANSMIT_FREQ_RATE TRANSMIT_PHASE_CT") | keywords(
    "ANGLE_1 ANGLE_2 CARRIER_POWER CLOCK_BIAS CLOCK_DRIFT DOPPLER_COUNT DOPPLER_INSTANTANEOUS DOPPLER_INTEGRATED DOR "
    "MAG PC_N0 PR_N0 PRESSURE RANGE RCS RECEIVE_FREQ RHUMIDITY STEC TEMPERATURE TROPO_DRY TROPO_WET VLBI_DELAY"
)
_UNITS = {"ANGLE_1": "deg", "ANGLE_2": "deg", "DOPPLER_INSTANTANEOUS": "km/s", "DOPPLER_INTEGRATED": "km/s"}


class Datum(NamedTuple):
    line: int
    label: Label
    value: float
    unit: str = ""  # kept for RANGE alone, whose unit the metadata set


def parse_data(entries: list[Entry], is_xml: bool) -> dict[str, list[Datum]]:
    """By keyword. A line that breaks the syntax raises LineError."""
    data: dict[str, list[Datum]] = {}
    labels: dict[str, Label] = {}  # each time comes two or three times
    for entry, epoch in _with_epochs(entries) if is_xml else map(_split_line, entries):
        if entry.keyword not in _DATA:
            raise unexpected(entry, "among the data")
        try:
            label = labels[epoch] = labels.get(epoch) or parse_standard_label(epoch, "the epoch")
            value = parse_number(entry.value, entry.keyword)
            if entry.keyword in _UNITS:
                value *= conversion_factor(entry.unit, _UNITS[entry.keyword])
        except ValueError as error:
            raise LineError(entry.line, str(error)) from None
        data.setdefault(entry.keyword, []).append(Datum(entry.line, label, value, entry.unit))
    return data


def _split_line(entry: Entry) -> tuple[Entry, str]:
    words = entry.value.split()
    unit = words.pop()[1:-1] if words and words[-1][0] + words[-1][-1] == "[]" else ""
    if len(words) == 3 and ":" in words[1]:  # a space for the T
        words[:2] = [f"{words[0]} {words[1]}"]
    if entry.keyword in _DATA and len(words) != 2:
        raise LineError(entry.line, f"expected an epoch and one value, not {shown(entry.value)}")
    return (entry._replace(value=words[1], unit=unit), words[0]) if entry.keyword in _DATA else (entry, "")


def _with_epochs(entries: list[Entry]) -> list[tuple[Entry, str]]:
    pairs = []
    for index in range(0, len(entries), 2):
        if entries[index].keyword != "EPOCH" or index + 1 == len(entries):
            raise LineError(entries[index].line, "an observation must hold its EPOCH and then one value")
        pairs.append((entries[index + 1], entries[index].value))
    return pairs
