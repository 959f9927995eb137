"""Numbers, names and flags as people type them. Each function raises ValueError with the field's name."""

import math
import re

from .. import limits
from ..designations import COSPAR, Designation, parse_designation
from ..records import ReadOptions

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_RESPELLED = str.maketrans("–—dD,", "--ee.")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ,.'’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")
_SHORT_COSPAR = re.compile(r"([0-9]{2}|[0-9]{4})[ -]?([0-9]{3}) ?([A-Z]{1,3})")
_FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "+", "да", "истина"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "нет", "ложь"], False),
}


def shown(text: str) -> str:
    """A user's value, safe and short enough for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def parse_number(text: str, name: str) -> float:
    """A finite number. A lone comma or point is the decimal mark; tables settle `1,234` before they come here."""
    spelling = text.strip()
    if not _NUMBER.fullmatch(spelling):
        grouped = _GROUPED.fullmatch(spelling)
        if grouped and not re.fullmatch(r"[+-]?[0-9]+,[0-9]+", spelling):
            spelling = spelling.replace(grouped[1], "")
        spelling = spelling.translate(_RESPELLED)
    if not _NUMBER.fullmatch(spelling) or not math.isfinite(value := float(spelling)):
        raise ValueError(f"{name} is {shown(text.strip())}, not a finite number" if spelling else f"{name} is missing")
    return value


def parse_count(text: str, name: str) -> int:
    value = parse_number(whole_number_digits(text), name)
    if not value.is_integer() or not 0 <= value < 2**31:
        raise ValueError(f"{name} is {shown(text)}, not a whole number from 0 to {2**31 - 1}")
    return int(value)


def whole_number_digits(text: str) -> str:
    """`10012` from what a spreadsheet makes of it: `10012.0`, `10,012`, `1.0012E+04`. Other text is left alone."""
    if text.isdecimal():
        return text
    if re.fullmatch(r"[0-9]+[.,]00?", text):
        return re.split("[.,]", text)[0]
    if re.fullmatch(r"[1-9][0-9]{0,2}([ ,.][0-9]{3})+", text):
        return re.sub("[ ,.]", "", text)
    match = re.fullmatch(r"([1-9])[.,]([0-9]+)[eE]\+0?([0-9])", text)
    if match and len(match[2].rstrip("0")) <= int(match[3]) <= len(match[2]):  # no digit was rounded away
        return match[1] + match[2][: int(match[3])]
    return text


def parse_code(text: str, name: str) -> str:
    """A station's code."""
    return whole_number_digits(parse_text(text, name))


def within(value: float, low: float, high: float, name: str) -> float:
    if not low <= value <= high:
        raise ValueError(f"{name} is {value:.10g}, outside {low:.10g} to {high:.10g}")
    return value


def parse_text(text: str, name: str) -> str:
    """A name or label that a database can store."""
    if not text.isprintable() and _CONTROL.search(text):
        raise ValueError(f"{name} holds a NUL or control character: {shown(text)}")
    if len(text := " ".join(text.split())) > limits.MAX_TEXT_CHARACTERS:
        raise ValueError(f"{name} is longer than {limits.MAX_TEXT_CHARACTERS} characters")
    return text


def parse_flag(text: str, name: str) -> bool:
    if (flag := _FLAGS.get(text.strip().lower())) is None:
        raise ValueError(f"{name} is {shown(text)}; expected yes or no")
    return flag


def parse_object(text: str, name: str = "object") -> Designation:
    """A designation, also as spreadsheets and typists change it: `37829.0`, `37,829`, `11055A`, `KIAM 95334`."""
    spelling = text.strip().upper().replace("–", "-").replace("—", "-")
    if not spelling:
        raise ValueError(f"{name} is missing")
    spelling = re.sub(r"^(KIAM|NORAD|COSPAR) +(?=[0-9])", r"\1-", whole_number_digits(spelling))
    try:
        return cospar_designator(spelling) or parse_designation(spelling)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def cospar_designator(text: str) -> Designation | None:
    """`2011-055A` from that or from `11055A`; None for anything else, such as UNKNOWN or launch number 000."""
    match = _SHORT_COSPAR.fullmatch(text.strip().upper())
    if not match or match[2] == "000":
        return None
    year = full_year(int(match[1]))
    return Designation(COSPAR, f"{year}-{match[2]}{match[3]}") if 1957 <= year <= limits.LAST_YEAR else None


def full_year(year: int) -> int:
    """Two digits count from the first satellite: 57 is 1957 and 56 is 2056."""
    return year if year >= 100 else year + (1900 if year >= 57 else 2000)


def identify(text: str, name: str, options: ReadOptions) -> Designation:
    """The object of a message about one object: the one that the sender names, or else the file's."""
    if options.object:
        return options.object
    try:
        return parse_object(text, name)
    except ValueError:
        raise ValueError(
            f"{name} {shown(text)} is no NORAD number, COSPAR designator or CATALOG-NUMBER; "
            "name the object with --object (object over HTTP)"
        ) from None
