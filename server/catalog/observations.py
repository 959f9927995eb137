"""Listing tracks and observations."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, FromClause, case, select

from ...schemas.api.observations import ObservationQuery, TrackQuery
from .identity import find_object
from .listing import Listing
from .stations import check_station_filter
from .tables.objects import objects
from .tables.observations import ALL_VALUE_COLUMNS, observations, tracks
from .uploads import check_upload


def label_of(object_id: ColumnElement[Any]) -> ColumnElement[Any]:
    return select(objects.c.label).where(objects.c.id == object_id).scalar_subquery()


def track_filters(connection: Connection, wanted: TrackQuery, owner: FromClause = tracks) -> list[ColumnElement[bool]]:
    """Conditions on `tracks`. The object is asked of `owner`, whose index the query is to use."""
    filters: list[ColumnElement[bool]] = []
    if wanted.object is not None:
        filters.append(owner.c.object_id == find_object(connection, wanted.object))
    if wanted.untagged:
        filters.append(owner.c.object_id.is_(None))
    if wanted.station is not None:
        check_station_filter(connection, wanted.station)
        filters.append(tracks.c.station == wanted.station)
    if wanted.track is not None:
        filters.append(tracks.c.name == wanted.track)
    if wanted.upload is not None:
        check_upload(connection, wanted.upload)
        filters.append(tracks.c.upload_id == wanted.upload)
    return filters + time_filters(wanted, tracks.c.start, tracks.c.stop)


def time_filters(wanted: TrackQuery, first: ColumnElement[Any], last: ColumnElement[Any]) -> list[ColumnElement[bool]]:
    return ([last >= wanted.start] if wanted.start else []) + ([first < wanted.stop] if wanted.stop else [])


def list_tracks(connection: Connection, wanted: TrackQuery) -> Listing:
    query = select(
        tracks.c.name.label("track"),
        label_of(tracks.c.object_id).label("object"),
        label_of(tracks.c.tagged_object_id).label("tagged_as"),
        *tracks.c["station", "start", "stop", "measurements"],
        tracks.c.id.label("track_id"),
        tracks.c.upload_id,
    ).where(~tracks.c.retracted, *track_filters(connection, wanted))
    return Listing(query, (tracks.c.stop, tracks.c.id) if wanted.object or wanted.untagged else (tracks.c.id,))


def list_observations(connection: Connection, wanted: ObservationQuery) -> Listing:
    """One object's come in order of time, and others track by track, as the indexes have them."""
    own = observations.c
    query = select(
        label_of(own.object_id).label("object"),
        tracks.c.name.label("track"),
        tracks.c.station,
        *own["time", "ra_deg", "dec_deg", "magnitude", "kind"],
        case((own.kind.in_(["ra_dec", "az_el"]), own.sigma_2 * 3600)).label("sigma_arcsec"),
        *own[ALL_VALUE_COLUMNS[2:]],
        own.id.label("observation_id"),
        own.track_id,
        tracks.c.upload_id,
    ).join_from(observations, tracks, tracks.c.id == own.track_id)
    query = query.where(~own.retracted, *track_filters(connection, wanted, observations))
    query = query.where(*time_filters(wanted, own.time, own.time))
    if wanted.kind is not None:
        query = query.where(own.kind == wanted.kind)
    return Listing(query, (own.time, own.id) if wanted.object else (own.track_id, own.time, own.id))
