"""Daily values of Earth orientation and space weather."""

from sqlalchemy import Boolean, Double, Table

from .columns import identity, metadata, optional, reference, required

earth_orientation = Table(
    "earth_orientation",
    metadata,
    identity(),
    required("mjd", Double),
    required("predicted", Boolean),
    required("pole_x_arcsec", Double),
    required("pole_y_arcsec", Double),
    required("ut1_minus_utc_s", Double),
    required("offset_x_arcsec", Double),
    required("offset_y_arcsec", Double),
    reference("upload_id", "upload", nullable=True),
)

space_weather = Table(
    "space_weather",
    metadata,
    identity(),
    required("mjd", Double),
    required("predicted", Boolean),
    required("f107_sfu", Double),
    required("f107_mean_sfu", Double),
    optional("ap", Double),
    reference("upload_id", "upload", nullable=True),
)
