"""Settings: from the environment, else from one TOML file, else the defaults.

A section is a `Request` type named in `Settings`. Its field `days` in section `schedule` is `days` under `[schedule]`
in the file, and HIGHWATCH_SCHEDULE_DAYS in the environment.
"""

import dataclasses
import os
import re
import tomllib
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from msgspec import Meta

from ..schemas.api.requests import Request, RequestError, parse_request
from ..schemas.api.screening import Threshold
from ..schemas.limits import MAX_WINDOW_DAYS
from .errors import HighwatchError

FILE_NAME = "highwatch.toml"


class ScheduleSettings(Request):
    refit: bool = True
    correlate: bool = True
    manoeuvres: bool = True
    screening: bool = True
    assessment: bool = True
    reports: bool = True
    since: datetime | None = None
    hour_utc: Annotated[int, Meta(ge=0, le=23)] = 0
    days: Annotated[float, Meta(ge=1, le=MAX_WINDOW_DAYS)] = 7.0
    threshold_km: Threshold = 100.0
    region: Literal["geo", "meo", "high", "all"] = "high"
    max_orbit_age_days: Annotated[float, Meta(gt=0, le=365)] = 30.0


class WorkerSettings(Request):
    concurrency: Annotated[int, Meta(ge=1, le=8)] = 2
    threads: Annotated[int, Meta(ge=1, le=1024)] | None = None


class FeedSettings(Request):
    celestrak: tuple[Literal["elements", "satcat", "space-weather", "earth-orientation"], ...] = ()
    celestrak_sets: Annotated[
        tuple[Annotated[str, Meta(pattern=r"(?ai)^(GROUP|SPECIAL|CATNR|INTDES)=[\w-]+\Z")], ...],
        Meta(min_length=1, max_length=20),
    ] = ("SPECIAL=GPZ-PLUS", "GROUP=GNSS")
    celestrak_url: Annotated[str, Meta(pattern=r"^https?://\S")] = "https://celestrak.org"
    spacetrack: tuple[Literal["elements", "satcat"], ...] = ()
    spacetrack_identity: str = ""
    spacetrack_password: str = ""
    spacetrack_url: Annotated[str, Meta(pattern=r"^https?://\S")] = "https://www.space-track.org"
    scheduled: bool = True

    def __post_init__(self) -> None:
        for name in ("spacetrack_identity", "spacetrack_password"):
            if self.spacetrack and not getattr(self, name):
                raise RequestError(name, "is needed for the feeds of Space-Track")

    def __repr__(self) -> str:
        return f"FeedSettings(celestrak={self.celestrak}, spacetrack={self.spacetrack})"


class HttpSettings(Request):
    requests_per_minute: Annotated[int, Meta(ge=0, le=10**9)] = 60_000


class LogSettings(Request):
    format: Literal["json", "text"] = "json"
    level: Literal["debug", "info", "warning", "error"] = "info"


class ClusterSettings(Request):
    scheduler: str | None = None
    timeout_s: Annotated[float, Meta(gt=0, le=86400)] = 30.0

    def __post_init__(self) -> None:
        address = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})", self.scheduler or "")
        if self.scheduler is not None and not (address and 0 < int(address[1]) < 65536):
            raise RequestError("scheduler", f"must be an address such as tcp://HOST:8786, not {self.scheduler[:60]!r}")


@dataclass(frozen=True)
class Settings:
    home: Path
    database_url: str | None = field(default=None, repr=False)
    schedule: ScheduleSettings = field(default_factory=ScheduleSettings)
    worker: WorkerSettings = field(default_factory=WorkerSettings)
    cluster: ClusterSettings = field(default_factory=ClusterSettings)
    feeds: FeedSettings = field(default_factory=FeedSettings)
    http: HttpSettings = field(default_factory=HttpSettings)
    log: LogSettings = field(default_factory=LogSettings)


SECTIONS: dict[str, type[Request]] = {
    one.name: one.type
    for one in dataclasses.fields(Settings)
    if isinstance(one.type, type) and issubclass(one.type, Request)
}


def load_settings() -> Settings:
    """The file is the one at HIGHWATCH_CONFIG, or else highwatch.toml in the home folder if it is there."""
    home = _folder(os.environ.get("HIGHWATCH_HOME") or platformdirs.user_data_dir("highwatch"))
    named = os.environ.get("HIGHWATCH_CONFIG")
    path = Path(named).expanduser() if named else home / FILE_NAME
    written = _read_file(path) if named or os.path.exists(path) else {}
    if "home" in written and not os.environ.get("HIGHWATCH_HOME"):
        home = _folder(path.parent / os.path.expanduser(written["home"]))
    database_url = os.environ.get("HIGHWATCH_DATABASE_URL") or written.get("database_url") or None
    sections: dict[str, Any] = {name: _section(name, written.get(name, {}), path) for name in SECTIONS}
    return Settings(home, database_url, **sections)


def _folder(name: str | Path) -> Path:
    return Path(name).expanduser().resolve()


def _read_file(path: Path) -> dict[str, Any]:
    try:
        written = _parse_toml(path.read_bytes())
    except OSError as error:
        raise HighwatchError(f"cannot read the settings in {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise HighwatchError(f"{path} is not TOML: {error}") from None
    expected = {"home": str, "database_url": str} | dict.fromkeys(SECTIONS, dict)
    for name, value in written.items():
        if name not in expected:
            raise HighwatchError(f"{path}: {name} is not known here; use {', '.join(expected)}")
        if not isinstance(value, expected[name]):
            raise HighwatchError(f"{path}: {name} must be {f'a section, [{name}]' if name in SECTIONS else 'text'}")
    return written


def _parse_toml(data: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(data.decode("utf-8-sig"))  # as it is, since a password may hold any character
    except ValueError:
        from ..schemas.inputs.decoding import decode  # takes longer to load than --help may

        text, guessed = decode(data)
    written = tomllib.loads(text)
    if guessed and not repr(written).isascii():  # a guess will do for comments, but not for a folder or a password
        raise ValueError("a value has letters in an unknown code page; save the file as UTF-8")
    return written


def _section(name: str, written: dict[str, Any], path: Path) -> Request:
    prefix = f"HIGHWATCH_{name.upper()}_"
    exported = {key[len(prefix) :].lower(): text for key, text in os.environ.items() if key.startswith(prefix) and text}
    # TOML's own times may lack a zone; as text they are read like all others.
    written = {key: value.isoformat() if isinstance(value, date) else value for key, value in written.items()}
    try:
        return parse_request(SECTIONS[name], written | exported)
    except RequestError as error:
        key = error.field or ""
        place = prefix + key.upper() if key in exported else f"{path}: [{name}] {key}"
        raise HighwatchError(f"{place}: {error.cause}") from None
