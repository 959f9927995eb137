"""Results on standard output, progress on standard error."""

import itertools
import math
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import click
import msgspec

from ...schemas.api.output import Row, cell_text, csv_chunks, json_array_chunks

TABLE_ROWS = 200


def print_rows(
    columns: Sequence[str], rows: Iterable[Row], output_format: str, table_columns: Sequence[str] | None = None
) -> None:
    """CSV and JSON give every row and column; a table, which is for reading, may give fewer."""
    if output_format == "table":
        _print_table(table_columns or columns, iter(rows))
        return
    for chunk in csv_chunks(columns, rows) if output_format == "csv" else json_array_chunks(rows):
        sys.stdout.write(chunk)


def print_record(record: msgspec.Struct | Row, output_format: str, omit: Sequence[str] = ()) -> None:
    """One result. Only JSON has room for the nested fields named in `omit`."""
    if output_format == "json":
        click.echo(msgspec.json.format(msgspec.json.encode(record)).decode())
        return
    fields = msgspec.structs.asdict(record) if isinstance(record, msgspec.Struct) else record
    flat = {name: value for name, value in fields.items() if name not in omit}
    if output_format == "csv":
        print_rows(list(flat), [flat], "csv")
        return
    width = max(map(len, flat))
    for name, value in flat.items():
        click.echo(f"{name:<{width}}  {_readable(value)}".rstrip())


def tell(message: str) -> None:
    click.echo(_without_controls(message), err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done; until then the bar pulses. Shown only in a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda fraction: bar.update(task, total=1.0, completed=fraction)


def table_lines(columns: Sequence[str], rows: Sequence[Row], width: float) -> Iterator[str]:
    """A table wider than `width` is cut into parts, one under another, whose rows are numbered alike."""
    padded = [_padded(column, [row[column] for row in rows]) for column in columns]
    if sum(len(cells[0]) + 2 for cells in padded) - 2 <= width:
        parts = [padded]
    else:
        numbers = _padded("#", range(1, len(rows) + 1))
        parts = [[numbers, padded[0]]]
        for cells in padded[1:]:
            if sum(len(before[0]) + 2 for before in parts[-1]) + len(cells[0]) > width:
                parts.append([numbers])
            parts[-1].append(cells)
    for place, part in enumerate(parts):
        if place:
            yield ""
        yield from ("  ".join(line).rstrip() for line in zip(*part, strict=True))


def _padded(heading: str, values: Sequence[Any]) -> list[str]:
    cells = [heading, *(_readable(value).replace("\n", " ") for value in values)]
    pad = str.rjust if any(type(value) in (int, float) for value in values) else str.ljust
    width = max(map(len, cells))
    return [pad(cell, width) for cell in cells]


def _print_table(columns: Sequence[str], rows: Iterator[Row]) -> None:
    shown = list(itertools.islice(rows, TABLE_ROWS))
    for line in table_lines(columns, shown, shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf):
        click.echo(line)
    if not shown:
        tell("No rows.")
    elif next(rows, None) is not None:
        tell(f"These are the first {TABLE_ROWS} rows; --format csv or --format json gives all of them.")


def _readable(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3f}" if abs(value) >= 1 or value == 0 else f"{value:.4g}"
    if isinstance(value, datetime):
        value = value.replace(microsecond=0)
    return _without_controls(cell_text(value))


def _without_controls(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
