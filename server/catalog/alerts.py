"""The outbox: deciding what subscribers must hear, in the transaction that stores the news."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, insert, or_, select, update

from ...schemas.api.alerts import AlertKind
from .locks import Lock, take_lock
from .statements import statement
from .tables.alerts import alerts, subscriptions
from .tables.events import estimates, events

# A change is material from these on, counted from the last alert so that small steps add up.
MISS_SHARE, LEAST_MISS_CHANGE_KM = 0.25, 0.05
PROBABILITY_FACTOR, NEGLIGIBLE_PROBABILITY = 3.0, 1e-10
TCA_SHIFT = timedelta(minutes=10)
# How long the alerts of a screening wait for its assessment, should that never finish.
HOLD = timedelta(minutes=10)

_HELD = (alerts.c.state == "pending") & (alerts.c.attempts == 0) & (alerts.c.next_attempt_at > alerts.c.created_at)
_TOLD = ("subscription_id", "event_id", "estimate_id", "tca", "miss_km", "probability", "maximum_probability")


def queue_alerts(connection: Connection, event_ids: Sequence[int], *, hold: bool = False) -> None:
    """Compare these events with what each subscriber last heard. A held alert gives way to a later one."""
    take_lock(connection, Lock.CATALOG)
    if not event_ids or not _anyone_subscribes(connection):
        return
    connection.execute(delete(alerts).where(_HELD, alerts.c.event_id == func.any(list(event_ids))))
    new = []
    for row in connection.execute(statement("watched_events"), {"ids": list(event_ids)}):
        thresholds = [] if row.withdrawn else _thresholds_passed(row)
        if kind := _news(row, thresholds):
            new.append({"kind": kind, "thresholds": thresholds, **{name: getattr(row, name) for name in _TOLD}})
    if new:
        connection.execute(insert(alerts).values(next_attempt_at=func.now() + (HOLD if hold else timedelta())), new)


def queue_alerts_of_run(connection: Connection, run_id: int, *, hold: bool) -> None:
    if _anyone_subscribes(connection):
        found = select(estimates.c.event_id).where(estimates.c.run_id == run_id, estimates.c.source == "screening")
        touched = select(events.c.id).where(or_(events.c.id.in_(found), events.c.withdrawn_by_run_id == run_id))
        queue_alerts(connection, connection.scalars(touched).all(), hold=hold)


def release_held_alerts(connection: Connection) -> None:
    connection.execute(update(alerts).where(_HELD).values(next_attempt_at=alerts.c.created_at))


def _anyone_subscribes(connection: Connection) -> bool:
    return bool(connection.scalar(select(exists().where(subscriptions.c.ended_at.is_(None)))))


def _thresholds_passed(row: Row[Any]) -> list[str]:
    ordered = {
        "max_miss_km": (row.miss_km, row.max_miss_km),
        "min_probability": (row.min_probability, row.probability),
        "min_maximum_probability": (row.min_maximum_probability, row.maximum_probability),
    }
    return [name for name, (low, high) in ordered.items() if low is not None and high is not None and low <= high]


def _news(row: Row[Any], thresholds: list[str]) -> AlertKind | None:
    if row.told_kind not in ("crossed", "changed"):
        return "crossed" if thresholds else None
    if not thresholds:
        return "withdrawn" if row.withdrawn else "cleared"
    return "changed" if thresholds != row.told_thresholds or _has_moved(row) else None


def _has_moved(row: Row[Any]) -> bool:
    low, high = sorted(max(value or 0, NEGLIGIBLE_PROBABILITY) for value in (row.probability, row.told_probability))
    return bool(
        abs(row.miss_km - row.told_miss_km) >= max(MISS_SHARE * row.told_miss_km, LEAST_MISS_CHANGE_KM)
        or abs(row.tca - row.told_tca) >= TCA_SHIFT
        or (row.probability is None) != (row.told_probability is None)
        or high >= PROBABILITY_FACTOR * low
    )
