"""Advisory locks, held until the transaction ends."""

import zlib
from collections.abc import Iterable
from enum import IntEnum

from sqlalchemy import Connection, func, select

_NAMESPACE = 0x48574348  # keeps our locks apart from those of other programs in the same database
# A running job holds the key that is this plus its id, for as long as its worker's session lasts.
FIRST_JOB_KEY = _NAMESPACE << 32


class Lock(IntEnum):
    MIGRATION = 1
    # For writes that first look at what exists: new objects, attributes, orbits and events. Readers never wait for it.
    CATALOG = 2
    STATION = 20  # one for each code
    SCHEDULE = 10
    REPORTS = 11
    FEEDS = 40
    CORRELATION = 30


def take_lock(connection: Connection, lock: Lock) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(_NAMESPACE, int(lock))))


def take_named_locks(connection: Connection, lock: Lock, names: Iterable[str]) -> None:
    """In a fixed order, against deadlock. Names share 256 locks, as the server has room for only a few thousand."""
    for slot in sorted({zlib.crc32(name.encode()) % 256 for name in names}):
        connection.execute(select(func.pg_advisory_xact_lock(_NAMESPACE + int(lock), slot)))
