"""Background work."""

from sqlalchemy import JSON, Date, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from .columns import Instant, identity, key, metadata, optional, reference, required

jobs = Table(
    "job",
    metadata,
    identity(),
    required("kind", Text),
    required("request", JSONB),
    optional("occasion", Text),
    reference("token_id", "token", nullable=True),
    required("status", Text),
    required("progress", Double),
    required("attempts", Integer),
    optional("result", JSON),
    optional("error", Text),
    required("created_at", Instant),
    optional("started_at", Instant),
    optional("finished_at", Instant),
)

schedule_start = Table("schedule_start", metadata, key("day", Date))
