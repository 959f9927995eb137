"""Queries that can be read page by page, or streamed whole."""

import base64
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Select, literal, tuple_

from ...schemas.api.output import Page, Row
from ..errors import InvalidRequestError


@dataclass(frozen=True)
class Listing:
    """A query, and the columns that order its rows and tell them apart."""

    query: Select[Any]
    key: tuple[ColumnElement[Any], ...]
    backwards: bool = False

    def reversed(self) -> "Listing":
        return replace(self, backwards=not self.backwards)

    def ordered_by(self, *columns: str) -> "Listing":
        """By these of its columns first, which must never be null."""
        return replace(self, key=(*(self.query.selected_columns[name] for name in columns), *self.key))

    @property
    def columns(self) -> list[str]:
        return [str(column.key) for column in self.query.selected_columns]

    def rows(self, connection: Connection) -> Generator[Row]:
        """All of them, from one snapshot, through a server-side cursor."""
        with connection.execute(self.query.order_by(*self._order()), execution_options={"yield_per": 1000}) as result:
            columns = self.columns
            yield from (dict(zip(columns, row, strict=True)) for row in result)

    def page(self, connection: Connection, limit: int, cursor: str | None = None) -> Page[Row]:
        """The rows after `cursor`. It holds the last key, so a late page costs no more than the first."""
        query = self.query.add_columns(*(part.label(f"key_{n}") for n, part in enumerate(self.key)))
        if cursor is not None:
            key, last = tuple_(*self.key), tuple_(*self._decode(cursor))
            query = query.where(key < last if self.backwards else key > last)
        found = connection.execute(query.order_by(*self._order()).limit(limit + 1)).all()
        columns = self.columns
        items: list[Row] = [dict(zip(columns, row, strict=False)) for row in found[:limit]]
        if len(found) <= limit:
            return Page(items, None)
        last_key = msgspec.json.encode(found[limit - 1][len(columns) :])
        return Page(items, base64.urlsafe_b64encode(last_key).decode().rstrip("="))

    def _order(self) -> list[ColumnElement[Any]]:
        return [part.desc() if self.backwards else part for part in self.key]

    def _decode(self, cursor: str) -> list[ColumnElement[Any]]:
        try:
            values = msgspec.json.decode(base64.urlsafe_b64decode(cursor + "=="), type=list)
            pairs = zip(values, self.key, strict=True)
            return [literal(msgspec.convert(value, part.type.python_type), part.type) for value, part in pairs]
        except (ValueError, RecursionError, msgspec.MsgspecError):
            raise InvalidRequestError("cursor: pass the 'next' of the previous page, unchanged") from None
