"""What measurements tell of objects besides their orbits."""

from sqlalchemy import BigInteger, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from .columns import Instant, metadata, optional, reference, required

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
