"""Stored analyses of the environment."""

from sqlalchemy import Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

from .columns import Instant, identity, key, metadata, reference, required

analyses = Table(
    "analysis",
    metadata,
    identity(),
    required("kind", Text),
    required("request", JSONB),
    required("warnings", ARRAY(Text)),
    required("created_at", Instant),
)

analysis_tables = Table(
    "analysis_table",
    metadata,
    reference("analysis_id", "analysis", primary_key=True),
    key("name", Text),
    required("content", JSON),
)
