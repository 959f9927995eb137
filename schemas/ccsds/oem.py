"""Orbit ephemeris messages (CCSDS 502.0), KVN and XML. Damage anywhere refuses the whole message."""

from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from ...compute.arrays import Floats
from ..designations import Designation
from ..inputs.source import LineError, Source
from ..inputs.values import parse_count
from ..orbits import EphemerisSegment, EphemerisTable
from ..plausibility import describe_impossible, state_faults
from ..reference_systems import transformed
from .fields import OBJECT_METADATA, Fields, at_line, keywords
from .messages import Message, message_kind, read_messages
from .metadata import Metadata, creation_time, require_one_object_for_option
from .oem_data import Covariance, SegmentData, parse_kvn_data, parse_xml_data
from .segments import split_segments

_METADATA = OBJECT_METADATA | keywords(
    "START_TIME USEABLE_START_TIME USEABLE_STOP_TIME STOP_TIME INTERPOLATION INTERPOLATION_DEGREE"
)
_SLACK_S = 1e-3  # spans are often written with fewer digits than epochs

_Part = tuple[int, Metadata, EphemerisSegment]


def recognises(source: Source) -> bool:
    return message_kind(source) == "OEM"


def read(source: Source) -> list[EphemerisTable]:
    messages = list(read_messages(source, "OEM"))
    require_one_object_for_option(messages, source)
    return [table for tables in source.collect(messages, lambda _, one: _tables(one, source)) for table in tables]


def _tables(message: Message, source: Source) -> list[EphemerisTable]:
    """One for each object of the message."""
    message.require_version(1, 2, 3)
    header, segments = split_segments(message, _METADATA)
    parse_data = parse_xml_data if message.is_xml else parse_kvn_data
    written = [(segment.metadata.line, (segment.metadata, parse_data(segment.data))) for segment in segments]
    for earlier, later in pairwise(segment.metadata for segment in segments):
        if later.text("TIME_SYSTEM").upper() != earlier.text("TIME_SYSTEM").upper():
            raise LineError(later.line_of("TIME_SYSTEM"), "TIME_SYSTEM changes between segments")
    by_object: dict[Designation, list[_Part]] = {}
    for part in source.collect(written, lambda _, segment: _segment(*segment, source)):
        by_object.setdefault(part[1].object, []).append(part)
    return [
        EphemerisTable(
            line=parts[0][0],
            object=designation,
            name=parts[0][1].name,
            originator=header.optional_text("ORIGINATOR"),
            created=creation_time(header, source),
            segments=_without_overlaps(parts, source),
        )
        for designation, parts in by_object.items()
    ]


def _segment(fields: Fields, data: SegmentData, source: Source) -> _Part:
    metadata = Metadata(fields, source)
    tt_s, states = _states(data, metadata)
    start_tt_s, stop_tt_s = _useable_span(fields, metadata, tt_s)
    degree = fields.cell("INTERPOLATION_DEGREE")
    segment = EphemerisSegment(
        tt_s=tt_s,
        states=states,
        start_tt_s=start_tt_s,
        stop_tt_s=stop_tt_s,
        interpolation=(fields.optional_text("INTERPOLATION") or "").upper() or None,
        interpolation_degree=parse_count(degree, "INTERPOLATION_DEGREE") if degree else None,
    )
    return fields.line, metadata, _with_covariances(segment, data.covariances, metadata)


def _states(data: SegmentData, metadata: Metadata) -> tuple[Floats, Floats]:
    if len(set(data.labels)) < 2:
        raise ValueError("a segment needs at least two states; send a single state as an OPM")
    tt_s, given = metadata.times_tt_s(data.labels), np.array(data.states)
    repeated = np.r_[False, (np.diff(tt_s) == 0) & (given[1:] == given[:-1]).all(axis=1)]
    if (backwards := np.r_[False, np.diff(tt_s) <= 0] & ~repeated).any():
        raise LineError(
            data.lines[backwards.argmax()], "the epoch is not after the one before; a jump needs a new segment"
        )
    states = transformed(metadata.jacobians(tt_s), given)
    if (faults := state_faults(states)).any():
        raise LineError(data.lines[faults.argmax()], describe_impossible(states[faults.argmax()]))
    return tt_s[~repeated], states[~repeated]


def _useable_span(fields: Fields, metadata: Metadata, tt_s: Floats) -> tuple[float, float]:
    starts = [metadata.optional_tt_s(fields, keyword) for keyword in ("START_TIME", "USEABLE_START_TIME")]
    stops = [metadata.optional_tt_s(fields, keyword) for keyword in ("STOP_TIME", "USEABLE_STOP_TIME")]
    start_tt_s = max([float(tt_s[0])] + [time_s for time_s in starts if time_s and time_s > tt_s[0] + _SLACK_S])
    stop_tt_s = min([float(tt_s[-1])] + [time_s for time_s in stops if time_s and time_s < tt_s[-1] - _SLACK_S])
    if start_tt_s >= stop_tt_s:
        raise ValueError("no state is inside the span that the metadata give")
    if stops[0] is not None and stops[0] > tt_s[-1] + np.diff(tt_s).max():
        metadata.source.warn(
            f"line {fields.line_of('STOP_TIME')}: the states end before STOP_TIME, and so does the span"
        )
    return start_tt_s, stop_tt_s


def _with_covariances(segment: EphemerisSegment, given: list[Covariance], metadata: Metadata) -> EphemerisSegment:
    matrices = {}
    for covariance, tt_s in zip(given, metadata.times_tt_s([one.label for one in given]).tolist(), strict=True):
        if not segment.tt_s[0] - _SLACK_S <= tt_s <= segment.tt_s[-1] + _SLACK_S:
            metadata.source.warn(f"line {covariance.line}: a covariance outside the span of the states is left out")
            continue
        with at_line(covariance.line):
            state = _interpolated_state(segment, tt_s)
            matrices[tt_s] = metadata.covariances_to_gcrf(covariance.triangle, covariance.frame, tt_s, state)
    if not matrices:
        return segment
    times_s = sorted(matrices)
    return replace(segment, covariance_tt_s=np.array(times_s), covariances=np.array([matrices[t] for t in times_s]))


def _interpolated_state(segment: EphemerisSegment, tt_s: float) -> Floats:
    """Lagrange's polynomial through the eight nearest states, to orient a covariance's axes."""
    first = max(0, min(int(np.searchsorted(segment.tt_s, tt_s)) - 4, len(segment.tt_s) - 8))
    nodes_s = segment.tt_s[first : first + 8]
    same = np.eye(len(nodes_s), dtype=bool)
    weights = np.where(same, 1.0, (tt_s - nodes_s) / (nodes_s[:, None] - nodes_s + same)).prod(axis=1)
    return np.asarray(weights @ segment.states[first : first + 8])


def _without_overlaps(parts: list[_Part], source: Source) -> tuple[EphemerisSegment, ...]:
    """Where useable spans overlap, the segment that starts later takes over, as after a burn."""
    ordered = sorted(parts, key=lambda part: part[2].start_tt_s)
    segments = []
    for (line, _, segment), (next_line, _, following) in pairwise(ordered):
        if segment.stop_tt_s > following.start_tt_s + _SLACK_S:
            source.warn(f"the segment at line {line} overlaps that at line {next_line}, and ends where that starts")
        if segment.start_tt_s < following.start_tt_s:
            segments.append(replace(segment, stop_tt_s=min(segment.stop_tt_s, following.start_tt_s)))
    return (*segments, ordered[-1][2])
