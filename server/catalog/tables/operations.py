"""The audit log, and the state of the feeds."""

from sqlalchemy import Integer, Table, Text

from .columns import Instant, identity, key, metadata, optional, reference, required

audit = Table(
    "audit",
    metadata,
    identity(),
    required("at", Instant),
    required("via", Text),
    reference("token_id", "token", nullable=True),
    required("origin", Text),
    required("action", Text),
    required("arguments", Text),
    optional("http_status", Integer),
)

feeds = Table(
    "feed",
    metadata,
    key("name", Text),
    required("asked_at", Instant),
    required("outcome", Text),
    reference("upload_id", "upload", nullable=True),
)

feed_stops = Table(
    "feed_stop", metadata, key("service", Text), required("stopped_at", Instant), required("reason", Text)
)
