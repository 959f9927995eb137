"""The one way in for files: unpack, decode, recognise the format from the content, read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from . import limits
from .ccsds import cdm, oem, omm, opm, tdm
from .ccsds.messages import message_kind
from .formats import earth_orientation, events, properties, satcat, sp3, space_weather, tle
from .inputs.decoding import decode
from .inputs.layouts import Layout
from .inputs.source import Source, require_at_most
from .inputs.unpacking import unpack
from .observations import ades, iod, ison, mpc, stations, table
from .records import ParsedFile, ReadOptions, Record, Rejection, UnreadableFileError


class Reader(NamedTuple):
    kind: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Sequence[Record]]
    layout: Layout | None = None  # of a table, so that a near miss can be explained


# The first that recognises a file reads it, so the more particular come first.
READERS = [
    Reader("cdm", cdm.recognises, cdm.read),
    Reader("omm", omm.recognises, omm.read, omm.LAYOUT),
    Reader("opm", opm.recognises, opm.read),
    Reader("oem", oem.recognises, oem.read),
    Reader("tdm", tdm.recognises, tdm.read),
    Reader("ades", ades.recognises, ades.read),
    Reader("sp3", sp3.recognises, sp3.read),
    Reader("earth-orientation", earth_orientation.recognises, earth_orientation.read, earth_orientation.LAYOUT),
    Reader("space-weather", space_weather.recognises, space_weather.read, space_weather.LAYOUT),
    Reader("events", events.LAYOUT.matches, events.read, events.LAYOUT),
    Reader("satcat", satcat.LAYOUT.matches, satcat.read, satcat.LAYOUT),
    Reader("properties", properties.recognises, properties.read),
    Reader("observations", table.LAYOUT.matches, table.read),
    Reader("stations", stations.LAYOUT.matches, stations.read, stations.LAYOUT),
    Reader("spe", ison.recognises, ison.read),
    Reader("iod", iod.recognises, iod.read),
    Reader("mpc", mpc.recognises, mpc.read),
    Reader("tle", tle.recognises, tle.read),
]
_NO_OPTIONS = ReadOptions()


def read_file(data: bytes, options: ReadOptions = _NO_OPTIONS) -> ParsedFile:
    """The good records of a file and the reasons for the bad; UnreadableFileError if it has no good ones."""
    members = unpack(data)
    if not members:
        raise UnreadableFileError("the file is empty")
    return _read_plain(members[0][1], options) if len(members) == 1 else _read_several(members, options)


def _read_plain(data: bytes, options: ReadOptions) -> ParsedFile:
    text, warnings = decode(data, options.encoding)
    source = Source(text, options)
    reader = next((reader for reader in READERS if reader.recognises(source)), None)
    if reader is None:
        raise UnreadableFileError(_why_not_recognised(source))
    try:
        records = list(reader.read(source))
    except UnreadableFileError as error:
        raise UnreadableFileError(str(error), reader.kind) from None
    rejected = sorted(source.rejected, key=lambda rejection: rejection.line)
    if not records:
        raise UnreadableFileError(_why_empty(rejected, source.warnings), reader.kind, rejected)
    return ParsedFile(kind=reader.kind, records=records, rejected=rejected, warnings=warnings + source.warnings)


def _read_several(members: list[tuple[str, bytes]], options: ReadOptions) -> ParsedFile:
    """The files of an archive, or the sheets of a workbook, as one. Lines count within each."""
    line_count = sum(max(data.count(b"\n"), data.count(b"\r")) for _, data in members)
    require_at_most(line_count, limits.MAX_LINES, "lines")
    whole = ParsedFile(kind="", records=[])
    for name, data in members:
        try:
            part = _read_plain(data, options)
        except UnreadableFileError as error:
            part = ParsedFile(kind=whole.kind, records=[], rejected=error.rejected or [Rejection(1, str(error))])
            if error.kind is None and _is_a_note(data):
                part.rejected, part.warnings = [], ["skipped, as it holds no data"]
        if whole.kind not in ("", part.kind):
            raise UnreadableFileError(f"the archive mixes {whole.kind} with {part.kind} ({name}); send them separately")
        whole.kind = part.kind
        whole.records += part.records
        whole.rejected += [Rejection(rejection.line, f"{name}: {rejection.reason}") for rejection in part.rejected]
        whole.warnings += [f"{name}: {warning}" for warning in part.warnings]
        require_at_most(len(whole.rejected), limits.MAX_REJECTIONS, "bad records")
    if not whole.records:
        raise UnreadableFileError(_why_empty(whole.rejected, whole.warnings), None, whole.rejected)
    return whole


def _is_a_note(data: bytes) -> bool:
    """A sheet or file such as "Read me". One with numbers may be data that we failed to recognise."""
    return len(data) < limits.MAX_LINE_CHARACTERS and len(data) - len(data.translate(None, b"0123456789")) < 12


def _why_empty(rejected: list[Rejection], warnings: list[str]) -> str:
    if not rejected:
        return "; ".join(["the file holds no records", *warnings])
    others = f" (and {len(rejected) - 1} more; no record is good)" if len(rejected) > 1 else ""
    return f"line {rejected[0].line}: {rejected[0].reason}{others}"


def _why_not_recognised(source: Source) -> str:
    if not source.text.strip():
        return "the file is empty"
    if kind := message_kind(source):
        return f"CCSDS messages of kind {kind} are not read"
    for reader in READERS:
        if reader.layout and 3 * len(missing := reader.layout.missing(source)) < len(reader.layout.required):
            return f"the table looks like {reader.kind}, but has no column {', '.join(missing).replace('|', ' or ')}"
    start = source.text.lstrip()[:60].partition("\n")[0]
    kinds = ", ".join(dict.fromkeys(reader.kind for reader in READERS))
    return f"the format is not recognised: the file starts with {start!r}; known kinds are {kinds}"
