"""Marking an upload of measurements as taken back. Nothing is deleted."""

from dataclasses import dataclass
from datetime import datetime

import msgspec
from sqlalchemy import Connection, func, select, update

from ...schemas.api.uploads import ImportOptions
from .tables.objects import tokens, uploads
from .tables.observations import tracks, upload_overlaps
from .tokens import LOCAL_ADMIN, Caller
from .uploads import check_upload


@dataclass(frozen=True)
class SentUpload:
    name: str
    kind: str
    options: ImportOptions
    sender: Caller
    retracted_at: datetime | None


def sent_upload(connection: Connection, upload_id: int) -> SentUpload:
    check_upload(connection, upload_id)
    query = select(*uploads.c["name", "kind", "options", "token_id", "retracted_at"], *tokens.c["role", "stations"])
    row = connection.execute(query.outerjoin_from(uploads, tokens).where(uploads.c.id == upload_id)).one()
    sender = LOCAL_ADMIN if row.token_id is None else Caller(row.token_id, row.role, tuple(row.stations))
    return SentUpload(row.name, row.kind, msgspec.convert(row.options, ImportOptions), sender, row.retracted_at)


def stations_of_upload(connection: Connection, upload_id: int) -> list[str]:
    query = select(func.coalesce(tracks.c.station, "")).distinct().where(tracks.c.upload_id == upload_id)
    return list(connection.scalars(query))


def retract(connection: Connection, upload_id: int) -> dict[int, int]:
    """Returns the number of measurements in each of its tracks."""
    connection.execute(update(uploads).where(uploads.c.id == upload_id).values(retracted_at=func.now()))
    marked = update(tracks).where(tracks.c.upload_id == upload_id).values(retracted=True)
    return {row.id: row.measurements for row in connection.execute(marked.returning(*tracks.c["id", "measurements"]))}


def overlapping_uploads(connection: Connection, original_id: int) -> list[int]:
    """The standing uploads that had duplicates of its measurements, newest first, as that is the last word."""
    query = select(uploads.c.id).join(upload_overlaps, upload_overlaps.c.upload_id == uploads.c.id)
    query = query.where(upload_overlaps.c.original_id == original_id, uploads.c.retracted_at.is_(None))
    return list(connection.scalars(query.order_by(uploads.c.id.desc())))
