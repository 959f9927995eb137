"""Takes gzip, zip and XLSX apart, never unpacking more than the limit."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from .. import limits
from ..records import UnreadableFileError
from .spreadsheets import sheets_as_csv

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel or Word file; save it as XLSX or CSV",
    b"%PDF": "a PDF; send the data as text",
    b"\x1f\x9d": "packed with Unix compress; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"7z\xbc\xaf": "a 7-Zip archive; use zip or gzip",
    b"Rar!\x1a": "a RAR archive; use zip or gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
}
_READ_AT_ONCE_BYTES = 48 * limits.MEGABYTE
# zipfile raises RuntimeError for a password, and its subclass NotImplementedError for an unknown method.
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def unpack(data: bytes) -> list[tuple[str, bytes]]:
    """The name and content of each file or sheet inside; a plain file is its own, with no name."""
    if len(data) > limits.MAX_FILE_BYTES:
        raise UnreadableFileError(f"the file is over {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB; split it")
    try:
        return list(_Unpacker().files("", data, 0))
    except UnreadableFileError:
        raise
    except _DAMAGE as error:
        raise UnreadableFileError(f"the archive is damaged, cut short or locked: {error}") from None


class _Unpacker:
    def __init__(self) -> None:
        self.bytes_left = limits.MAX_UNPACKED_BYTES
        self.files_left = limits.MAX_ARCHIVE_FILES

    def files(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise UnreadableFileError(f"archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep")
        if data.startswith(b"\x1f\x8b"):
            yield from self.files(name, self._read(gzip.GzipFile(fileobj=io.BytesIO(data))), depth + 1)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._zipped_files(data, depth)
        elif data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
            raise UnreadableFileError("the file is a tar archive; use zip")
        elif not depth and (what := next((what for start, what in _NOT_READ.items() if data.startswith(start)), None)):
            raise UnreadableFileError(f"the file is {what}")
        else:
            yield name, data

    def _zipped_files(self, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not _is_clutter(member)]
            self.files_left -= len(members)
            if self.files_left < 0:
                raise UnreadableFileError(f"the archive holds over {limits.MAX_ARCHIVE_FILES} files")
            # zipfile never gives more of a member than its stated size.
            self._require_room(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" in archive.namelist():
                for name, content in sheets_as_csv(data, self.bytes_left):
                    self.bytes_left -= len(content)
                    yield name, content
                return
            for member in members:
                with archive.open(member) as stream:
                    yield from self.files(repr(member.filename)[1:-1][:100], self._read(stream), depth + 1)

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """A large file is measured before it is kept, so that one past the limit costs little memory."""
        content = stream.read(_READ_AT_ONCE_BYTES)
        size_bytes = len(content)
        while size_bytes <= self.bytes_left and (chunk := stream.read(limits.MEGABYTE)):
            size_bytes += len(chunk)
        self._require_room(size_bytes)
        self.bytes_left -= size_bytes
        if size_bytes > len(content):
            stream.seek(0)
            return stream.read(size_bytes)
        return content

    def _require_room(self, size_bytes: int) -> None:
        if size_bytes > self.bytes_left:
            raise UnreadableFileError(
                f"the file unpacks to over {limits.MAX_UNPACKED_BYTES // limits.MEGABYTE} MB; split it"
            )


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    name = member.filename
    return name.endswith("/") or name.startswith("__MACOSX/") or name.rpartition("/")[2].startswith(".")
