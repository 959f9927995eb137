"""A command's way to the catalog."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ...schemas.api.requests import RequestType
from .printing import print_rows

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

    from ..catalog.listing import Listing


@contextmanager
def catalog() -> Iterator["Engine"]:
    from ..catalog.database import open_catalog
    from ..settings import load_settings

    engine = open_catalog(load_settings())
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
