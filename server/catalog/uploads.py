"""The files that were sent, kept byte for byte with what came of them."""

import hashlib

import msgspec
from sqlalchemy import Connection, func, select, update
from sqlalchemy.dialects.postgresql import insert

from ... import __version__
from ...schemas.api.uploads import ImportOptions, UploadQuery, UploadResult
from ..errors import NotFoundError
from .listing import Listing
from .statements import plain
from .tables.objects import uploads


def keep_upload(
    connection: Connection, name: str, content: bytes, kind: str, options: ImportOptions, token_id: int | None
) -> tuple[int, bool]:
    """The upload's id, and whether these bytes were sent with these options before."""
    given = {key: value for key, value in msgspec.to_builtins(options).items() if value is not None and key != "strict"}
    key = {"sha256": hashlib.sha256(content).digest(), "options": given}
    earlier = select(uploads.c.id).filter_by(**key, retracted_at=None)
    if (upload_id := connection.scalar(earlier)) is not None:
        return upload_id, True
    query = insert(uploads).values(
        **key, name=name, content=content, kind=kind, token_id=token_id, software_version=__version__
    )
    if (upload_id := connection.scalar(query.on_conflict_do_nothing().returning(uploads.c.id))) is not None:
        return upload_id, False
    return connection.execute(earlier).scalar_one(), True  # somebody sent the same file at the same moment


def record_outcome(connection: Connection, result: UploadResult, *, repeated: bool) -> None:
    """A repeat changes the record only if it brought something in, as after a missing station was added."""
    if repeated and not result.accepted:
        return
    query = update(uploads).where(uploads.c.id == result.upload_id)
    query = query.values(
        accepted=uploads.c.accepted + result.accepted,
        rejected=msgspec.to_builtins(result.rejected),
        warnings=result.warnings,
    )
    connection.execute(query if repeated else query.values(duplicates=result.duplicates))


def list_uploads(connection: Connection, wanted: UploadQuery) -> Listing:
    query = select(
        uploads.c.id.label("upload_id"),
        *uploads.c["name", "kind", "received_at"],
        func.octet_length(uploads.c.content).label("size_bytes"),
        *uploads.c["accepted", "duplicates"],
        func.jsonb_array_length(uploads.c.rejected).label("rejected"),
        *uploads.c["token_id", "retracted_at"],
    )
    return Listing(query if wanted.kind is None else query.where(uploads.c.kind == wanted.kind), (uploads.c.id,))


def check_upload(connection: Connection, upload_id: int) -> None:
    if connection.scalar(select(uploads.c.id).where(uploads.c.id == upload_id)) is None:
        raise NotFoundError(f"there is no upload {upload_id}")


def upload_result(connection: Connection, upload_id: int) -> UploadResult:
    columns = (*uploads.c[UploadResult.__struct_fields__[:-1]], uploads.c.id.label("upload_id"))
    if (row := connection.execute(select(*columns).where(uploads.c.id == upload_id)).mappings().first()) is None:
        raise NotFoundError(f"there is no upload {upload_id}")
    return msgspec.convert(plain(row), UploadResult)


def upload_content(connection: Connection, upload_id: int) -> bytes:
    if (content := connection.scalar(select(uploads.c.content).where(uploads.c.id == upload_id))) is None:
        raise NotFoundError(f"there is no upload {upload_id}")
    return bytes(content)
