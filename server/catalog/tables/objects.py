"""Objects, what is known of them, and the uploads and tokens that brought it."""

from sqlalchemy import Date, Integer, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from .columns import Instant, identity, key, metadata, optional, reference, required

tokens = Table(
    "token",
    metadata,
    identity(),
    required("secret_sha256", LargeBinary),
    required("role", Text),
    required("stations", ARRAY(Text)),
    optional("label", Text),
    required("created_at", Instant),
    optional("revoked_at", Instant),
)

uploads = Table(
    "upload",
    metadata,
    identity(),
    required("sha256", LargeBinary),
    required("options", JSONB),
    required("name", Text),
    required("kind", Text),
    required("content", LargeBinary),
    reference("token_id", "token", nullable=True),
    required("received_at", Instant),
    required("accepted", Integer),
    required("duplicates", Integer),
    required("rejected", JSONB),
    required("warnings", JSONB),
    required("software_version", Text),
    optional("retracted_at", Instant),
)

objects = Table(
    "object",
    metadata,
    identity(),
    optional("label", Text),
    optional("norad_number", Integer),
    optional("name", Text),
    optional("launch_date", Date),
    optional("decay_date", Date),
)

designations = Table(
    "designation",
    metadata,
    key("catalog", Text),
    key("number", Text),
    reference("object_id", "object"),
    required("text", Text),
)

object_names = Table(
    "object_name",
    metadata,
    reference("object_id", "object", primary_key=True),
    key("name", Text),
)

attributes = Table(
    "attribute",
    metadata,
    identity(),
    reference("object_id", "object"),
    required("name", Text),
    required("value", JSONB),
    optional("valid_from", Instant),
    optional("valid_until", Instant),
    reference("upload_id", "upload", nullable=True),
    required("recorded_at", Instant),
)
