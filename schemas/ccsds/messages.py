"""KVN and XML as one structure: a message is a list of entries, spelled as in KVN."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from .. import limits
from ..inputs.source import Source, require_at_most, xml_element_count
from ..records import UnreadableFileError

_VERSION = re.compile(r"\s*CCSDS_([A-Z]{3})_VERS\s*=", re.IGNORECASE)
_ROOT = re.compile(r"<(?:[\w.-]{1,40}:)?(opm|omm|oem|tdm|cdm|ocm|aem|apm|acm|rdm)[\s>/]", re.IGNORECASE)
_KEYWORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_UNIT = re.compile(r"([-+0-9.,eEdD \t]*|[+-]?(?i:nan|inf)\s*)\[([^\[\]]*)\]")
_MARKERS = {f"{block}_{end}" for block in ("META", "DATA", "COVARIANCE") for end in ("START", "STOP")}
_XML_MARKERS = {"metadata": "META", "data": "DATA"}


class Entry(NamedTuple):
    """`KEYWORD = value [unit]`. A marker such as META_START has no value, and a line of data no keyword."""

    line: int
    keyword: str
    value: str = ""
    unit: str = ""


@dataclass
class Message:
    """Comments are dropped from `entries` unless asked for. XML gives the markers META_ and DATA_START and _STOP."""

    kind: str  # "OMM"
    version: str
    line: int
    is_xml: bool
    entries: list[Entry] = field(default_factory=list)

    def require_version(self, *majors: int) -> None:
        if not re.fullmatch(rf"[{''.join(map(str, majors))}](\.[0-9]+)?", self.version):
            known = ", ".join(f"{major}.0" for major in majors)
            raise ValueError(f"{self.kind} version {self.version[:20]!r} is not known; expected {known}")


def message_kind(source: Source) -> str | None:
    """The kind of the first message in a file, or None if it is no CCSDS file."""
    if _is_xml(source):
        match = _ROOT.search(source.text, 0, limits.MAX_LINE_CHARACTERS)
    else:
        match = next(filter(None, map(_VERSION.match, source.head)), None)
    return match[1].upper() if match else None


def read_messages(source: Source, kind: str, keep_comments: bool = False) -> Iterator[tuple[int, Message]]:
    """Each message of one kind with its line, for `Source.collect`. Those of other kinds are rejected."""
    for message in _XmlReader(source).read() if _is_xml(source) else _read_kvn(source):
        if not keep_comments:
            message.entries = [entry for entry in message.entries if entry.keyword != "COMMENT"]
        if message.kind == kind:
            yield message.line, message
        else:
            source.reject(message.line, f"a message of kind {message.kind} among those of {kind}; send it on its own")


def _is_xml(source: Source) -> bool:
    return source.text[:4096].lstrip().startswith("<")


def _read_kvn(source: Source) -> list[Message]:
    messages: list[Message] = []
    for number, line in source.filled_lines():
        entry = _kvn_entry(number, line.strip())
        if entry.keyword.endswith("_VERS") and (version := _VERSION.match(line)):
            messages.append(Message(version[1].upper(), entry.value, number, is_xml=False))
        elif messages:
            messages[-1].entries.append(entry)
    return messages


def _kvn_entry(number: int, line: str) -> Entry:
    if line[:7].upper() == "COMMENT" or line[0] == "#":
        return Entry(number, "COMMENT", line[1 if line[0] == "#" else 7 :].lstrip(" \t="))
    keyword, equals, value = line.partition("=")
    keyword, value = keyword.strip().upper(), value.strip()
    if not equals or not _KEYWORD.fullmatch(keyword):
        return Entry(number, keyword) if keyword in _MARKERS else Entry(number, "", line)
    if value.endswith("]") and not keyword.endswith(("NAME", "_ID")) and (match := _UNIT.fullmatch(value)):
        return Entry(number, keyword, match[1].strip(), match[2].strip())
    return Entry(number, keyword, value)


class _XmlReader:
    """On expat without namespaces, because real files use prefixes that they never declare."""

    def __init__(self, source: Source) -> None:
        require_at_most(xml_element_count(source.text), limits.MAX_VALUES, "XML elements")
        self.text = source.text.lstrip()
        self.lines_before = source.text.count("\n", 0, len(source.text) - len(self.text))
        self.messages: list[Message] = []
        self.message_depth: int | None = None
        self.depth = 0
        self.leaf: tuple[int, dict[str, str]] | None = None  # the line and attributes of a childless open element
        self.characters: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.characters.append
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity

    def read(self) -> list[Message]:
        try:
            self.parser.Parse(self.text, True)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            raise UnreadableFileError(f"line {error.lineno + self.lines_before}: bad XML: {reason}") from None
        return self.messages

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_before

    def _refuse_entity(self, *_: object) -> None:
        raise UnreadableFileError(f"line {self.line}: the XML has entities of its own, which are never resolved")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > limits.MAX_XML_DEPTH:
            raise UnreadableFileError(f"line {self.line}: the XML is nested more than {limits.MAX_XML_DEPTH} deep")
        tag = tag.rpartition(":")[2]
        self.characters.clear()
        self.leaf = (self.line, attributes)
        if self.message_depth is None:
            if _ROOT.match(f"<{tag}>"):
                self.message_depth = self.depth
                self.messages.append(Message(tag.upper(), attributes.get("version", "").strip(), self.line, True))
        elif tag in _XML_MARKERS:
            self.messages[-1].entries.append(Entry(self.line, f"{_XML_MARKERS[tag]}_START"))

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self.depth == self.message_depth:
            self.message_depth = None
        elif self.message_depth is not None and tag in _XML_MARKERS:
            self.messages[-1].entries.append(Entry(self.line, f"{_XML_MARKERS[tag]}_STOP"))
        elif self.message_depth is not None and self.leaf:
            (line, attributes), value = self.leaf, "".join(self.characters).strip()
            if tag == "USER_DEFINED":
                tag = f"USER_DEFINED_{attributes.get('parameter', '').upper()}"
            if value or tag.isupper():  # otherwise an empty block
                self.messages[-1].entries.append(Entry(line, tag.upper(), value, attributes.get("units", "").strip()))
        self.leaf = None
        self.depth -= 1
