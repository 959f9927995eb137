"""Sending a file, and what came of it."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Encoding, Request


class ImportOptions(Request):
    station: Annotated[
        str | None, Meta(description="The station, where a file names none, or in place of its only one.")
    ] = None
    object: Annotated[
        str | None, Meta(description="The object, where a file names none, or in place of its measurements' only one.")
    ] = None
    as_of: Annotated[
        datetime | None, Meta(description="When the attributes of an undated file, such as SATCAT, start to hold.")
    ] = None
    strict: Annotated[bool, Meta(description="Keep nothing unless every record is good.")] = False
    date_order: Annotated[Literal["dmy", "mdy"] | None, Meta(description="How to read dates such as 04/02/2018.")] = (
        None
    )
    decimal_mark: Annotated[
        Literal["point", "comma"] | None, Meta(description="How to read numbers such as 1,234.")
    ] = None
    ra_unit: Annotated[
        Literal["hours", "degrees"] | None, Meta(description="The unit of a right ascension column that does not say.")
    ] = None
    range_convention: Annotated[
        Literal["one-way", "round-trip"] | None, Meta(description="What a TDM's two-way range and Doppler measure.")
    ] = None
    aberration: Annotated[
        Literal["light-time", "annual"] | None,
        Meta(description="What the angles include, if not as usual for the station."),
    ] = None
    encoding: Encoding = None


class RejectedRecord(Struct):
    line: int  # 0 where the cause is the file as a whole
    reason: str


class UploadResult(Struct):
    name: str
    kind: str
    accepted: int
    duplicates: int
    rejected: list[RejectedRecord]
    warnings: list[str]
    upload_id: int | None  # null if nothing was kept


class UploadQuery(Request):
    kind: Annotated[str | None, Meta(description="Only files of this kind, such as tle.")] = None


class UploadRow(Struct):
    upload_id: int
    name: str
    kind: str
    received_at: datetime
    size_bytes: int
    accepted: int
    duplicates: int
    rejected: int
    token_id: int | None
    retracted_at: datetime | None
