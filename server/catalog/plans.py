"""Planned ephemerides that wait for a worker."""

from datetime import timedelta

from sqlalchemy import Connection, delete, func, insert, select

from ..errors import NotFoundError
from .tables.assessments import plans

_KEPT = timedelta(days=7)


def keep_plan(connection: Connection, content: bytes) -> int:
    connection.execute(delete(plans).where(plans.c.received_at < func.now() - _KEPT))
    return int(connection.execute(insert(plans).values(content=content).returning(plans.c.id)).scalar_one())


def load_plan(connection: Connection, plan_id: int) -> bytes:
    if (content := connection.scalar(select(plans.c.content).where(plans.c.id == plan_id))) is None:
        raise NotFoundError(f"a plan is kept for {_KEPT.days} days, and this one is gone; send it again")
    return bytes(content)
