"""XLSX sheets as CSV text, so that tables have one reader. A line's number is its row's."""

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any
from xml.parsers import expat

from .. import limits
from ..records import UnreadableFileError
from .source import require_at_most, xml_element_count

# openpyxl has no error class of its own: a damaged part fails in whatever way its XML parser or model does.
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, SyntaxError, ArithmeticError)
# Read piece by piece, or not at all.
_MAY_BE_LARGE = re.compile(
    r"xl/(?:(?:worksheets|pivotCache|media|externalLinks)/[^/]+|(?:sharedStrings|calcChain)\.xml)"
)


def sheets_as_csv(data: bytes, max_bytes: int) -> list[tuple[str, bytes]]:
    """Each visible sheet that holds anything, in UTF-8. Formulas give their last computed value."""
    import openpyxl  # takes 0.1 s, which other files need not pay

    _check_parts(data)
    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible" and (text := _sheet_text(sheet, max_bytes)).strip():
                    sheets.append((f"sheet {sheet.title[:40]!r}", text.encode("utf-8-sig")))
                    max_bytes -= len(text)
    except UnreadableFileError:
        raise
    except _DAMAGE as error:
        raise UnreadableFileError(f"the workbook is damaged: {error}") from None
    return sheets


def _check_parts(data: bytes) -> None:
    """Before openpyxl, which knows no limits. Counting comes first, as it is much the quicker."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        total = 0
        for part in archive.infolist():
            total += (count := sum(map(xml_element_count, _chunks(archive, part))))
            require_at_most(total, limits.MAX_VALUES, "XML elements")
            if not _MAY_BE_LARGE.fullmatch(part.filename):
                require_at_most(count, limits.MAX_WORKBOOK_PART_ELEMENTS, f"XML elements in {part.filename[:60]}")
        for part in archive.infolist():
            _check_depth(_chunks(archive, part))


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(part) as stream:
        tail = b""
        while chunk := stream.read(limits.MEGABYTE):
            if b"<!ENTITY" in (tail := tail[-16:] + chunk.replace(b"\0", b"")):  # also in UTF-16
                raise UnreadableFileError("the workbook declares XML entities, which are never resolved")
            yield chunk


def _check_depth(chunks: Iterator[bytes]) -> None:
    depth = 0

    def start(*_: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.MAX_XML_DEPTH:
            raise UnreadableFileError(f"the workbook's XML is nested more than {limits.MAX_XML_DEPTH} deep")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    with contextlib.suppress(expat.ExpatError):  # not XML, or damage that openpyxl reports if it needs the part
        for chunk in chunks:
            parser.Parse(chunk)


def _sheet_text(sheet: Any, max_bytes: int) -> str:
    sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    cell_count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cell_count += len(row)  # with the empty ones, which take no room in the file
        require_at_most(number, limits.MAX_SHEET_ROWS, "rows in a sheet")
        require_at_most(cell_count, limits.MAX_VALUES, "cells in a sheet")
        require_at_most(text.tell(), max_bytes, "characters in a sheet")
        cells = [_cell_text(cell) for cell in row]
        writer.writerow(cells if any(cells) else [])
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        shows_time = re.search("[hs]", re.sub(r"\[.*?\]", "", cell.number_format.lower()))
        return value.isoformat() if shows_time or value.time() != time() else value.date().isoformat()
    if isinstance(value, timedelta):  # a sexagesimal angle that the spreadsheet took for a duration
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else " ".join(str(value).splitlines())
