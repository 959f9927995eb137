"""When each feed was last asked, and which services have stopped us."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, select, update
from sqlalchemy.dialects.postgresql import insert

from ..errors import ConflictError
from .tables.operations import feed_stops, feeds


def last_downloads(connection: Connection) -> dict[str, Row[Any]]:
    return {row.name: row for row in connection.execute(select(feeds))}


def begin_download(connection: Connection, name: str, now: datetime) -> None:
    values = {"asked_at": now, "outcome": "not finished", "upload_id": None}
    connection.execute(
        insert(feeds).values(name=name, **values).on_conflict_do_update(index_elements=["name"], set_=values)
    )


def end_download(connection: Connection, name: str, outcome: str, upload_id: int | None) -> None:
    connection.execute(update(feeds).where(feeds.c.name == name).values(outcome=outcome, upload_id=upload_id))


def stop_reasons(connection: Connection) -> dict[str, str]:
    return {row.service: row.reason for row in connection.execute(select(feed_stops))}


def stop_service(connection: Connection, service: str, reason: str) -> None:
    connection.execute(insert(feed_stops).values(service=service, reason=reason).on_conflict_do_nothing())


def resume_service(connection: Connection, service: str) -> None:
    if not connection.execute(delete(feed_stops).where(feed_stops.c.service == service)).rowcount:
        raise ConflictError(f"{service} is not stopped")
