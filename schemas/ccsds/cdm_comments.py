"""Values for which CDM 1.0 has no keyword, and which providers therefore put in comments: `COMMENT HBR = 10 [m]`."""

import re
from collections.abc import Iterable

from ..inputs.source import Source
from .fields import Fields
from .messages import Entry

COMBINED_RADIUS = "HBR"
OBJECT_RADIUS = "OPERATOR_HARD_BODY_RADIUS"
EXCLUSION_RADIUS = "EXCLUSION_VOLUME_RADIUS"
MAXIMUM_PROBABILITY = "MAXIMUM_PROBABILITY"
RADAR_CROSS_SECTION = "RADAR_CROSS_SECTION"

_SPELLINGS = {
    **{name: name for name in (COMBINED_RADIUS, OBJECT_RADIUS, EXCLUSION_RADIUS, MAXIMUM_PROBABILITY)},
    **dict.fromkeys(["HARD_BODY_RADIUS", "COMBINED_HBR", "COMBINED_HARD_BODY_RADIUS"], COMBINED_RADIUS),
    RADAR_CROSS_SECTION: RADAR_CROSS_SECTION,
}
_VALUE = re.compile(r"([A-Za-z][A-Za-z _-]{1,40})[=:] ?([-+0-9.,eE]+|(?i:nan)) ?[\[(]?([A-Za-z*^2]{0,8})[\])]?\.?")


def as_entry(comment: Entry) -> Entry | None:
    """The comment as a keyword and value, if it is one of the above."""
    match = _VALUE.fullmatch(" ".join(comment.value.split()))
    keyword = match and _SPELLINGS.get(re.sub("[ _-]+", "_", match[1].strip().upper()))
    return Entry(comment.line, keyword, match[2], match[3]) if match and keyword else None


def commented_number(entries: Iterable[Entry], keyword: str, unit: str, source: Source) -> float | None:
    """The first positive value that a comment gives for `keyword`."""
    for entry in filter(None, (as_entry(entry) for entry in entries if entry.keyword == "COMMENT")):
        if entry.keyword == keyword:
            value = Fields([entry], [keyword], entry.line).dispensable_number(keyword, unit, source)
            if value is not None and (value > 0 or (value == 0 and keyword == MAXIMUM_PROBABILITY)):
                return value
            if value is not None:
                source.warn(f"line {entry.line}: {keyword} is {value:g}, not positive; the value is left out")
    return None
