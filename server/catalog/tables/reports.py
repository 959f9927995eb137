"""Frozen monthly reports."""

from sqlalchemy import JSON, Integer, LargeBinary, Table, Text

from .columns import Instant, identity, metadata, required

reports = Table(
    "report",
    metadata,
    identity(),
    required("month", Text),
    required("region", Text),
    required("scope", Text),
    required("revision", Integer),
    required("frozen_at", Instant),
    required("software_version", Text),
    required("tables", JSON),
    required("digest", LargeBinary),
    required("coverage", JSON),
    required("inputs", JSON),
)
