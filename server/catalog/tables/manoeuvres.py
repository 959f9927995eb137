"""Manoeuvres."""

from sqlalchemy import BigInteger, Boolean, Double, Table, Text

from .columns import Instant, identity, metadata, optional, reference, required

manoeuvres = Table(
    "manoeuvre",
    metadata,
    identity(),
    reference("object_id", "object"),
    required("source", Text),
    *(required(name, Instant) for name in ("time", "earliest", "latest")),
    *(optional(f"{name}_m_s", Double) for name in ("delta_v", "radial", "along_track", "cross_track", "sigma")),
    required("time_sigma_s", Double),
    reference("fit_id", "fit", nullable=True),
    optional("note", Text),
    required("withdrawn", Boolean),
    required("dismissed", Boolean),
    required("created_at", Instant),
)

manoeuvre_searches = Table(
    "manoeuvre_search",
    metadata,
    reference("object_id", "object", primary_key=True),
    required("sets", BigInteger),
    required("earliest", Instant),
    required("latest", Instant),
)
