"""Commands for subscriptions and their alerts."""

import click

from ...schemas.api.alerts import AlertQuery, DeliveryRequest, SubscriptionRequest
from ...schemas.api.requests import Request
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, tell


@click.group()
def alerts() -> None:
    """Send dangerous events to a webhook.

    \b
      highwatch alerts subscriptions
    """


@alerts.command()
@request_options(SubscriptionRequest)
@format_option
def subscribe(wanted: SubscriptionRequest, output_format: str) -> None:
    """Subscribe an address to events that pass any of the thresholds, and print its signing secret.

    \b
      highwatch alerts subscribe --url https://example.org/alerts --object 39155 --max-miss-km 5 --min-probability 1e-5
    """
    from ..catalog.subscriptions import create_subscription

    with transaction() as connection:
        created = create_subscription(connection, wanted)
    print_record(created, output_format)
    tell("Keep the secret: it is not shown again. A worker sends the alerts, or 'highwatch alerts deliver'.")
    if wanted.max_miss_km is None and wanted.min_maximum_probability is None:
        tell("Warning: an event without covariances has no probability; add --max-miss-km to hear of those too.")


@alerts.command()
@click.argument("subscription_id", type=ID)
def unsubscribe(subscription_id: int) -> None:
    """End a subscription.

    \b
      highwatch alerts unsubscribe 1
    """
    from ..catalog.subscriptions import end_subscription

    with transaction() as connection:
        end_subscription(connection, subscription_id)


@alerts.command()
@format_option
def subscriptions(output_format: str) -> None:
    """List subscriptions.

    \b
      highwatch alerts subscriptions
    """
    from ..catalog.subscriptions import list_subscriptions

    print_listing(list_subscriptions, Request(), output_format)


@alerts.command("list")
@request_options(AlertQuery)
@format_option
def list_command(wanted: AlertQuery, output_format: str) -> None:
    """List alerts, sent or not.

    \b
      highwatch alerts list --state failed
    """
    from ..catalog.deliveries import list_alerts

    brief = ["alert_id", "kind", "subscription_id", "event_id", "tca", "miss_km", "probability", "state", "attempts"]
    print_listing(list_alerts, wanted, output_format, brief)


@alerts.command()
@request_options(AlertQuery)
@format_option
def log(wanted: AlertQuery, output_format: str) -> None:
    """List every attempt at delivery, and what came of it.

    \b
      highwatch alerts log --subscription 1
    """
    from ..catalog.deliveries import list_deliveries

    print_listing(list_deliveries, wanted, output_format)


@alerts.command()
@request_options(DeliveryRequest)
@format_option
def deliver(wanted: DeliveryRequest, output_format: str) -> None:
    """Send the alerts that are due, without waiting for a worker.

    \b
      highwatch alerts deliver --retry
    """
    from ..pipelines.webhooks import deliver_alerts

    with catalog() as engine:
        report = deliver_alerts(engine, wanted)
    print_record(report, output_format)
    if report.undelivered:
        raise click.ClickException(f"{report.undelivered} were not delivered; 'highwatch alerts log' says why")


COMMANDS = [alerts]
