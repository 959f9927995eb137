"""Real data that belongs to others, read in place from a folder beside the checkout."""

from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SHARED_DATA = REPOSITORY.parent / "shared" / "data"
TEST_DATA = REPOSITORY / "tests" / "data"


def shared_file(name):
    """The path of a file or folder under ../shared/data; skips the test if it is not there."""
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"needs ../shared/data/{name}, which is not ours to ship")
    return path
