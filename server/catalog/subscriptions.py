"""Who wants to hear of which events."""

import base64
import secrets

from sqlalchemy import Connection, func, insert, select, update

from ...schemas.api.alerts import NewSubscription, SubscriptionRequest, SubscriptionRow
from ...schemas.api.requests import Request
from ..errors import NotFoundError
from .alerts import queue_alerts
from .identity import find_object
from .listing import Listing
from .locks import Lock, take_lock
from .tables.alerts import alerts, subscriptions
from .tables.events import events
from .tables.objects import objects

SECRET_PREFIX = "whsec_"


def create_subscription(connection: Connection, wanted: SubscriptionRequest) -> NewSubscription:
    """Events that are still to come and already past a threshold are alerted at once."""
    take_lock(connection, Lock.CATALOG)
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    settings = ("url", "max_miss_km", "min_probability", "min_maximum_probability", "notation", "label")
    query = insert(subscriptions).values(
        **{name: getattr(wanted, name) for name in settings},
        secret=secret,
        object_ids=sorted({find_object(connection, name) for name in wanted.object}),
    )
    subscription_id = connection.execute(query.returning(subscriptions.c.id)).scalar_one()
    queue_alerts(connection, connection.scalars(select(events.c.id).where(events.c.tca > func.now())).all())
    return NewSubscription(subscription_id, secret)


def end_subscription(connection: Connection, subscription_id: int) -> None:
    """Its log stays, and nothing more is sent."""
    take_lock(connection, Lock.CATALOG)
    ending = update(subscriptions).values(ended_at=func.coalesce(subscriptions.c.ended_at, func.now()))
    if not connection.execute(ending.where(subscriptions.c.id == subscription_id)).rowcount:
        raise NotFoundError(f"there is no subscription {subscription_id}")
    unsent = update(alerts).where(alerts.c.subscription_id == subscription_id, alerts.c.state == "pending")
    connection.execute(unsent.values(state="cancelled", next_attempt_at=None))


def list_subscriptions(connection: Connection, wanted: Request) -> Listing:
    labels = select(objects.c.label).where(objects.c.id == func.any(subscriptions.c.object_ids)).order_by(objects.c.id)
    query = select(
        subscriptions.c.id.label("subscription_id"),
        subscriptions.c.url,
        func.array(labels.scalar_subquery()).label("objects"),
        *(subscriptions.c[name] for name in SubscriptionRow.__struct_fields__[3:]),
    )
    return Listing(query, (subscriptions.c.id,))
