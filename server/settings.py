"""Where the catalog is."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


@dataclass(frozen=True)
class Settings:
    home: Path
    database_url: str | None = None


def load_settings() -> Settings:
    home = os.environ.get("HIGHWATCH_HOME") or platformdirs.user_data_dir("highwatch")
    return Settings(Path(home).expanduser().resolve(), os.environ.get("HIGHWATCH_DATABASE_URL") or None)
