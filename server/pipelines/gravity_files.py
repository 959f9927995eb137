"""Gravity fields from ICGEM files, however they were packed or saved."""

import tempfile
from pathlib import Path

from ...compute.earth.gravity import GravityField, read_icgem
from ...schemas.inputs.text_files import plain_text
from ...schemas.limits import MAX_FILE_BYTES
from ..errors import HighwatchError


def read_gravity_file(path: Path, tt_s: float, max_degree: int = 360) -> GravityField:
    """Errors name the file but not its folder, which a caller from afar must not learn."""
    with tempfile.TemporaryDirectory() as folder:
        plain = path
        try:
            if path.stat().st_size <= MAX_FILE_BYTES:  # the largest fields are read line by line, as they are
                plain = Path(folder, path.name)
                plain.write_text(plain_text(path.read_bytes()), encoding="utf-8")
            return read_icgem(plain, max_degree, tt_s)
        except OSError as error:
            raise HighwatchError(f"{path.name} cannot be read: {error.strerror}") from None
        except ValueError as error:
            cause = str(error).replace(str(plain), path.name)
            raise HighwatchError(cause if cause.startswith(path.name) else f"{path.name}: {cause}") from None
