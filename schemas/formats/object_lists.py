"""A list of objects, one on each line. It says nothing about them, so only a command can give it a meaning."""

import re

from ..designations import Designation
from ..inputs.source import Source
from ..inputs.text_files import plain_text
from ..inputs.values import parse_object
from ..records import ReadOptions, UnreadableFileError


def read_object_list(data: bytes) -> tuple[list[Designation], list[str]]:
    """And warnings. One bad line refuses the list, since its object would be missed."""
    source, found = Source(plain_text(data), ReadOptions()), list[Designation]()
    for number, line in source.filled_lines():
        if not (text := line.partition("#")[0].strip(" \t,;\"'")):
            continue
        if not found and not re.search("[0-9]", text):
            source.warn(f"line {number} is taken for a title")
        elif re.search("[0-9][ ,;][0-9]{3}$", text):  # 37,829 may be one object or two
            raise UnreadableFileError(f"line {number}: write one object on each line, without separators of thousands")
        else:
            try:
                found.append(parse_object(text, f"line {number}"))
            except ValueError as error:
                raise UnreadableFileError(f"{error}, one on each line") from None
    if not found:
        raise UnreadableFileError("the file names no object")
    return found, source.warnings
