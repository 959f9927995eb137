"""Units as CCSDS writes them: `km**2/s`."""

import functools
import math
import re

# Each unit's size in SI, and its dimension.
_UNITS = {
    "m": (1.0, "length"),
    "km": (1e3, "length"),
    "cm": (1e-2, "length"),
    "mm": (1e-3, "length"),
    "er": (6378135.0, "length"),
    "s": (1.0, "time"),
    "ms": (1e-3, "time"),
    "min": (60.0, "time"),
    "h": (3600.0, "time"),
    "d": (86400.0, "time"),
    "day": (86400.0, "time"),
    "kg": (1.0, "mass"),
    "g": (1e-3, "mass"),
    "rad": (1.0, "angle"),
    "deg": (math.pi / 180, "angle"),
    "arcsec": (math.pi / 648000, "angle"),
    "rev": (math.tau, "angle"),
}
_FACTOR = re.compile(r"([*/])([a-z]+|1)(?:\^?(-?[1-4]))?")


@functools.lru_cache(maxsize=256)
def conversion_factor(unit: str, wanted: str) -> float:
    """What turns a value in `unit` into one in `wanted`. No unit means the wanted one."""
    if unit.lower() in ("", "n/a", wanted.lower()):
        return 1.0
    given, target = _measure(unit), _measure(wanted)
    if given is None or target is None or given[1] != target[1]:
        raise ValueError(f"the unit [{unit[:30]!s}] cannot be converted to [{wanted or 'no unit'}]")
    return given[0] / target[0]


def _measure(unit: str) -> tuple[float, dict[str, int]] | None:
    spelling = "*" + unit.lower().replace(" ", "").replace("**", "^").replace("²", "2")
    if len(spelling) > 30 or _FACTOR.sub("", spelling):
        return None
    size, dimensions = 1.0, dict.fromkeys(("length", "time", "mass", "angle"), 0)
    for operator, name, exponent in _FACTOR.findall(spelling):
        if name == "1":
            continue
        if name not in _UNITS:
            return None
        power = int(exponent or 1) * (-1 if operator == "/" else 1)
        size *= _UNITS[name][0] ** power
        dimensions[_UNITS[name][1]] += power
    return size, dimensions
