"""The orbit history."""

from sqlalchemy import Boolean, Double, Integer, LargeBinary, Table, Text

from .columns import Instant, identity, key, metadata, optional, reference, required

orbits = Table(
    "orbit",
    metadata,
    identity(),
    reference("object_id", "object"),
    required("source", Text),
    required("epoch", Instant),
    required("data_until", Instant),
    required("usable", Boolean),
    required("semi_major_axis_km", Double),
    required("eccentricity", Double),
    required("inclination_deg", Double),
    required("node_deg", Double),
    required("perigee_radius_km", Double),
    required("apogee_radius_km", Double),
    required("period_s", Double),
    required("digest", LargeBinary),
    reference("upload_id", "upload", nullable=True),
    required("created_at", Instant),
)

element_sets = Table(
    "element_set",
    metadata,
    reference("orbit_id", "orbit", primary_key=True),
    required("mean_motion_rev_day", Double),
    required("argument_of_perigee_deg", Double),
    required("mean_anomaly_deg", Double),
    required("bstar_per_earth_radius", Double),
    required("mean_motion_dot", Double),
    required("mean_motion_ddot", Double),
    required("classification", Text),
    optional("element_set_number", Integer),
    optional("revolution_number", Integer),
)

regions = Table(
    "region",
    metadata,
    key("name", Text),
    required("inner_radius_km", Double),
    required("outer_radius_km", Double),
)
