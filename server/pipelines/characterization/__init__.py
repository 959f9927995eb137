"""Working out what objects are from their measurements, and recording it as their attributes."""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection, Engine

from ....compute.kernels import announce_compilation
from ....compute.photometry.campaigns import campaigns
from ....compute.pointing.brightness import size_of_standard_magnitude_m
from ....schemas.api.photometry import CharacterizationRequest, Characterized, LightCurveRequest
from ...catalog import characterization as record
from ...catalog.attributes import derive_attribute
from ...catalog.fits import data_version
from ...catalog.identity import find_object
from ...catalog.locks import Lock, take_lock
from ...catalog.measurements import MeasurementRows, utc_from_microseconds
from ...catalog.targets import magnitudes_and_sizes
from ...jobs import JobKind, Progress, queue_job
from .area_to_mass import estimate_campaigns
from .light_curves import analyse
from .reduction import nights_of, reduce_magnitudes

_FEWEST_MAGNITUDES = 3


@announce_compilation()
def characterize(engine: Engine, wanted: CharacterizationRequest, progress: Progress = lambda _: None) -> Characterized:
    """Each object is stored as it ends, so a second call goes on where the first stopped."""
    with engine.connect() as connection:
        due = [find_object(connection, wanted.object)] if wanted.object else record.due_characterizations(connection)
    for done, object_id in enumerate(due, 1):
        with engine.connect() as connection:
            version = data_version(connection, object_id)  # first, so that what arrives meanwhile leaves it due
        estimate_campaigns(engine, object_id)
        with engine.begin() as connection:
            record_photometry(connection, object_id, version)
        progress(done / len(due))
    return Characterized(len(due))


def record_photometry(connection: Connection, object_id: int, version: int | None = None) -> None:
    """Without the version of its data, the object stays due for the rest of its characterization."""
    last_orbit_id, rows = record.last_orbit_id(connection, object_id), record.load_magnitudes(connection, object_id)
    curve = analyse(connection, object_id, rows, LightCurveRequest()) if len(rows) else None
    magnitudes, complete = _campaign_magnitudes(connection, object_id, rows) if len(rows) else ({}, True)
    take_lock(connection, Lock.CATALOG)
    record.store_characterization(connection, object_id, version, None if complete else last_orbit_id, curve)
    derive_attribute(connection, object_id, "magnitude", {at: round(value, 2) for at, value in magnitudes.items()})
    derive_attribute(connection, object_id, "size_m", {})
    # A dark face must not shrink the hard-body radius below what a radar has seen.
    sizes_m = {
        at: max(size_of_standard_magnitude_m(value), magnitudes_and_sizes(connection, [object_id], at)[0][1] or 0)
        for at, value in magnitudes.items()
    }
    derive_attribute(connection, object_id, "size_m", {at: round(size_m, 3) for at, size_m in sizes_m.items()})


def queue_characterization(connection: Connection) -> None:
    if record.due_characterizations(connection):
        queue_job(connection, CHARACTERIZE, CharacterizationRequest())


def _campaign_magnitudes(
    connection: Connection, object_id: int, rows: MeasurementRows
) -> tuple[dict[datetime, float], bool]:
    """The median standard magnitude by each campaign's start, and whether an orbit placed every measurement."""
    reduction, medians = reduce_magnitudes(connection, object_id, rows), {}
    for own in campaigns(nights_of(connection, rows)):
        values = reduction.standard_magnitude[own]
        if np.isfinite(values).sum() >= _FEWEST_MAGNITUDES:
            medians[utc_from_microseconds(rows.utc_us[own[0]])] = float(np.nanmedian(values))
    return medians, bool(np.isfinite(reduction.range_km).all())


CHARACTERIZE = JobKind("characterization", CharacterizationRequest, characterize, Characterized, one_at_a_time=True)
