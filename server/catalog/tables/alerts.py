"""Subscriptions, the outbox of alerts, and the log of deliveries."""

from sqlalchemy import BigInteger, Boolean, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from .columns import Instant, identity, metadata, optional, reference, required

subscriptions = Table(
    "subscription",
    metadata,
    identity(),
    required("url", Text),
    required("secret", Text),
    required("object_ids", ARRAY(BigInteger)),
    optional("max_miss_km", Double),
    optional("min_probability", Double),
    optional("min_maximum_probability", Double),
    required("notation", Text),
    optional("label", Text),
    required("created_at", Instant),
    optional("ended_at", Instant),
)

alerts = Table(
    "alert",
    metadata,
    identity(),
    reference("subscription_id", "subscription"),
    reference("event_id", "event"),
    reference("estimate_id", "estimate"),
    required("kind", Text),
    required("thresholds", ARRAY(Text)),
    required("tca", Instant),
    required("miss_km", Double),
    optional("probability", Double),
    optional("maximum_probability", Double),
    required("state", Text),
    required("attempts", Integer),
    optional("next_attempt_at", Instant),
    required("created_at", Instant),
)

deliveries = Table(
    "delivery",
    metadata,
    identity(),
    reference("alert_id", "alert"),
    required("attempted_at", Instant),
    required("delivered", Boolean),
    optional("http_status", Integer),
    required("detail", Text),
    required("seconds", Double),
)
