"""Turning text arguments, from a command line or a query string, into a checked request."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, TypeVar, get_args

import msgspec
from msgspec import Meta, inspect

from ..limits import FIRST_YEAR, LAST_YEAR

OrbitSource = Literal["operator", "fit", "elements"]
ORBIT_SOURCES: tuple[OrbitSource, ...] = get_args(OrbitSource)
EstimateSource = Literal["screening", "assessment", "provider", "list"]
Id = Annotated[int, Meta(ge=1, le=2**63 - 1)]
ObjectFilter = Annotated[
    str | None, Meta(description="Only this object: NORAD number, COSPAR designator or CATALOG-NUMBER.")
]
Encoding = Annotated[str | None, Meta(description="The file's encoding, such as cp1251, if it is unclear.")]
DeviceOption = Annotated[Literal["auto", "cpu", "gpu"], Meta(description="Where to compute.")]
ClusterOption = Annotated[bool, Meta(description="Use the Dask cluster, if a scheduler is set. On by default.")]


class Request(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    """A misspelt field is refused: an ignored filter would give a wrong answer without a word."""


RequestType = TypeVar("RequestType", bound=Request)


class RequestError(ValueError):
    def __init__(self, field: str | None, cause: str) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.field, self.cause = field, cause


def parse_time(text: str) -> datetime:
    """ISO 8601; UTC unless it names an offset, and midnight if it is only a date."""
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError as error:
        raise ValueError(f"{text[:40]!r} is not a time such as 2018-09-11T00:00:00Z ({error})"[:200]) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}, not {moment.year}")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def check_order(start: datetime | None, stop: datetime | None, stop_field: str = "stop") -> None:
    if start is not None and stop is not None and stop <= start:
        raise RequestError(stop_field, f"must be later than {start:%Y-%m-%dT%H:%M:%SZ}")


def request_fields(kind: type[Request]) -> list[tuple[inspect.Field, inspect.Type, str]]:
    """Each field with its type, bare of None and metadata, and its description."""
    info = inspect.type_info(kind)
    assert isinstance(info, inspect.StructType)
    return [(field, *_unwrap(field.type)) for field in info.fields]


def parse_request(kind: type[RequestType], arguments: Mapping[str, Any]) -> RequestType:
    """From values that may be text. None stands for an argument that was not given."""
    types = {field.encode_name: bare for field, bare, _ in request_fields(kind)}
    values = {}
    for name, value in arguments.items():
        if name not in types:
            raise RequestError(name[:60], f"is not known here; use {', '.join(types) or 'no parameters'}")
        try:
            if value is not None:
                values[name] = _prepare(types[name], value)
        except ValueError as error:
            raise RequestError(name, str(error)) from None
    try:
        return msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        if isinstance(error.__cause__, RequestError):
            raise error.__cause__ from None
        if missing := re.search(r"missing required field `(\w+)`", str(error)):
            raise RequestError(missing[1], "is required") from None
        cause, _, place = str(error).partition(" - at `$.")
        raise RequestError(re.split(r"[`\[]", place)[0] or None, cause.replace("`", "")[:200]) from None


def _unwrap(kind: inspect.Type, description: str = "") -> tuple[inspect.Type, str]:
    if isinstance(kind, inspect.Metadata):
        return _unwrap(kind.type, description or (kind.extra_json_schema or {}).get("description", ""))
    if isinstance(kind, inspect.UnionType):
        return _unwrap(next(part for part in kind.types if not isinstance(part, inspect.NoneType)), description)
    return kind, description


def _prepare_item(kind: inspect.Type, item: Any, number: int) -> Any:
    """An object in a list is checked as a request of its own."""
    if not (isinstance(kind, inspect.StructType) and issubclass(kind.cls, Request) and isinstance(item, Mapping)):
        return _prepare(kind, item)
    try:
        return parse_request(kind.cls, item)
    except RequestError as error:
        raise ValueError(f"item {number}: {error}") from None


def _prepare(kind: inspect.Type, value: Any) -> Any:
    if isinstance(kind, inspect.VarTupleType) and isinstance(value, str | list | tuple):
        items = [item.strip() for item in value.split(",")] if isinstance(value, str) else value
        return [_prepare_item(_unwrap(kind.item_type)[0], item, number) for number, item in enumerate(items, 1)]
    if isinstance(kind, inspect.DateTimeType) and not isinstance(value, datetime):
        return parse_time(str(value))
    if isinstance(kind, inspect.LiteralType):
        choices = {str(choice).lower(): choice for choice in kind.values}
        if str(value).lower() not in choices:
            raise ValueError(f"must be one of {', '.join(map(str, kind.values))}, not {str(value)[:40]!r}")
        return choices[str(value).lower()]
    if isinstance(kind, inspect.FloatType) and isinstance(value, str | float):
        if not math.isfinite(number := float(value)):
            raise ValueError("must be a finite number")
        return number
    if isinstance(value, str) and re.search("[\0\ud800-\udfff]", value):
        raise ValueError("holds a NUL or a broken character")
    return value
