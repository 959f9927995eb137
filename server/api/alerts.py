"""Subscriptions and their alerts. Destinations and receivers' answers are for an admin alone."""

from anyio import to_thread
from litestar import Router, delete, post

from ...schemas.api.alerts import (
    AlertQuery,
    AlertRow,
    DeliveryRow,
    NewSubscription,
    SubscriptionRequest,
    SubscriptionRow,
)
from ...schemas.api.requests import Request
from ..catalog.deliveries import list_alerts, list_deliveries
from ..catalog.subscriptions import create_subscription, end_subscription, list_subscriptions
from ..pipelines.webhooks import DELIVERY
from .access import HttpRequest, engine_of, needs
from .jobs import job_route
from .listings import listing_route
from .parameters import PathId, documented, read_body


@post(
    "/subscriptions",
    summary="Subscribe a webhook to dangerous events",
    operation_class=documented(body=SubscriptionRequest),
    opt=needs("admin"),
)
async def subscribe(request: HttpRequest) -> NewSubscription:
    wanted = await read_body(request, SubscriptionRequest)

    def create() -> NewSubscription:
        with engine_of(request).begin() as connection:
            return create_subscription(connection, wanted)

    return await to_thread.run_sync(create)


@delete("/subscriptions/{subscription_id:int}", summary="End a subscription", opt=needs("admin"), sync_to_thread=True)
def unsubscribe(request: HttpRequest, subscription_id: PathId) -> None:
    with engine_of(request).begin() as connection:
        end_subscription(connection, subscription_id)


router = Router(
    "",
    tags=["Alerts"],
    route_handlers=[
        subscribe,
        listing_route("/subscriptions", "All subscriptions", Request, SubscriptionRow, list_subscriptions, "admin"),
        unsubscribe,
        listing_route("/alerts", "Alerts, sent or not", AlertQuery, AlertRow, list_alerts, "admin"),
        listing_route("/deliveries", "Every attempt at delivery", AlertQuery, DeliveryRow, list_deliveries, "admin"),
        job_route("/deliveries", "Send the alerts that are due", DELIVERY, "admin"),
    ],
)
