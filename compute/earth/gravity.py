"""Gravity fields as spherical harmonics: EGM2008, and any file in the ICGEM format."""

import codecs
import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from ..arrays import Floats
from .bodies import GM_KM3_S2
from .time import DAY_S

EGM2008_DEGREE = 70
# The permanent deformation that a zero-tide C20 includes and a tide-free one does not (IERS Conventions 2010, 6.2.2).
PERMANENT_TIDE_C20 = -4.1736e-9

_YEAR_S = 365.25 * DAY_S
_VARYING_KEYS = ("gfct", "trnd", "dot", "acos", "asin")


@dataclass(frozen=True, eq=False)
class GravityField:
    """Fully normalised coefficients, indexed [degree, order]. The central term is `gm_km3_s2` alone."""

    name: str
    gm_km3_s2: float
    radius_km: float
    cosine: Floats
    sine: Floats
    tide_system: str = "tide_free"

    @property
    def degree(self) -> int:
        return len(self.cosine) - 1


@functools.cache
def egm2008() -> GravityField:
    """EGM2008 to degree 70 (Pavlis, Holmes, Kenyon and Factor 2012; NGA, public domain)."""
    with (files(__package__) / "egm2008.npy").open("rb") as table:
        pairs = np.load(table)  # (C, S) by degree, then order, from degree 2
    coefficients = np.zeros((2, EGM2008_DEGREE + 1, EGM2008_DEGREE + 1))
    degrees, orders = np.tril_indices(EGM2008_DEGREE + 1)
    coefficients[:, degrees[3:], orders[3:]] = pairs.T
    return GravityField("EGM2008", GM_KM3_S2["earth"], 6378.1363, coefficients[0], coefficients[1])


def read_icgem(path: str | Path, max_degree: int = 360, tt_s: float | None = None) -> GravityField:
    """Read a .gfc file up to `max_degree`. Terms that vary with time are frozen at `tt_s`, which they require."""
    with open(path, "rb") as raw:
        encoding = "utf-16" if raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    with open(path, encoding=encoding, errors="replace") as text:
        lines = ((number, line.split()) for number, line in enumerate(text, 1) if line.strip())
        header = _header(lines, path)
        gm_km3_s2, radius_km = (
            _positive(header, "gravity_constant", path) / 1e9,
            _positive(header, "radius", path) / 1e3,
        )
        stated_degree = int(_positive(header, "max_degree", path))
        size = min(stated_degree, max_degree) + 1
        coefficients, seen, highest = np.zeros((2, size, size)), set[tuple[int, int]](), -1
        epochs_s: dict[tuple[int, int], float] = {}
        for number, fields in lines:
            try:
                n, m, pair = _term(fields, stated_degree, header, epochs_s, tt_s)
                if n < size and fields[0].lower() == "gfc":
                    if (n, m) in seen:
                        raise ValueError(f"degree {n} and order {m} appear twice")
                    seen.add((n, m))
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None
            highest = max(highest, n)
            if n < size:
                coefficients[:, n, m] += pair
    for n, m in (term for term, epoch_s in epochs_s.items() if math.isnan(epoch_s)):
        raise ValueError(f"{path} has no value of degree {n} and order {m} for that date")
    if highest < stated_degree:
        raise ValueError(f"{path} promises degree {stated_degree} but has nothing above {highest}; is it cut short?")
    if header.get("norm", "fully_normalized").lower() == "unnormalized":
        degrees, orders = np.tril_indices(size)
        coefficients[:, degrees, orders] /= np.exp(list(map(log_normalisation, degrees.tolist(), orders.tolist())))
    name, tide_system = header.get("modelname", Path(path).stem), header.get("tide_system", "unknown").lower()
    return GravityField(name, gm_km3_s2, radius_km, coefficients[0], coefficients[1], tide_system)


def log_normalisation(n: int, m: int) -> float:
    """The logarithm of the factor that turns a fully normalised coefficient into a plain one."""
    return (math.log((2 if m else 1) * (2 * n + 1)) + math.lgamma(n - m + 1) - math.lgamma(n + m + 1)) / 2


