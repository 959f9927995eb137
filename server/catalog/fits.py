"""The record of fits: which are due, what they gave, and withdrawing them."""

from collections.abc import Collection
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import BigInteger, ColumnElement, Connection, column, exists, func, insert, select, table, update

from ... import __version__
from ...compute.arrays import Flags, Floats
from ...schemas.api.fits import FitQuery, FitReport, FitRow, FitSettings
from ..errors import NotFoundError
from .arrays import copy_arrays
from .events import discredit_estimates
from .identity import find_object
from .listing import Listing
from .measurements import StoredMeasurements
from .observations import label_of
from .orbit_rows import any_of
from .statements import refresh_planner_statistics
from .tables.observations import RESIDUAL_COLUMNS, fits, observations, residuals, tracks
from .tables.orbits import orbits
from .uploads import check_upload

_versions = table("data_version", column("object_id", BigInteger), column("version", BigInteger))
FITTABLE = observations.c.kind != "magnitude"


def data_version(connection: Connection, object_id: int) -> int | None:
    version: int | None = connection.scalar(select(_versions.c.version).where(_versions.c.object_id == object_id))
    return version


def objects_due(connection: Connection, upload_id: int | None = None) -> list[int]:
    """Those whose measurements or stations have changed since their last fit."""
    own = _versions.c.object_id
    last = select(fits.c.data_version).where(fits.c.object_id == own).order_by(fits.c.id.desc()).limit(1)
    query = select(own).where(
        _versions.c.version.is_distinct_from(last.scalar_subquery()),
        exists().where(observations.c.object_id == own, ~observations.c.retracted, FITTABLE),
    )
    if upload_id is not None:
        check_upload(connection, upload_id)
        measured = select(tracks.c.object_id).distinct().where(tracks.c.upload_id == upload_id)
        query = query.where(own == any_of(list(connection.scalars(measured))))
    return list(connection.scalars(query.order_by(own)))


def last_settings(connection: Connection, object_id: int) -> FitSettings:
    """Those of the object's last accepted fit."""
    query = select(fits.c.settings).filter_by(object_id=object_id, failure=None).order_by(fits.c.id.desc())
    stored = connection.scalar(query.limit(1)) or {}
    return msgspec.convert(
        {name: stored[name] for name in FitSettings.__struct_fields__ if name in stored}, FitSettings
    )


def tracks_still_stand(connection: Connection, object_id: int, track_ids: Collection[int]) -> bool:
    standing = select(func.count()).where(tracks.c.id == any_of(list(track_ids)), ~tracks.c.retracted)
    return connection.scalar(standing.where(tracks.c.object_id == object_id)) == len(track_ids)


def store_fit(
    connection: Connection, object_id: int, report: FitReport, settings: dict[str, Any], version: int | None
) -> int:
    shared = ("orbit_id", "method", "failure", "reason", "start", "stop", "used", "rms_arcsec", "normalized_rms")
    query = insert(fits).values(
        **{name: getattr(report, name) for name in shared},
        object_id=object_id,
        rejected=len(report.rejected),
        data_version=version,
        settings=settings,
        report=msgspec.json.decode(msgspec.json.encode(report)),  # JSON has no NaN; this makes it null
        software_version=__version__,
    )
    return int(connection.execute(query.returning(fits.c.id)).scalar_one())


def store_residuals(connection: Connection, fit_id: int, of: StoredMeasurements, values: Floats, used: Flags) -> None:
    """`values` is (n, 6), in arcseconds, km and km/s."""
    columns = {"track_id": of.track_id, "fit_id": np.full(len(used), fit_id), "observation_id": of.observation_id}
    copy_arrays(
        connection, residuals, {**columns, **dict(zip(RESIDUAL_COLUMNS, values.T, strict=True)), "rejected": ~used}
    )
    refresh_planner_statistics(connection, len(used), residuals)


def reinstate_orbit(connection: Connection, orbit_id: int) -> None:
    connection.execute(update(orbits).where(orbits.c.id == orbit_id).values(usable=True))


def mark_rough(connection: Connection, orbit_id: int, rough: bool) -> None:
    connection.execute(update(orbits).where(orbits.c.id == orbit_id).values(rough=rough))


def withdraw_fits(
    connection: Connection, track_ids: Collection[int], why: str, of_object: int | None = None
) -> list[int]:
    """Mark every fit that had one of the tracks, and return their orbits, which no longer stand for their objects.

    The caller holds the catalog's lock, so that no fit of the tracks is stored meanwhile.
    """
    had_them: ColumnElement[bool] = fits.c.id.in_(
        select(residuals.c.fit_id).where(residuals.c.track_id == any_of(list(track_ids)))
    )
    if of_object is not None:
        had_them &= fits.c.object_id == of_object
    marked = update(fits).where(had_them, fits.c.withdrawn.is_(None)).values(withdrawn=why, data_version=None)
    orbit_ids = sorted({each for each in connection.scalars(marked.returning(fits.c.orbit_id)) if each is not None})
    connection.execute(update(orbits).where(orbits.c.id == any_of(orbit_ids)).values(usable=False))
    connection.execute(update(orbits).where(orbits.c.superseded_by == any_of(orbit_ids)).values(superseded_by=None))
    discredit_estimates(connection, orbit_ids)
    return orbit_ids


def list_fits(connection: Connection, wanted: FitQuery) -> Listing:
    accepted = fits.c.failure.is_(None)
    query = select(
        label_of(fits.c.object_id).label("object"),
        fits.c.id.label("fit_id"),
        *fits.c["orbit_id", "method"],
        accepted.label("accepted"),
        fits.c.report["device"].as_string().label("device"),
        *fits.c[FitRow.__struct_fields__[6:]],
    )
    if wanted.object is not None:
        query = query.where(fits.c.object_id == find_object(connection, wanted.object))
    if wanted.upload is not None:
        check_upload(connection, wanted.upload)
        query = query.where(_had_upload(wanted.upload))
    if wanted.accepted is not None:
        query = query.where(accepted if wanted.accepted else ~accepted)
    return Listing(query, (fits.c.id,))


def read_fit(connection: Connection, fit_id: int) -> FitReport:
    if not (reports := _reports(connection, fits.c.id == fit_id)):
        raise NotFoundError(f"there is no fit {fit_id}")
    return reports[0]


def last_fits_of_upload(connection: Connection, upload_id: int) -> list[FitReport]:
    last = select(func.max(fits.c.id)).where(_had_upload(upload_id)).group_by(fits.c.object_id)
    return _reports(connection, fits.c.id == any_of(list(connection.scalars(last))))


def _had_upload(upload_id: int) -> ColumnElement[bool]:
    own = select(residuals.c.fit_id).join(tracks, tracks.c.id == residuals.c.track_id)
    return fits.c.id.in_(own.where(tracks.c.upload_id == upload_id))


def _reports(connection: Connection, condition: ColumnElement[bool]) -> list[FitReport]:
    query = select(*fits.c["report", "id", "withdrawn"], label_of(fits.c.object_id).label("object")).where(condition)
    return [
        msgspec.convert(row.report | {"fit_id": row.id, "withdrawn": row.withdrawn, "object": row.object}, FitReport)
        for row in connection.execute(query.order_by(fits.c.id))
    ]
