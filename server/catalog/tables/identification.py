"""What each track was found to be, candidates for new objects, and merges."""

from sqlalchemy import BigInteger, Boolean, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from .columns import Instant, identity, key, metadata, optional, reference, required

SHAPE_COLUMNS = ("semi_major_axis_km", "eccentricity", "inclination_deg", "node_deg")

candidates = Table(
    "candidate",
    metadata,
    identity(),
    reference("object_id", "object", nullable=True),
    required("nights", Integer),
    required("epoch", Instant),
    required("state", ARRAY(Double)),
    required("covariance", ARRAY(Double, dimensions=2)),
    *(required(name, Double) for name in ("area_to_mass_m2_kg", *SHAPE_COLUMNS)),
    optional("rms_arcsec", Double),
    optional("waiting_for", Text),
    required("track_ids", ARRAY(BigInteger)),
    required("created_at", Instant),
)

identifications = Table(
    "identification",
    metadata,
    key("track_id", BigInteger),
    required("status", Text),
    reference("candidate_id", "candidate", nullable=True),
    required("searched", Boolean),
    required("last_orbit_id", BigInteger),
    required("decided_at", Instant),
)

track_matches = Table(
    "track_match",
    metadata,
    key("track_id", BigInteger),
    reference("object_id", "object", primary_key=True),
    required("probability", Double),
    required("offset_arcsec", Double),
)

merges = Table(
    "object_merge",
    metadata,
    identity(),
    reference("kept_id", "object"),
    reference("absorbed_id", "object"),
    required("kept", Text),
    required("absorbed", Text),
    required("changes", JSONB),
    required("merged_at", Instant),
    optional("undone_at", Instant),
)
