"""The catalog at a glance: how fresh it is, and what is in the geosynchronous belt."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, select, true

from ...schemas.api.objects import ObjectQuery
from .listing import Listing
from .objects import list_objects
from .tables.events import events
from .tables.objects import objects
from .tables.orbits import orbits

BELT_AXES_KM = (39_570.0, 45_230.0)  # from 1.1 to 0.9 revolutions a sidereal day
BELT_MAX_ECCENTRICITY = 0.2


@dataclass(frozen=True)
class Freshness:
    """Of each object's newest usable orbit. Decayed objects do not count."""

    objects: int
    within_week: int
    within_month: int
    median_epoch: datetime | None


def catalog_freshness(connection: Connection, now: datetime) -> Freshness:
    own = select(orbits.c.epoch).where(orbits.c.object_id == objects.c.id, orbits.c.usable)
    newest = own.order_by(orbits.c.epoch.desc()).limit(1).lateral()
    query = select(
        func.count(),
        *(func.count().filter(newest.c.epoch >= now - timedelta(days=days)) for days in (7, 30)),
        func.percentile_disc(0.5).within_group(newest.c.epoch),
    ).select_from(objects.join(newest, true()))
    found: Any = connection.execute(query.where(func.coalesce(objects.c.decay_date >= now.date(), True))).one()
    return Freshness(*found)


def newest_epoch(connection: Connection, until: datetime) -> datetime | None:
    return _last(connection, orbits.c.epoch, until)


def last_event_time(connection: Connection, until: datetime) -> datetime | None:
    return _last(connection, events.c.tca, until)


def list_belt(connection: Connection, at: datetime, max_age: timedelta) -> Listing:
    """The objects whose last orbit before `at` is recent and nearly geosynchronous."""
    listing = list_objects(connection, ObjectQuery(as_of=at))
    shown, candidate = listing.query.selected_columns, orbits.alias()
    query = listing.query.where(
        # This spares the choice of an orbit for the many objects that were never near the belt.
        exists().where(
            candidate.c.object_id == objects.c.id,
            candidate.c.epoch.between(at - max_age, at),
            candidate.c.semi_major_axis_km.between(*BELT_AXES_KM),
        ),
        shown.epoch >= at - max_age,
        shown.semi_major_axis_km.between(*BELT_AXES_KM),
        shown.eccentricity <= BELT_MAX_ECCENTRICITY,
    )
    return Listing(query, listing.key)


def _last(connection: Connection, time: ColumnElement[datetime], until: datetime) -> datetime | None:
    return connection.scalar(select(func.max(time)).where(time <= until))
