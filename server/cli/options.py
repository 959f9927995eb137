"""Command-line options made from a request type, so that they match the HTTP parameters."""

import functools
from collections.abc import Callable
from typing import Any

import click
from msgspec import NODEFAULT, inspect

from ...schemas.api.requests import Request, parse_request, request_fields

Command = Callable[..., None]

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print the result.",
)

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster, such as tcp://HOST:8786."
)

_PLACEHOLDERS = {inspect.DateTimeType: "TIME", inspect.FloatType: "NUMBER", inspect.IntType: "INTEGER"}


def request_options(kind: type[Request]) -> Callable[[Command], Command]:
    """One option per field. The command gets them, checked, as its argument `wanted`."""
    fields = request_fields(kind)

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_request(**arguments: Any) -> None:
            given = {field.encode_name: _given(arguments.pop(field.name)) for field, _, _ in fields}
            command(wanted=parse_request(kind, given), **arguments)

        decorated: Command = with_request
        for field, bare, description in reversed(fields):
            decorated = _option(field, bare, description)(decorated)
        return decorated

    return decorate


def _given(value: Any) -> Any:
    return (",".join(value) or None) if isinstance(value, tuple) else value


def _option(field: inspect.Field, bare: inspect.Type, description: str) -> Callable[[Command], Command]:
    flag = field.encode_name.replace("_", "-")
    if isinstance(bare, inspect.BoolType):
        flags = f"--{flag}" if field.default is False else f"--{flag}/--no-{flag}"
        return click.option(flags, field.name, is_flag=True, default=None, help=description)
    many = isinstance(bare, inspect.VarTupleType)
    if field.default not in (None, NODEFAULT, ()):
        description += f"  [default: {','.join(map(str, field.default)) if many else field.default}]"
    placeholder = "LIST" if many else _PLACEHOLDERS.get(type(bare), "TEXT")
    if isinstance(bare, inspect.LiteralType):
        placeholder = f"[{'|'.join(map(str, bare.values))}]"
    return click.option(
        f"--{flag}", field.name, required=field.required, multiple=many, metavar=placeholder, help=description
    )
