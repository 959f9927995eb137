"""Kinds of argument that many commands take: ids and input files."""

from pathlib import Path

import click

from ...schemas.limits import MAX_FILE_BYTES
from ..errors import HighwatchError

ID = click.IntRange(1, 2**63 - 1)  # what a bigint key can hold
INPUT_FILE = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)


def read_input(path: Path) -> bytes:
    """A file, or standard input for "-". Of one that is too large, just enough for the reader to refuse it."""
    try:
        with click.open_file(path, "rb") as stream:
            return bytes(stream.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise HighwatchError(f"cannot read {path}: {error.strerror}") from error
