"""What an estimate holds beyond its miss distance: states, covariances, and how its probability was found."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSON

from .columns import Instant, identity, metadata, optional, reference, required

estimate_messages = Table(
    "estimate_message",
    metadata,
    reference("estimate_id", "estimate", primary_key=True),
    optional("maximum_probability", Double),
    required("content", JSON),
)

assessments = Table(
    "assessment",
    metadata,
    Column("estimate_id", BigInteger, ForeignKey("estimate_message.estimate_id"), primary_key=True),
    reference("basis_id", "estimate"),
    required("inputs", JSON),
    required("digest", LargeBinary),
    required("method", Text),
    required("reason", Text),
    required("flags", ARRAY(Text)),
    required("covariance_source_1", Text),
    required("covariance_source_2", Text),
    required("radius_m", Double),
    required("radius_source", Text),
    optional("log10_probability", Double),
    optional("probability_2d", Double),
    optional("probability_low", Double),
    optional("probability_high", Double),
    optional("samples", BigInteger),
    optional("required_samples", Double),
    optional("upper_bound", Double),
    optional("quick_p1", Double),
    optional("quick_p2", Double),
    optional("danger_start_s", Double),
    optional("danger_stop_s", Double),
    optional("window_start_s", Double),
    optional("window_stop_s", Double),
    required("software_version", Text),
)

plans = Table("plan", metadata, identity(), required("content", LargeBinary), required("received_at", Instant))
