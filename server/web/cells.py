"""Values as text and links, the same on every page."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote, urlencode

from ...schemas.api.output import Row, cell_text
from ...schemas.designations import CANDIDATE
from .blocks import Aside, Cell, Column, Link, Tag

UNKNOWN = "–"
NOTABLE_PROBABILITY, HIGH_PROBABILITY = 1e-5, 1e-3  # the classes of the statistics table `risk`


def address(path: str, **arguments: Any) -> str:
    given = {name: cell_text(value) for name, value in arguments.items() if value is not None and value is not False}
    return f"{path}?{urlencode(given, safe=':')}" if given else path


def csv_link(path: str, **arguments: Any) -> Link:
    return Link("CSV", address(f"/api/v1{path}", **arguments, format="csv"))


def number(value: float | None, digits: int = 0) -> str:
    return UNKNOWN if value is None else f"{value:z,.{digits}f}"


def measure(value: float | None, unit: str, digits: int) -> str | None:
    return None if value is None else f"{number(value, digits)} {unit}".strip()


def moment(value: datetime | None, precision_s: float = 60) -> str:
    """In UTC, and no finer than it is known."""
    if value is None:
        return UNKNOWN
    form = "%Y-%m-%d" if precision_s > 3600 else "%Y-%m-%d %H:%M" if precision_s >= 60 else "%Y-%m-%d %H:%M:%S"
    return value.astimezone(UTC).strftime(form)


def age(value: datetime, now: datetime) -> str:
    seconds = (now - value).total_seconds()
    units = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    span = next((f"{abs(seconds) / size:.0f} {unit}" for unit, size in units if abs(seconds) >= 2 * size), "a minute")
    return f"{span} ago" if seconds >= 0 else f"in {span}"


def words(name: str | None) -> str | None:
    return None if name is None else name.replace("_", " ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def object_link(label: str | None, name: str | None = None) -> Cell:
    if label is None:
        return UNKNOWN
    if label.startswith(f"{CANDIDATE}-"):  # not in the catalog yet, and so without a page
        return label
    return [Link(label, f"/objects/{quote(label, safe='')}"), Aside(name) if name else None]


def station_link(code: str | None) -> Cell:
    return UNKNOWN if code is None else Link(code, address("/station", station=code))


def probability(value: float | None) -> Cell:
    if value is None:
        return UNKNOWN
    if value < NOTABLE_PROBABILITY:
        return f"{value:.1e}" if value else "0"
    return Tag(f"{value:.1e}", "danger" if value > HIGH_PROBABILITY else "warning")


def text_column(title: str, key: str) -> Column:
    return Column(title, lambda row: UNKNOWN if row[key] is None else cell_text(row[key]))


def prose_column(title: str, key: str) -> Column:
    return Column(title, lambda row: row[key], "prose")


def number_column(title: str, key: str, digits: int = 0) -> Column:
    return Column(title, lambda row: number(row[key], digits), "number")


def time_column(title: str, key: str) -> Column:
    return Column(f"{title} (UTC)", lambda row: moment(row[key]))


def object_column(title: str, key: str = "object", name_key: str = "name") -> Column:
    return Column(title, lambda row: object_link(row[key], row.get(name_key)))


def tags(*labels: tuple[str, str]) -> Callable[[Row], Cell]:
    """From pairs of a key and the tag that shows where its value is true."""
    return lambda row: [Tag(text) for key, text in labels if row.get(key)]


def _event_link(row: Row) -> Cell:
    if row["event_id"] is None:
        return UNKNOWN
    # A row without its precision may come from a list of dates, so its time of day is not shown.
    return Link(moment(row["tca"], row.get("tca_precision_s", 86400)), f"/conjunctions/{row['event_id']}")


TCA = Column("TCA (UTC)", _event_link)
MISS = number_column("Miss (km)", "miss_km", 3)
PROBABILITY = Column("Probability", lambda row: probability(row["probability"]), "number")
PAIR = (object_column("Object 1", "object_1", "name_1"), object_column("Object 2", "object_2", "name_2"))
EVENT_TAGS = Column(
    "Notes",
    tags(
        ("protected", "protected"),
        ("both_protected", "both protected"),
        ("colocated", "co-located"),
        ("near_manoeuvre", "manoeuvre"),
        ("withdrawn", "withdrawn"),
    ),
)
EVENT_COLUMNS = (
    TCA,
    MISS,
    *PAIR,
    PROBABILITY,
    number_column("Radial (km)", "radial_km", 3),
    number_column("Speed (km/s)", "relative_speed_km_s", 4),
    text_column("Region", "region"),
    text_column("Source", "source"),
    EVENT_TAGS,
)
