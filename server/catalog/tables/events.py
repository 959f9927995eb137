"""Screening runs, events and their estimates."""

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, TSTZMULTIRANGE

from .columns import Instant, identity, key, metadata, optional, reference, required

runs = Table(
    "run",
    metadata,
    identity(),
    required("start", Instant),
    required("stop", Instant),
    required("threshold_km", Double),
    optional("radial_threshold_km", Double),
    required("region", Text),
    required("sources", ARRAY(Text)),
    required("pairs", Text),
    required("assess", Boolean),
    required("alerts", Boolean),
    required("idle", TSTZMULTIRANGE),
    required("objects", Integer),
    required("objects_left_out", Integer),
    required("events", Integer),
    required("compute_seconds", Double),
    required("device", Text),
    required("warnings", JSONB),
    required("software_version", Text),
    required("finished_at", Instant),
)

run_objects = Table(
    "run_object",
    metadata,
    reference("run_id", "run", primary_key=True),
    reference("object_id", "object", primary_key=True),
    reference("orbit_id", "orbit", primary_key=True),
    required("is_primary", Boolean),
    required("covered", TSTZMULTIRANGE),
    optional("left_out_reason", Text),
    required("data_until", Instant),
)

identical_pairs = Table(
    "identical_pair",
    metadata,
    reference("object_1", "object", primary_key=True),
    reference("object_2", "object", primary_key=True),
    required("during", TSTZMULTIRANGE),
)

events = Table(
    "event",
    metadata,
    identity(),
    Column(
        "estimate_id",
        BigInteger,
        ForeignKey("estimate.id", deferrable=True, initially="DEFERRED", use_alter=True),
        nullable=False,
    ),
    reference("object_1", "object"),
    reference("object_2", "object"),
    required("tca", Instant),
    required("miss_km", Double),
    required("region", Text),
    optional("probability", Double),
    reference("withdrawn_by_run_id", "run", nullable=True),
)

estimates = Table(
    "estimate",
    metadata,
    identity(),
    reference("event_id", "event"),
    required("source", Text),
    reference("run_id", "run", nullable=True),
    reference("upload_id", "upload", nullable=True),
    required("object_1", BigInteger),
    required("object_2", BigInteger),
    reference("orbit_1", "orbit", nullable=True),
    reference("orbit_2", "orbit", nullable=True),
    required("newest_input_at", Instant),
    required("oldest_input_at", Instant),
    required("tca", Instant),
    required("tca_precision_s", Double),
    required("miss_km", Double),
    optional("radial_km", Double),
    optional("along_track_km", Double),
    optional("cross_track_km", Double),
    optional("relative_speed_km_s", Double),
    optional("radius_km", Double),
    required("region", Text),
    optional("probability", Double),
    optional("digest", LargeBinary),
    required("created_at", Instant),
)

source_bests = Table(
    "source_best",
    metadata,
    key("event_id", BigInteger),
    key("source", Text),
    required("withdrawn", Boolean),
    required("estimate_id", BigInteger),
    required("object_1", BigInteger),
    required("object_2", BigInteger),
    required("tca", Instant),
    required("miss_km", Double),
    required("region", Text),
    optional("probability", Double),
)
