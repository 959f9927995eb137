"""The catalog's Earth orientation. Apart from the force model, so that reading a file loads no compiler."""

from sqlalchemy import Connection

from ...compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from ..catalog.environment import load_earth_orientation


def imported_orientation(connection: Connection, last_id: int | None = None) -> EarthOrientation | None:
    """The packaged table with the imported days laid over it, or None if there are none."""
    rows = [(mjd, *values) for mjd, _, *values in load_earth_orientation(connection, last_id)]
    return packaged_earth_orientation().updated_with(EarthOrientation.from_daily_rows(rows)) if rows else None
