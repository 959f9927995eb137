"""The states and covariances of an OEM segment, as written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..inputs.dates import Label, parse_standard_label
from ..inputs.source import LineError
from ..inputs.values import parse_number
from .fields import COVARIANCE_UNITS, STATE, STATE_UNITS, Fields, at_line, unexpected
from .messages import Entry

_STATE_KEYWORDS = frozenset(["EPOCH", *STATE, "X_DDOT", "Y_DDOT", "Z_DDOT"])
_COVARIANCE_KEYWORDS = frozenset(["EPOCH", "COV_REF_FRAME", *COVARIANCE_UNITS])


class Covariance(NamedTuple):
    line: int
    label: Label
    frame: str
    triangle: list[float]


@dataclass
class SegmentData:
    lines: list[int] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    states: list[list[float]] = field(default_factory=list)
    covariances: list[Covariance] = field(default_factory=list)

    def add_state(self, line: int, label: Label, state: list[float]) -> None:
        self.lines.append(line)
        self.labels.append(label)
        self.states.append(state)


def parse_xml_data(entries: list[Entry]) -> SegmentData:
    data = SegmentData()
    for block in _blocks(entries):
        is_state = any(entry.keyword in STATE for entry in block)
        fields = Fields(block, _STATE_KEYWORDS if is_state else _COVARIANCE_KEYWORDS, block[0].line)
        if is_state:
            state = [fields.number(keyword, unit) for keyword, unit in zip(STATE, STATE_UNITS, strict=True)]
            data.add_state(fields.line, fields.label("EPOCH"), state)
        else:
            triangle = [fields.number(keyword, unit) for keyword, unit in COVARIANCE_UNITS.items()]
            data.covariances.append(
                Covariance(fields.line, fields.label("EPOCH"), fields.cell("COV_REF_FRAME"), triangle)
            )
    return data


def parse_kvn_data(entries: list[Entry]) -> SegmentData:
    data = SegmentData()
    remaining = iter(entries)
    for entry in remaining:
        if entry.keyword == "COVARIANCE_START":
            data.covariances += map(_kvn_covariance, _blocks(list(_until_stop(remaining, entry.line))))
        elif entry.keyword:
            raise unexpected(entry, "among the states")
        else:
            data.add_state(entry.line, *_kvn_state(entry))
    return data


def _kvn_state(entry: Entry) -> tuple[Label, list[float]]:
    epoch, *numbers = entry.value.split()
    if numbers and ":" in numbers[0]:  # a space for the T
        epoch = f"{epoch} {numbers.pop(0)}"
    try:
        if len(numbers) not in (6, 9):
            raise ValueError(f"a state has an epoch and 6 or 9 numbers, but this line has {len(numbers)}")
        return parse_standard_label(epoch, "the epoch"), [parse_number(text, "a component") for text in numbers][:6]
    except ValueError as error:
        raise LineError(entry.line, str(error)) from None


def _until_stop(entries: Iterator[Entry], start_line: int) -> Iterator[Entry]:
    for entry in entries:
        if entry.keyword == "COVARIANCE_STOP":
            return
        yield entry
    raise LineError(start_line, "COVARIANCE_START has no COVARIANCE_STOP")


def _blocks(entries: list[Entry]) -> list[list[Entry]]:
    """Runs of entries that start with EPOCH."""
    blocks: list[list[Entry]] = []
    for entry in entries:
        if entry.keyword == "EPOCH":
            blocks.append([])
        elif not blocks:
            raise unexpected(entry, "before EPOCH")
        blocks[-1].append(entry)
    return blocks


def _kvn_covariance(block: list[Entry]) -> Covariance:
    if stray := next((entry for entry in block if entry.keyword not in ("", "EPOCH", "COV_REF_FRAME")), None):
        raise unexpected(stray, "in a covariance")
    fields = Fields((entry for entry in block if entry.keyword), _COVARIANCE_KEYWORDS, block[0].line)
    rows = [entry for entry in block if not entry.keyword]
    triangle = []
    for number, row in enumerate(rows[:6], 1):
        with at_line(row.line):
            if len(values := row.value.split()) != number:
                raise ValueError(f"row {number} of the covariance has {len(values)} values, not {number}")
            triangle += [parse_number(value, "a covariance") for value in values]
    if len(rows) != 6:
        raise LineError(block[-1].line, f"the covariance has {len(rows)} rows, not 6")
    return Covariance(fields.line, fields.label("EPOCH"), fields.cell("COV_REF_FRAME"), triangle)
