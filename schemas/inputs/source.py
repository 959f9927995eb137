"""A decoded file as every reader gets it, and the loop that keeps good records and rejects bad ones."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TypeVar

from .. import limits
from ..records import ReadOptions, Rejection, UnreadableFileError, printable

Item = TypeVar("Item")
Result = TypeVar("Result")


class LineError(ValueError):
    """A fault at a known line of a record that has several."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(reason)
        self.line = line


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise UnreadableFileError(f"the file has over {limit:,} {things}; split it")


def xml_element_count(text: str | bytes) -> int:
    """Near enough for a limit, and a hundred times faster than parsing."""
    return text.count("<") - text.count("</") if isinstance(text, str) else text.count(b"<") - text.count(b"</")


class Source:
    """Readers take text from here, and leave their rejections and warnings here."""

    def __init__(self, text: str, options: ReadOptions) -> None:
        self.line_count = text.count("\n")
        require_at_most(self.line_count, limits.MAX_LINES, "lines")
        self.text = text
        self.options = options
        self.rejected: list[Rejection] = []
        self.warnings: list[str] = []
        self.headers: list[tuple[int, str, list[str]]] | None = None  # what `layouts` found, kept for the next reader

    @cached_property
    def head(self) -> list[str]:
        """The first lines, by which a format is recognised."""
        count = 2 * limits.MAX_TITLE_LINES
        return [line[:4096] for line in self.text[: limits.MAX_LINE_CHARACTERS].split("\n", count)[:count]]

    @cached_property
    def lines(self) -> list[str]:
        self.refuse_long_lines()
        return self.text.split("\n")

    def refuse_long_lines(self) -> None:
        start = 0
        while len(self.text) - start > limits.MAX_LINE_CHARACTERS:
            if (end := self.text.rfind("\n", start, start + limits.MAX_LINE_CHARACTERS + 1)) < 0:
                number = self.text.count("\n", 0, start) + 1
                raise UnreadableFileError(f"line {number} is longer than {limits.MAX_LINE_CHARACTERS:,} characters")
            start = end + 1

    def filled_lines(self) -> Iterator[tuple[int, str]]:
        """The number and text of each line that is not blank, without trailing space."""
        return ((number, text) for number, line in enumerate(self.lines, 1) if (text := line.rstrip()))

    def record_lines(self, first_record: re.Pattern[str]) -> Iterator[tuple[int, str]]:
        """`filled_lines` less comments, and less the titles before the first record. Rows of digits are no titles."""
        started = False
        for number, line in self.filled_lines():
            started = started or bool(first_record.match(line)) or sum(map(str.isdigit, line)) > 24
            if started and not line.startswith("#"):
                yield number, line

    def reject(self, line: int, reason: str) -> None:
        self.rejected.append(Rejection(line, printable(reason)))
        if len(self.rejected) > limits.MAX_REJECTIONS:
            first = self.rejected[0]
            raise UnreadableFileError(
                f"over {limits.MAX_REJECTIONS:,} records are bad, the first at line {first.line}: {first.reason}"
            )

    def warn(self, warning: str) -> None:
        if len(self.warnings) < 100 and (warning := printable(warning)) not in self.warnings:
            self.warnings.append(warning)

    def collect(self, items: Iterable[tuple[int, Item]], parse: Callable[[int, Item], Result | None]) -> list[Result]:
        """What `parse` makes of each line number and item. A ValueError rejects that item alone; None skips it."""
        results = []
        for line, item in items:
            try:
                if (result := parse(line, item)) is not None:
                    results.append(result)
            except UnreadableFileError as error:
                raise UnreadableFileError(f"line {line}: {error}") from None
            except ValueError as error:
                self.reject(error.line if isinstance(error, LineError) else line, str(error))
        return results
