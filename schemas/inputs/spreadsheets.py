"""XLSX sheets as CSV text, so that tables have one reader. A line's number is its row's."""

import csv
import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any

from .. import limits
from ..records import UnreadableFileError

# openpyxl has no error class of its own: a damaged part fails in whatever way its XML parser or model does.
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, SyntaxError, ArithmeticError)


def sheets_as_csv(data: bytes, max_bytes: int) -> list[tuple[str, bytes]]:
    """Each visible sheet that holds anything, in UTF-8. Formulas give their last computed value."""
    import openpyxl  # takes 0.1 s, which other files need not pay

    _refuse_document_types(data)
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


def _refuse_document_types(data: bytes) -> None:
    """No spreadsheet writes one, and without one there are no entities to resolve."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                tail = b""
                while chunk := stream.read(limits.MEGABYTE):
                    tail = tail[-16:] + chunk.replace(b"\0", b"")
                    if b"<!DOCTYPE" in tail and not member.filename.endswith(".svg"):
                        raise UnreadableFileError("the workbook declares XML entities, which are never resolved")


def _sheet_text(sheet: Any, max_bytes: int) -> str:
    sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    cell_count = 0
    for row in sheet.iter_rows():
        cell_count += len(row) + 1
        if cell_count > limits.MAX_SHEET_CELLS or text.tell() > max_bytes:
            raise UnreadableFileError(f"the sheet has over {limits.MAX_SHEET_CELLS:,} cells or too much text; split it")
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
