"""Stations, their measurements, and the fits made of them."""

from sqlalchemy import BigInteger, Boolean, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from ....schemas.measurements import MeasurementKind
from .columns import Instant, identity, key, metadata, optional, reference, required

_STATE = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
# Where each kind keeps its values. In the column `kind` it goes by its name in lower case.
VALUE_COLUMNS: dict[MeasurementKind, tuple[str, ...]] = {
    MeasurementKind.RA_DEC: ("ra_deg", "dec_deg"),
    MeasurementKind.AZ_EL: ("azimuth_deg", "elevation_deg"),
    MeasurementKind.RANGE: ("range_km",),
    MeasurementKind.DOPPLER_ONE_WAY: ("range_rate_km_s",),
    MeasurementKind.DOPPLER_TWO_WAY: ("range_rate_km_s",),
    MeasurementKind.POSITION: _STATE[:3],
    MeasurementKind.STATE: _STATE,
    MeasurementKind.MAGNITUDE: (),
}
ALL_VALUE_COLUMNS = tuple(dict.fromkeys(name for names in VALUE_COLUMNS.values() for name in names))
SIGMA_COLUMNS = tuple(f"sigma_{number}" for number in range(1, 7))
RESIDUAL_COLUMNS = tuple(f"residual_{number}" for number in range(1, 7))
OBSERVER_COLUMNS = ("observer_x_km", "observer_y_km", "observer_z_km")

stations = Table(
    "station",
    metadata,
    key("code", Text),
    optional("name", Text),
    *(required(name, Double) for name in ("latitude_deg", "longitude_deg", "height_m")),
    *(required(name, Double) for name in ("sigma_arcsec", "sigma_range_km", "sigma_range_rate_km_s", "clock_bias_s")),
    required("aberration", Text),
    required("revision", Integer),
)

tracks = Table(
    "track",
    metadata,
    identity(),
    required("upload_id", BigInteger),
    optional("station", Text),
    optional("label", Text),
    required("name", Text),
    optional("tagged_object_id", BigInteger),
    optional("object_id", BigInteger),
    required("start", Instant),
    required("stop", Instant),
    required("measurements", Integer),
    required("retracted", Boolean),
)

observations = Table(
    "observation",
    metadata,
    identity(),
    required("track_id", BigInteger),
    optional("object_id", BigInteger),
    required("time", Instant),
    *(optional(name, Double) for name in (*ALL_VALUE_COLUMNS, *SIGMA_COLUMNS)),
    *(optional(name, Double) for name in ("time_sigma_s", "magnitude", "magnitude_sigma", *OBSERVER_COLUMNS)),
    optional("transponder_delay_s", Double),
    required("line", Integer),
    optional("annual_aberration", Boolean),
    required("retracted", Boolean),
    required("kind", Text),
)

upload_overlaps = Table(
    "upload_overlap",
    metadata,
    reference("original_id", "upload", primary_key=True),
    reference("upload_id", "upload", primary_key=True),
)

fits = Table(
    "fit",
    metadata,
    identity(),
    reference("object_id", "object"),
    reference("orbit_id", "orbit", nullable=True),
    required("method", Text),
    optional("failure", Text),
    optional("reason", Text),
    optional("withdrawn", Text),
    optional("start", Instant),
    optional("stop", Instant),
    required("used", Integer),
    required("rejected", Integer),
    optional("rms_arcsec", Double),
    optional("normalized_rms", Double),
    optional("data_version", BigInteger),
    required("settings", JSONB),
    required("report", JSONB),
    required("software_version", Text),
    required("created_at", Instant),
)

residuals = Table(
    "residual",
    metadata,
    key("track_id", BigInteger),
    key("fit_id", BigInteger),
    key("observation_id", BigInteger),
    *(optional(name, Double) for name in RESIDUAL_COLUMNS),
    required("rejected", Boolean),
)
