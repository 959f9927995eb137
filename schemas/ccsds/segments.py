"""Splits an OEM or TDM into its header and its segments of metadata and data."""

from collections.abc import Collection
from typing import NamedTuple

from ..inputs.source import LineError
from .fields import HEADER, Fields, unexpected
from .messages import Entry, Message


class Segment(NamedTuple):
    metadata: Fields
    comments: list[str]  # of the metadata, where the message kept them
    data: list[Entry]  # without DATA_START and DATA_STOP


def split_segments(message: Message, legal_metadata: Collection[str]) -> tuple[Fields, list[Segment]]:
    starts = [index for index, entry in enumerate(message.entries) if entry.keyword == "META_START"]
    header = Fields(message.entries[: starts[0] if starts else None], HEADER, message.line)
    if not starts:
        raise ValueError("the message has no segment: META_START is missing")
    ends = [*starts[1:], len(message.entries)]
    return header, [_segment(message.entries[a:b], legal_metadata) for a, b in zip(starts, ends, strict=True)]


def _segment(entries: list[Entry], legal_metadata: Collection[str]) -> Segment:
    stop = next((index for index, entry in enumerate(entries) if entry.keyword == "META_STOP"), None)
    if stop is None:
        raise LineError(entries[0].line, "META_START has no META_STOP")
    metadata = Fields(entries[1:stop], legal_metadata, entries[0].line)
    data = [entry for entry in entries[stop + 1 :] if entry.keyword != "COMMENT"]
    if data and data[0].keyword == "DATA_START":
        if data[-1].keyword != "DATA_STOP":
            if (early := next((n for n, entry in enumerate(data) if entry.keyword == "DATA_STOP"), None)) is not None:
                raise unexpected(data[early + 1], "after DATA_STOP")
            raise LineError(data[0].line, "DATA_START has no DATA_STOP; is the file cut short?")
        data = data[1:-1]
    return Segment(metadata, [entry.value for entry in entries[:stop] if entry.keyword == "COMMENT"], data)
