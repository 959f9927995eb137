"""A CCSDS message as a tree of blocks, written as KVN or XML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape

Notation = Literal["kvn", "xml"]
ORIGINATOR = "HIGHWATCH"


class Value(NamedTuple):
    keyword: str
    value: str | float | None  # None is left out
    unit: str = ""


class Block(NamedTuple):
    tag: str  # in XML; KVN has no such nesting
    children: "Sequence[Block | Value | str]"  # a string is a line of KVN that has no keyword


def header(originator: str | None, created: datetime | None) -> Block:
    creation = (created or datetime.now(UTC)).astimezone(UTC).replace(tzinfo=None).isoformat()
    return Block("header", [Value("CREATION_DATE", creation), Value("ORIGINATOR", originator or ORIGINATOR)])


def write_messages(kind: str, version: str, messages: Iterable[Sequence[Block]], notation: Notation) -> str:
    """Each message is its header and body. Several follow one another in KVN, and share an `ndm` root in XML."""
    keyword = f"CCSDS_{kind}_VERS"
    if notation == "kvn":
        return "\n".join(
            "".join(f"{line}\n" for line in _kvn_lines(Block("", [Value(keyword, version), *blocks])))
            for blocks in messages
        )
    texts = [
        f'<{kind.lower()} id="{keyword}" version="{version}">\n'
        + "".join(f"{line}\n" for block in blocks for line in _xml_lines(block, "  "))
        + f"</{kind.lower()}>\n"
        for blocks in messages
    ]
    body = texts[0] if len(texts) == 1 else f"<ndm>\n{''.join(texts)}</ndm>\n"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'


def number_text(value: float) -> str:
    """At most the 16 digits that the standard allows."""
    return str(value) if isinstance(value, int) else repr(float(f"{value:.16g}"))


def one_line(text: str) -> str:
    """A user's text cannot start a line of its own."""
    return re.sub("[\\s\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]+", " ", text).strip()


def _text(value: str | float) -> str:
    return one_line(value) if isinstance(value, str) else number_text(value)


def _kvn_lines(block: Block) -> Iterator[str]:
    for child in block.children:
        if isinstance(child, str):
            yield child
        elif isinstance(child, Block):
            yield from _kvn_lines(child)
        elif child.keyword == "COMMENT":
            yield f"COMMENT {_text(child.value or '')}"
        elif child.value is not None:
            yield f"{child.keyword} = {_text(child.value)}" + (f" [{child.unit}]" if child.unit else "")


def _xml_lines(block: Block, indent: str) -> Iterator[str]:
    if all(isinstance(child, Value) and child.value is None for child in block.children):
        return
    yield f"{indent}<{block.tag}>"
    for child in block.children:
        if isinstance(child, Block):
            yield from _xml_lines(child, indent + "  ")
        elif isinstance(child, Value) and child.value is not None:
            units = f' units="{child.unit}"' if child.unit else ""
            yield f"{indent}  <{child.keyword}{units}>{escape(_text(child.value))}</{child.keyword}>"
    yield f"{indent}</{block.tag}>"
