"""What measurements tell of objects besides their orbits."""

from sqlalchemy import BigInteger, Double, Integer, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from .columns import Instant, identity, key, metadata, optional, reference, required

characterizations = Table(
    "characterization",
    metadata,
    reference("object_id", "object", primary_key=True),
    optional("data_version", BigInteger),
    optional("awaits_orbit_after", BigInteger),
    optional("light_curve", JSONB(none_as_null=True)),
    required("software_version", Text),
    required("created_at", Instant),
)

area_estimates = Table(
    "area_to_mass_estimate",
    metadata,
    identity(),
    reference("object_id", "object"),
    *(required(name, Instant) for name in ("start", "stop")),
    *(optional(name, Integer) for name in ("nights", "measurements")),
    *(optional(name, Double) for name in ("area_to_mass_m2_kg", "sigma_m2_kg", "magnitude")),
    optional("failure", Text),
    optional("digest", LargeBinary),
    reference("upload_id", "upload", nullable=True),
)

area_models = Table(
    "area_to_mass_model",
    metadata,
    identity(),
    reference("object_id", "object"),
    optional("model", JSONB(none_as_null=True)),
    required("created_at", Instant),
)

family_members = Table(
    "family_member", metadata, key("family", Text), reference("object_id", "object", primary_key=True)
)
