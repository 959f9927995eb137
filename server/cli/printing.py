"""Results on standard output, progress on standard error."""

import itertools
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


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Silent unless standard error is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)


def _print_table(columns: Sequence[str], rows: Iterator[Row]) -> None:
    shown = list(itertools.islice(rows, TABLE_ROWS))
    cells = [list(columns), *([_readable(row[column]) for column in columns] for row in shown)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(type(row[column]) in (int, float) for row in shown) for column in columns]
    for line in cells:
        layout = zip(line, widths, numeric, strict=True)
        click.echo(
            "  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in layout).rstrip()
        )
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