def _header(lines: Iterator[tuple[int, list[str]]], path: str | Path) -> dict[str, str]:
    header: dict[str, str] = {}
    for _, fields in lines:
        key = fields[0].lower()
        if key.startswith("end_of_head"):
            if header.get("norm", "unnormalized").lower() not in ("fully_normalized", "unnormalized"):
                raise ValueError(f"{path}: norm is {header['norm']!r}; expected fully_normalized or unnormalized")
            return header
        if key.startswith("begin_of_head"):
            header.clear()  # what came before is prose
        elif len(fields) > 1:
            header["gravity_constant" if key.endswith("gravity_constant") else key] = fields[1]
    raise ValueError(f"{path} is not an ICGEM gravity file: it has no end_of_head line")


def _positive(header: dict[str, str], key: str, path: str | Path) -> float:
    try:
        if (value := _number(header.get(key, ""))) > 0:
            return value
    except ValueError:
        pass
    raise ValueError(f"{path}: the header needs a positive {key}, found {header.get(key, 'none')}")


def _number(text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,3})?", text, re.ASCII):
        raise ValueError(f"expected a number, found {text!r}")
    if not math.isfinite(value := float(text.lower().replace("d", "e"))):
        raise ValueError(f"{text} is too large")
    return value


def _term(
    fields: list[str], degree: int, header: dict[str, str], epochs_s: dict[tuple[int, int], float], tt_s: float | None
) -> tuple[int, int, tuple[float, float]]:
    """Degree, order, and what one line adds to C and S."""
    key = fields[0].lower()
    if key not in ("gfc", *_VARYING_KEYS) or len(fields) < 5 or not (fields[1] + fields[2]).isdecimal():
        raise ValueError(f"expected a key such as gfc, a degree, an order, C and S; found {' '.join(fields)[:60]!r}")
    n, m = int(fields[1]), int(fields[2])
    if not m <= n <= degree:
        raise ValueError(f"degree {n} and order {m} do not belong to a field of degree {degree}")
    weight = 1.0
    if key != "gfc":
        if tt_s is None:
            raise ValueError("this field varies with time; give the date at which it is wanted")
        weight = _weight(key, fields, header.get("format", "").lower() == "icgem2.0", epochs_s, tt_s)
    return n, m, (weight * _number(fields[3]), weight * _number(fields[4]))


def _weight(key: str, fields: list[str], spans: bool, epochs_s: dict[tuple[int, int], float], tt_s: float) -> float:
    """Format 1 dates the gfct line only. Format 2 gives every line a span, outside which it does not count."""
    term, periodic = (int(fields[1]), int(fields[2])), key in ("acos", "asin")
    if spans:
        start_s, stop_s = (_date_s(text) for text in (fields[-3:-1] if periodic else fields[-2:]))
        if not start_s <= tt_s < stop_s:
            epochs_s.setdefault(term, math.nan)
            return 0.0
        epochs_s[term] = start_s
    elif key == "gfct":
        epochs_s[term] = _date_s(fields[-1])
    if term not in epochs_s:
        raise ValueError(f"a {key} line needs a gfct line before it")
    years = (tt_s - epochs_s[term]) / _YEAR_S
    if not periodic:
        return 1.0 if key == "gfct" else years
    if (period_years := _number(fields[-1])) <= 0:
        raise ValueError(f"expected a period in years, found {fields[-1]}")
    return (math.cos if key == "acos" else math.sin)(2 * math.pi * years / period_years)


def _date_s(text: str) -> float:
    if not (date := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.(\d\d)(\d\d))?", text)):
        raise ValueError(f"expected a date as yyyymmdd or yyyymmdd.hhmm, found {text!r}")
    days = (np.datetime64("-".join(date.group(1, 2, 3))) - np.datetime64("2000-01-01")).astype(int) - 0.5
    return float(days * DAY_S + 3600 * int(date[4] or 0) + 60 * int(date[5] or 0))
