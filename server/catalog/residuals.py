"""Residuals of measurements, tracks and stations, from the views in `analytics`."""

from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Connection, Date, Text, case, cast, column, select, table

from ...schemas.api.observations import ResidualQuery, ResidualRow, TrackQuery, TrackResidualRow
from ...schemas.api.stations import AccuracyQuery, AccuracyRow
from ..errors import NotFoundError
from .listing import Listing
from .observations import label_of, time_filters, track_filters
from .stations import check_station_filter
from .tables.columns import Instant
from .tables.observations import RESIDUAL_COLUMNS, VALUE_COLUMNS, fits, observations, residuals, tracks

_KEY_TYPES: dict[str, Any] = {"track_id": BigInteger, "quantity": Text, "station": Text, "day": Date}


def _view(name: str, *columns: str) -> Any:
    return table(name, *(column(each, _KEY_TYPES.get(each)) for each in columns), schema="analytics")


_track_fits = _view("track_fit", "track_id", "fit_id")
_track_residuals = _view("track_residuals", "object_id", "upload_id", *TrackResidualRow.__struct_fields__[2:])
_accuracy = _view("station_accuracy", *AccuracyRow.__struct_fields__)


def list_residuals(connection: Connection, wanted: ResidualQuery) -> Listing:
    query = select(
        label_of(fits.c.object_id).label("object"),
        tracks.c.name.label("track"),
        tracks.c.station,
        *observations.c["time", "kind"],
        residuals.c.rejected,
        *map(_quantity, ResidualRow.__struct_fields__[6:-2]),
        *residuals.c["observation_id", "fit_id"],
    ).select_from(
        residuals.join(tracks, tracks.c.id == residuals.c.track_id)
        .join(observations, observations.c.id == residuals.c.observation_id)
        .join(fits, fits.c.id == residuals.c.fit_id)
    )
    if wanted.fit is None:
        query = query.where(_track_fits.c.track_id == tracks.c.id, _track_fits.c.fit_id == residuals.c.fit_id)
    elif connection.scalar(select(fits.c.id).where(fits.c.id == wanted.fit)) is None:
        raise NotFoundError(f"there is no fit {wanted.fit}")
    else:
        query = query.where(residuals.c.fit_id == wanted.fit)
    times = time_filters(wanted, observations.c.time, observations.c.time)
    return Listing(query.where(*track_filters(connection, wanted), *times), (observations.c.time, observations.c.id))


def list_track_residuals(connection: Connection, wanted: TrackQuery) -> Listing:
    view = _track_residuals
    query = select(
        label_of(view.c.object_id).label("object"),
        tracks.c.name.label("track"),
        *view.c[TrackResidualRow.__struct_fields__[2:]],
    ).join_from(view, tracks, tracks.c.id == view.c.track_id)
    # Joined on these too, so that a filter on them reaches inside the view and spares it the other tracks.
    query = query.where(view.c.object_id == tracks.c.object_id, view.c.upload_id == tracks.c.upload_id)
    if wanted.station is not None:
        query = query.where(view.c.station == wanted.station)
    return Listing(query.where(*track_filters(connection, wanted)), (view.c.track_id, view.c.quantity))


def list_station_accuracy(connection: Connection, wanted: AccuracyQuery) -> Listing:
    query = select(_accuracy)
    if wanted.station is not None:
        check_station_filter(connection, wanted.station)
        query = query.where(_accuracy.c.station == wanted.station)
    if wanted.start is not None:
        query = query.where(cast(_accuracy.c.day, Instant) >= wanted.start)
    if wanted.stop is not None:
        query = query.where(cast(_accuracy.c.day, Instant) < wanted.stop)
    return Listing(query, tuple(_accuracy.c["station", "day", "quantity"]))


def _quantity(name: str) -> ColumnElement[Any]:
    """A residual under the name of what was measured."""
    value_name = name.replace("_arcsec", "_deg")
    by_kind = {
        kind.name.lower(): residuals.c[RESIDUAL_COLUMNS[names.index(value_name)]]
        for kind, names in VALUE_COLUMNS.items()
        if value_name in names
    }
    return case(by_kind, value=observations.c.kind).label(name)
