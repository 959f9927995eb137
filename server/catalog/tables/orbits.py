"""The orbit history."""

from sqlalchemy import Boolean, Double, Integer, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, TSTZMULTIRANGE

from .columns import Instant, identity, key, metadata, optional, reference, required

orbits = Table(
    "orbit",
    metadata,
    identity(),
    reference("object_id", "object"),
    required("source", Text),
    required("kind", Text),
    required("epoch", Instant),
    optional("span", TSTZMULTIRANGE),
    required("data_until", Instant),
    required("usable", Boolean),
    required("rough", Boolean),
    reference("superseded_by", "orbit", nullable=True),
    required("semi_major_axis_km", Double),
    required("eccentricity", Double),
    required("inclination_deg", Double),
    required("node_deg", Double),
    required("perigee_radius_km", Double),
    required("apogee_radius_km", Double),
    required("period_s", Double),
    optional("lowest_radius_km", Double),
    optional("highest_radius_km", Double),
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

state_orbits = Table(
    "state_orbit",
    metadata,
    reference("orbit_id", "orbit", primary_key=True),
    required("epoch_tt_s", Double),
    required("state", ARRAY(Double)),
    required("cr_a_m", Double),
    required("cd_a_m", Double),
    optional("covariance", ARRAY(Double)),
    required("parameters", ARRAY(Text)),
    required("dynamics", JSONB),
    required("message", JSONB),
)

table_segments = Table(
    "table_segment",
    metadata,
    reference("orbit_id", "orbit", primary_key=True),
    key("start_tt_s", Double),
    required("stop_tt_s", Double),
    required("has_velocities", Boolean),
    required("states", LargeBinary),
    required("covariances", LargeBinary),
    optional("originator", Text),
)

regions = Table(
    "region",
    metadata,
    key("name", Text),
    required("inner_radius_km", Double),
    required("outer_radius_km", Double),
)
