"""Past a limit a file is refused, in a process that could not afford to read it."""

import subprocess
import sys

import pytest

from support.oversized import OVERSIZED

CAPPED = """
import pathlib, resource, sys
import openpyxl, psutil
from highwatch.schemas.reading import read_file
room = psutil.Process().memory_info().vms + 600 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(read_file(pathlib.Path(path).read_bytes()).kind)
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_oversized_files_are_refused_within_600_mb(tmp_path):
    for name, (make, _) in OVERSIZED.items():
        (tmp_path / name).write_bytes(make())
    done = subprocess.run([sys.executable, "-c", CAPPED, *OVERSIZED], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (name, (_, words)), reason in zip(OVERSIZED.items(), done.stdout.splitlines(), strict=True):
        assert words in reason, name
