"""The input layer for files that are not imported, such as a gravity field or a list of objects."""

from ..records import UnreadableFileError
from .decoding import decode
from .unpacking import unpack


def plain_text(data: bytes) -> str:
    """Unpacked and decoded. For formats whose values are ASCII, so that a guessed code page can do no harm."""
    members = unpack(data)
    if len(members) > 1:
        raise UnreadableFileError(f"the archive holds {len(members)} files or sheets; give one")
    return decode(members[0][1])[0] if members else ""
