"""How objects are named: `37829` (NORAD), `2011-055A` (COSPAR) or `KIAM-95334` (any other catalog)."""

import re

import msgspec

NORAD = "NORAD"
COSPAR = "COSPAR"
DISCOVERED, CANDIDATE = "HW", "HWC"  # our own permanent and temporary numbers

_NORAD = re.compile(r"(?:NORAD-)?0*([1-9][0-9]{0,8})")
_COSPAR = re.compile(r"(?:COSPAR-)?((?:19[5-9][0-9]|2[01][0-9]{2})-[0-9]{3}[A-Z]{1,3})")
_OTHER = re.compile(r"(?!NORAD-|COSPAR-)([A-Z][A-Z0-9_]{1,15})-0*([A-Z0-9][A-Z0-9_.-]{0,31})")
_ALPHA_5 = re.compile(r"([A-HJ-NP-Z])([0-9]{4})")
_ALPHA_5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"


class Designation(msgspec.Struct, frozen=True, order=True):
    catalog: str
    number: str

    def __str__(self) -> str:
        return self.number if self.catalog in (NORAD, COSPAR) else f"{self.catalog}-{self.number}"


def parse_designation(text: str) -> Designation:
    """The one spelling of a designation: upper case, no leading zeros, Alpha-5 expanded."""
    spelling = text.strip().upper()
    if match := _ALPHA_5.fullmatch(spelling):
        return Designation(NORAD, f"{_ALPHA_5_LETTERS.index(match[1]) + 10}{match[2]}")
    if match := _NORAD.fullmatch(spelling):
        return Designation(NORAD, match[1])
    if match := _COSPAR.fullmatch(spelling):
        return Designation(COSPAR, match[1])
    if match := _OTHER.fullmatch(spelling):
        return Designation(match[1], match[2])
    raise ValueError(
        f"{text[:60]!r} does not name an object; give a NORAD number (37829), a COSPAR designator (2011-055A) "
        "or CATALOG-NUMBER (KIAM-95334)"
    )


def alpha_5(norad_number: int) -> str:
    """A NORAD number in the five columns of a TLE."""
    if not 0 < norad_number <= 339999:
        raise ValueError(f"a TLE holds NORAD numbers up to 339999, not {norad_number}; use OMM")
    high, low = divmod(norad_number, 10000)
    return f"{high if high < 10 else _ALPHA_5_LETTERS[high - 10]}{low:04d}"
