"""Short forms for the kinds of column that recur."""

from typing import Any

from sqlalchemy import BigInteger, Column, DateTime, ForeignKey, MetaData

metadata = MetaData()
Instant = DateTime(timezone=True)


def identity() -> Column[int]:
    return Column("id", BigInteger, primary_key=True)


def required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def optional(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind)


def key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True)


def reference(name: str, table: str, *, nullable: bool = False, primary_key: bool = False) -> Column[int]:
    return Column(name, BigInteger, ForeignKey(f"{table}.id"), nullable=nullable, primary_key=primary_key)
