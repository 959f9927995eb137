"""Subscriptions to dangerous events, and the alerts that they get."""

from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta, Struct

from ..limits import MAX_TEXT_CHARACTERS
from .requests import Id, Request, RequestError
from .screening import Threshold

AlertKind = Literal["crossed", "changed", "cleared", "withdrawn"]
AlertState = Literal["pending", "delivered", "failed", "superseded", "cancelled"]
_Chance = Annotated[float, Meta(gt=0, le=1)]


class SubscriptionRequest(Request):
    url: Annotated[str, Meta(max_length=2000, description="Where to POST the alerts: an http or https address.")]
    object: Annotated[
        tuple[str, ...], Meta(max_length=10_000, description="Whose events; by default every protected object's.")
    ] = ()
    max_miss_km: Annotated[Threshold | None, Meta(description="Alert at a miss distance up to this.")] = None
    min_probability: Annotated[_Chance | None, Meta(description="Alert at a probability of at least this.")] = None
    min_maximum_probability: Annotated[
        _Chance | None, Meta(description="Alert at a maximum probability of at least this, which needs no covariance.")
    ] = None
    notation: Annotated[Literal["xml", "kvn"], Meta(description="Of the CDM.")] = "xml"
    label: Annotated[
        Annotated[str, Meta(max_length=MAX_TEXT_CHARACTERS)] | None, Meta(description="A note on whose it is.")
    ] = None

    def __post_init__(self) -> None:
        if fault := _address_fault(self.url):
            raise RequestError("url", fault)
        if self.max_miss_km is None and self.min_probability is None and self.min_maximum_probability is None:
            raise RequestError(None, "give a threshold: a miss distance, a probability or a maximum probability")


class NewSubscription(Struct):
    subscription_id: int
    secret: str  # shown only here


class SubscriptionRow(Struct):
    subscription_id: int
    url: str
    objects: list[str]
    max_miss_km: float | None
    min_probability: float | None
    min_maximum_probability: float | None
    notation: str
    label: str | None
    created_at: datetime
    ended_at: datetime | None


class AlertQuery(Request):
    subscription: Annotated[Id | None, Meta(description="Only this subscription's.")] = None
    event: Annotated[Id | None, Meta(description="Only this event's.")] = None
    state: Annotated[AlertState | None, Meta(description="Only alerts in this state.")] = None


class Alert(Struct):
    """What a subscriber is told."""

    alert_id: int
    kind: AlertKind
    subscription_id: int
    event_id: int
    estimate_id: int
    object_1: str
    object_2: str
    tca: datetime
    miss_km: float
    probability: float | None
    maximum_probability: float | None
    thresholds: list[str]  # those that the event is past
    created_at: datetime


class AlertRow(Alert):
    state: AlertState
    attempts: int
    next_attempt_at: datetime | None


class DeliveryRow(Struct):
    delivery_id: int
    alert_id: int
    subscription_id: int
    event_id: int
    attempted_at: datetime
    delivered: bool
    http_status: int | None
    detail: str
    seconds: float


class DeliveryRequest(Request):
    retry: Annotated[bool, Meta(description="Also send alerts that wait for a retry or were given up.")] = False


class DeliveryReport(Struct):
    delivered: int
    undelivered: int


def _address_fault(url: str) -> str | None:
    if not url.isprintable() or " " in url:
        return "must hold no spaces or control characters"
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            return "must be an http or https address with a host, such as https://example.org/alerts"
        parts.hostname.encode("idna")
    except ValueError as error:
        return f"is no address: {error}"[:200]
    return "must hold no user or password; the signature proves who sends" if "@" in parts.netloc else None
