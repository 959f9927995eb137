"""An editable install finds every file whatever pyproject.toml says, so only a built wheel shows one left out."""

import shutil
import subprocess
import sys
import zipfile

from support.shared import REPOSITORY

FOLDERS = ("client", "compute", "migrations", "schemas", "server")
BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"


def test_the_wheel_holds_every_file_of_the_package_and_nothing_else(tmp_path):
    for name in (*FOLDERS, "benchmarks", "tests"):
        shutil.copytree(REPOSITORY / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "__init__.py", "__main__.py", "py.typed"):
        shutil.copy(REPOSITORY / name, tmp_path)
    files = [path for name in FOLDERS for path in (tmp_path / name).rglob("*") if path.is_file()]
    expected = {str(path.relative_to(tmp_path)) for path in files} | {"__init__.py", "__main__.py", "py.typed"}

    subprocess.run([sys.executable, "-c", BUILD], cwd=tmp_path, check=True, capture_output=True)

    (wheel,) = (tmp_path / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == {f"highwatch/{name}" for name in expected}
