"""What a TDM segment's metadata say: who tracked whom, along which path, and with what corrections."""

import re
from collections.abc import Callable
from functools import cached_property

from ..designations import COSPAR, Designation
from ..inputs.source import LineError, Source
from ..inputs.values import parse_number, parse_object, parse_text, shown, within
from ..reference_systems import TIME_SYSTEMS
from .fields import at_line
from .segments import Segment
from .tdm_keywords import NUMERIC_METADATA

_QUOTES = "'\"‘’“” "


def check_metadata(segment: Segment) -> None:
    fields = segment.metadata
    fields.text("TIME_SYSTEM")
    fields.text("PARTICIPANT_1")
    for keyword, entry in fields.entries.items():
        if keyword in NUMERIC_METADATA and entry.value:
            with at_line(entry.line):
                parse_number(entry.value, keyword)


class Link:
    """A station and an object. Raises ValueError for a segment that is about anything else."""

    def __init__(self, segment: Segment, source: Source) -> None:
        self.fields, self.source = segment.metadata, source
        self.time_system = self.fields.choice("TIME_SYSTEM", TIME_SYSTEMS)
        self.fields.choice("MODE", ["SEQUENTIAL"], default="SEQUENTIAL")
        self.names = {
            number: name.strip(_QUOTES)
            for number in range(1, 6)
            if (name := self.fields.optional_text(f"PARTICIPANT_{number}"))
        }
        self.path = self._path()
        ends = sorted(set(self.path or self.names))
        if len(ends) != 2 or len(self.path) > 3:
            raise ValueError("only tracking between one station and one object is read, not relayed or three-way")
        self.station_number = self._station_number(ends)
        self.object_number = sum(ends) - self.station_number
        self.station, name = self.names[self.station_number], self.names[self.object_number]
        self.object = _designation(name)
        self.track = self.fields.optional_text("TRACK_ID") or _commented_track(segment.comments)
        if self.object is None and name.upper() != "UNKNOWN":
            self.track = self.track or name
            if source.options.object is None:
                source.warn(f"{shown(name)} is no designation, so its measurements are untagged; --object names it")

    @property
    def is_two_way(self) -> bool:
        return len(self.path) == 3

    def require_reception_at_station(self) -> None:
        if not self.path:
            raise ValueError("range and Doppler need a PATH")
        if self.path[-1] != self.station_number:
            raise ValueError(
                f"PATH ends at the object, but only what the station {shown(self.station)} receives is read"
            )

    @cached_property
    def corrections_applied(self) -> bool:
        return self.fields.choice("CORRECTIONS_APPLIED", ["YES", "NO"]) == "YES"

    def correction(self, name: str, unit: str = "") -> float:
        """What is still to be added to the values."""
        value = self.fields.optional_number(f"CORRECTION_{name}", unit)
        return value if value and not self.corrections_applied else 0.0

    @property
    def annual_aberration(self) -> int:
        stated = self.fields.optional_number("CORRECTION_ABERRATION_YEARLY", "deg")
        return int(not self.corrections_applied) if stated else -1

    def delay_s(self, number: int, *directions: str) -> float:
        total_s = sum(self.fields.optional_number(f"{way}_DELAY_{number}", "s") or 0.0 for way in directions)
        return within(total_s, 0, 1, f"the delay of participant {number} in seconds")

    def _path(self) -> list[int]:
        text = self.fields.cell("PATH").replace(" ", "")
        if text and (not re.fullmatch("[1-5](,[1-5])+", text) or re.search(r"(.),\1", text)):
            raise LineError(self.fields.line_of("PATH"), f"PATH is {shown(text)}, not like 1,2,1")
        path = [int(number) for number in text.split(",") if number]
        if missing := set(path) - set(self.names):
            raise LineError(self.fields.line_of("PATH"), f"PATH needs PARTICIPANT_{min(missing)}, which is missing")
        return path

    def _station_number(self, ends: list[int]) -> int:
        """A known name outranks the path, which senders often write backwards."""
        options = self.source.options
        known = {code.upper() for code in options.known_stations}
        clues: tuple[Callable[[str], bool], ...] = (
            lambda name: name.upper() == (options.station or "").upper(),
            lambda name: options.object is not None and _designation(name) != options.object,
            lambda name: name.upper() in known,
            lambda name: (
                name.upper() != "UNKNOWN" and getattr(_designation(name), "catalog", "") not in (COSPAR, "KIAM")
            ),
        )
        for is_station in clues:
            if len(found := [number for number in ends if is_station(self.names[number])]) == 1:
                return found[0]
        if not self.path:
            raise ValueError("nothing tells which participant is the station; add PATH, or give --station")
        return self.path[-1]


def _designation(name: str) -> Designation | None:
    try:
        return parse_object(name)
    except ValueError:
        return None


def _commented_track(comments: list[str]) -> str | None:
    """Version 1 has no TRACK_ID, so senders put it in a comment."""
    match = next(filter(None, (re.fullmatch(r"TRACK_ID\s*=\s*(.+)", comment) for comment in comments)), None)
    return parse_text(match[1], "TRACK_ID") if match else None
