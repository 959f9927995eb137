"""Small files that are past a limit once unpacked or parsed, each with the words of its refusal."""

import gzip
import io
import zipfile

from support.files import ANGLES, EVENTS, TLE
from support.samples import workbook, zipped

MILLION = 10**6
_SHEET = "xl/worksheets/sheet1.xml"


def repeated(start, piece, millions):
    """As gzip, whose members may follow one another, so that gigabytes are made at once."""
    return gzip.compress(start.encode()) + gzip.compress(piece.encode() * MILLION, 1) * millions


def stuffed_workbook(part, before, stuffing):
    with zipfile.ZipFile(io.BytesIO(workbook(line.split(",") for line in EVENTS.splitlines()))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert before in parts[part]
    return zipped(parts | {part: parts[part].replace(before, stuffing + before, 1)})


def _entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    return f'<!DOCTYPE omm [<!ENTITY e0 "text">{levels}]><omm>&e9;</omm>'.encode()


OVERSIZED = {
    "gzip of 10 GB": (lambda: repeated("", "\0", 10_000), "unpacks to over 512 MB"),
    "zip of gzips, 10 GB": (lambda: zipped(dict.fromkeys("abcde", repeated("", " ", 2000))), "unpacks to over 512 MB"),
    "zip of 2,000 files": (lambda: zipped(dict.fromkeys(map(str, range(2000)), TLE)), "over 1000 files"),
    "line of 100 MB": (lambda: repeated(ANGLES, "9", 100), "line 4 is longer"),
    "100 million lines": (lambda: repeated(TLE, "\n", 100), "10,000,000 lines"),
    "100 million lines in 20 files": (
        lambda: zipped(dict.fromkeys(map(str, range(20)), repeated(TLE, "\n", 5))),
        "10,000,000 lines",
    ),
    "9 million short rows": (lambda: repeated(EVENTS, "x,y\n", 9), "cells"),
    "200,000 bad rows": (lambda: (EVENTS + "x,y\n" * 200_000).encode(), "records are bad"),
    "90 million cells": (lambda: repeated(EVENTS, "," * 89 + "\n", 1), "cells"),
    "JSON of 30 million records": (lambda: repeated('[{"EPOCH":1}', ",{}", 30), "values"),
    "JSON 10 million deep": (lambda: repeated('[{"a":', "[", 10), "nested too deeply"),
    "XML 10 million deep": (lambda: repeated("<omm>", "<a>", 10), "nested more than 32"),
    "XML of 30 million elements": (lambda: repeated("<omm>", "<A/>", 30), "elements"),
    "XML entities of 4 GB": (_entities, "never resolved"),
    "XLSX of 25 million cells": (
        lambda: stuffed_workbook(_SHEET, b"</row>", b"<c/>" * 25 * MILLION),
        "elements",
    ),
    "XLSX of 2 million styles": (
        lambda: stuffed_workbook("xl/styles.xml", b"</cellXfs>", b"<xf/>" * 2 * MILLION),
        "elements",
    ),
    "XLSX a million deep": (lambda: stuffed_workbook(_SHEET, b"</row>", b"<a>" * MILLION), "nested more than 32"),
    "XLSX with a row at 2 billion": (
        lambda: stuffed_workbook(_SHEET, b"</sheetData>", b'<row r="2000000000"><c><v>1</v></c></row>'),
        "rows",
    ),
}
