"""Values that callers send by mistake, for a parameter of any JSON schema."""

import base64
import math
import os
import random
from urllib.parse import quote, urlencode

TEXTS = ["", " ", "\0", "a\0b", "\ud800", "x" * 3000, "'\"\\%_", "a\r\nb", "Ё²", "9" * 30, "-1", "KIAM-" + "9" * 90]
NUMBERS = [math.nan, math.inf, -math.inf, 1e308, -1e308, 5e-324, 1e-200, 1e15, 0, -1, 2**31, 2**63, 10**400]
TIMES = [
    "0001-01-01T00:00:00+14:00",
    "9999-12-31T23:59:59-14:00",
    "1957-01-01T00:00:00+14:00",
    "2099-12-31T23:59:59.999999-14:00",
    "1957-01-01",
    "2099-12-31",
    "2016-12-31T23:59:60.5Z",
    "2018-02-30",
    "2018-09-11T00:00:00.000001Z",
]
MISTYPED = [None, True, [], [[]], {"a": "\0"}, ["\0"], 1.5, "\0", "nan"]
_KEYS = [
    '["\\u0000"]',
    '["\\u0000",1]',
    "[1e400]",
    f"[{2**70}]",
    '["0001-01-01T00:00:00+14:00",1]',
    "[null]",
    "[" * 2000,
]
CURSORS = [base64.urlsafe_b64encode(key.encode()).decode() for key in _KEYS]
ENCODINGS = ["idna", "punycode", "unicode_escape", "utf-7", "rot13", "zlib", "undefined", "utf-16"]


def some(values, seed, count):
    return values if os.environ.get("EVERY_VALUE") else random.Random(seed).sample(values, min(count, len(values)))


def bare(schema):
    return next((option for option in schema.get("anyOf", []) if option.get("type") != "null"), schema)


def awkward_values(name, schema):
    """With the ends of its range and each of its choices, which are legal but seldom tried."""
    schema = bare(schema)
    if schema.get("type") == "array":
        values = awkward_values(name, schema.get("items", {}))
        return [[], *([value] for value in values), [values[-1]] * 2]
    if "enum" in schema:
        return ["\0", *schema["enum"]]
    if schema.get("type") == "boolean":
        return ["\0", True, False]
    if schema.get("type") in ("integer", "number"):
        return [*NUMBERS, *(schema[end] for end in ("minimum", "maximum") if end in schema)]
    if schema.get("format") in ("date-time", "date"):
        return TIMES
    return TEXTS + {"cursor": CURSORS, "encoding": ENCODINGS}.get(name, [])


def plain_value(schema):
    schema = bare(schema)
    if schema.get("type") == "array":
        return [plain_value(schema.get("items", {}))]
    return schema["enum"][0] if "enum" in schema else max(math.ceil(schema.get("minimum", 1)), 1)


def as_text(value):
    return ",".join(map(as_text, value)) if isinstance(value, list) else str(value)


def encoded(arguments):
    return urlencode({name: as_text(value) for name, value in arguments.items()}, errors="surrogatepass")


def in_path(value):
    return quote(str(value), safe="", errors="surrogatepass") or "-"
