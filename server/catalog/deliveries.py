"""Taking alerts from the outbox, and logging what came of each attempt."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from typing import Any, Literal

import msgspec
from sqlalchemy import ColumnElement, Connection, Select, exists, func, insert, select, update

from ...schemas.api.alerts import Alert, AlertQuery, AlertRow, DeliveryRow
from .listing import Listing
from .tables.alerts import alerts, deliveries, subscriptions
from .tables.events import estimates
from .tables.objects import objects

# The waits before each further attempt, about 45 hours in all.
BACKOFF = [timedelta(minutes=minutes) for minutes in (1, 2, 5, 15, 30, 60, 120, 240, 480, 720, 1020)]
# If the sender dies, the alert comes due again after this.
_LEASE = timedelta(minutes=5)
_PENDING = alerts.c.state == "pending"


@dataclass(frozen=True)
class ClaimedAlert:
    alert: Alert
    attempt: int  # from 1
    url: str
    notation: Literal["xml", "kvn"]
    secret: str = field(repr=False)


@dataclass(frozen=True)
class Attempt:
    delivered: bool
    http_status: int | None
    detail: str
    seconds: float


def claim_alert(connection: Connection, *, skipping: Collection[int] = ()) -> ClaimedAlert | None:
    """The oldest alert that is due, of subscriptions other than `skipping`. No other sender gets it meanwhile."""
    due = select(alerts.c.id).where(_PENDING, alerts.c.next_attempt_at <= func.now())
    due = due.where(alerts.c.subscription_id.not_in(skipping)).order_by(alerts.c.id).limit(1)
    if (alert_id := connection.scalar(due.with_for_update(skip_locked=True))) is None:
        return None
    lease = update(alerts).values(attempts=alerts.c.attempts + 1, next_attempt_at=func.now() + _LEASE)
    connection.execute(lease.where(alerts.c.id == alert_id))
    query = _described().add_columns(*subscriptions.c["url", "notation", "secret"])
    query = query.join(subscriptions, subscriptions.c.id == alerts.c.subscription_id).where(alerts.c.id == alert_id)
    row = connection.execute(query).one()
    return ClaimedAlert(
        msgspec.convert(row, Alert, from_attributes=True), row.attempts, row.url, row.notation, row.secret
    )


def record_attempt(connection: Connection, claimed: ClaimedAlert, attempt: Attempt) -> None:
    alert = claimed.alert
    connection.execute(insert(deliveries).values(alert_id=alert.alert_id, **asdict(attempt)))
    this = update(alerts).where(alerts.c.id == alert.alert_id)
    if attempt.delivered:
        connection.execute(this.values(state="delivered", next_attempt_at=None))
        # A retry of older news must not arrive after this and undo it.
        older = update(alerts).where(_PENDING, alerts.c.id < alert.alert_id, alerts.c.event_id == alert.event_id)
        older = older.where(alerts.c.subscription_id == alert.subscription_id)
        connection.execute(older.values(state="superseded", next_attempt_at=None))
    elif claimed.attempt > len(BACKOFF):
        connection.execute(this.where(_PENDING).values(state="failed", next_attempt_at=None))
    else:
        connection.execute(this.where(_PENDING).values(next_attempt_at=func.now() + BACKOFF[claimed.attempt - 1]))


def make_retries_due(connection: Connection) -> None:
    """Those that wait and those given up, unless later news of the event has been delivered."""
    later = alerts.alias()
    outdated = exists().where(
        later.c.event_id == alerts.c.event_id,
        later.c.subscription_id == alerts.c.subscription_id,
        later.c.id > alerts.c.id,
        later.c.state == "delivered",
    )
    active = alerts.c.subscription_id.in_(select(subscriptions.c.id).where(subscriptions.c.ended_at.is_(None)))
    tried = update(alerts).where(alerts.c.state.in_(["pending", "failed"]), alerts.c.attempts > 0, active, ~outdated)
    connection.execute(tried.values(state="pending", next_attempt_at=func.now()))


def list_alerts(connection: Connection, wanted: AlertQuery) -> Listing:
    return Listing(_described().where(*_filters(wanted)), (alerts.c.id,))


def list_deliveries(connection: Connection, wanted: AlertQuery) -> Listing:
    query = select(
        deliveries.c.id.label("delivery_id"),
        deliveries.c.alert_id,
        *alerts.c["subscription_id", "event_id"],
        *(deliveries.c[name] for name in DeliveryRow.__struct_fields__[4:]),
    )
    return Listing(query.join_from(deliveries, alerts).where(*_filters(wanted)), (deliveries.c.id,))


def _filters(wanted: AlertQuery) -> list[ColumnElement[bool]]:
    given = {"subscription_id": wanted.subscription, "event_id": wanted.event, "state": wanted.state}
    return [alerts.c[name] == value for name, value in given.items() if value is not None]


def _described() -> Select[Any]:
    one, two = objects.alias("one"), objects.alias("two")
    renamed = {"alert_id": alerts.c.id, "object_1": one.c.label, "object_2": two.c.label}
    columns = (renamed[name].label(name) if name in renamed else alerts.c[name] for name in AlertRow.__struct_fields__)
    return select(*columns).select_from(
        alerts.join(estimates, estimates.c.id == alerts.c.estimate_id)
        .join(one, one.c.id == estimates.c.object_1)
        .join(two, two.c.id == estimates.c.object_2)
    )
