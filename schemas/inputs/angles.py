"""Sexagesimal angles."""

import re

from .values import shown

_SEXAGESIMAL = re.compile(
    r"([+-]?) *([0-9]{1,3}) *[ :hd°º] *([0-9]{1,2}(?:\.[0-9]*)?)"
    r"(?: *[ :m'′’] *([0-9]{1,2}(?:\.[0-9]*)?))? *(?:[sm\"'′’″”]|'')?"
)


def is_sexagesimal(text: str) -> bool:
    return _match(text) is not None


def parse_sexagesimal(text: str, name: str) -> float:
    """`-00 30 00`, `02:46:57.76`, `2h46m57.76s` or `+5°24′34.7″`, in the unit of its first field."""
    match = _match(text)
    if not match or (match[4] and "." in match[3]):
        raise ValueError(f"{name} is {shown(text.strip())}, not an angle like -05:41:59.85")
    return from_parts(match[1], int(match[2]), float(match[3]), float(match[4] or 0), name)


def from_parts(sign: str, whole: float, minutes: float, seconds: float, name: str) -> float:
    """Exactly 60 seconds is let through, as programs write it when they round up."""
    if minutes >= 60 or seconds > 60:
        raise ValueError(f"{name} has {minutes:g} minutes and {seconds:g} seconds; each must be under 60")
    return (-1 if sign == "-" else 1) * (whole + minutes / 60 + seconds / 3600)


def hours_to_degrees(hours: float, name: str) -> float:
    if not 0 <= hours <= 24:
        raise ValueError(f"{name} is {hours:.4f} hours, outside 0 to 24")
    return 15 * hours


def _match(text: str) -> re.Match[str] | None:
    return _SEXAGESIMAL.fullmatch(" ".join(text.lower().replace(",", ".").replace("–", "-").split()))
