"""A command's way to the catalog."""

import getpass
import os
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from ...schemas.api.requests import RequestType
from .printing import print_rows

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

    from ..catalog.listing import Listing


@contextmanager
def catalog(*, audited: bool = True, scheduler: str | None = None) -> Iterator["Engine"]:
    from ..catalog.audit import audit_command
    from ..catalog.database import open_catalog
    from ..settings import ClusterSettings, load_settings

    settings = load_settings()
    if scheduler is not None:
        settings = replace(settings, cluster=ClusterSettings(scheduler=scheduler, timeout_s=settings.cluster.timeout_s))
    engine = open_catalog(settings)
    if audited and (context := click.get_current_context(silent=True)):
        audit_command(engine, f"{_account()}@{socket.gethostname()}", context.command_path, context.params)
    try:
        yield engine
    finally:
        engine.dispose()


@contextmanager
def transaction() -> Iterator["Connection"]:
    with catalog() as engine, engine.begin() as connection:
        yield connection


def print_listing(
    select: Callable[["Connection", RequestType], "Listing"],
    wanted: RequestType,
    output_format: str,
    table_columns: Sequence[str] | None = None,
) -> None:
    with transaction() as connection:
        listing = select(connection, wanted)
        with closing(listing.rows(connection)) as rows:
            print_rows(listing.columns, rows, output_format, table_columns)


def _account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under an id that has no name
        return str(os.getuid())
