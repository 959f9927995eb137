"""The orbits that a job works on, chosen at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, exists, select, true

from .orbits import crosses_region, orbit_for
from .statements import statement
from .tables.objects import objects
from .tables.orbits import orbits

OLDEST_ORBIT = timedelta(days=365)


@dataclass(frozen=True, slots=True)
class ChosenOrbit:
    object_id: int
    orbit_id: int
    source: str
    epoch: datetime
    data_until: datetime
    period_s: float


@dataclass(frozen=True)
class Snapshot:
    orbits: list[ChosenOrbit]  # by NORAD number, then the objects without one
    left_out: list[tuple[ChosenOrbit, str]]


def take_snapshot(
    connection: Connection, start: datetime, stop: datetime, *, regions: Sequence[str] | None, sources: Sequence[str]
) -> Snapshot:
    """Each object's orbit nearest to `start`, if it crosses one of `regions`; None takes every object."""
    orbit = orbit_for(objects.c.id, start, later_too=True, sources=sources)
    query = (
        select(objects.c.decay_date, *orbit.c["object_id", "id", "source", "epoch", "data_until", "period_s"])
        .select_from(objects.join(orbit, true()))
        .where(exists().where(orbits.c.object_id == objects.c.id))
        .order_by(objects.c.norad_number, objects.c.id)
    )
    if regions is not None:
        query = query.where(crosses_region(orbit, regions))
    snapshot = Snapshot([], [])
    for decay_date, *fields in connection.execute(query):
        chosen = ChosenOrbit(*fields)
        if decay_date is not None and decay_date < start.date():
            snapshot.left_out.append((chosen, f"it decayed on {decay_date}"))
        elif not start - OLDEST_ORBIT <= chosen.epoch <= stop + OLDEST_ORBIT:
            reason = f"its nearest orbit, of {chosen.epoch:%Y-%m-%d}, is over {OLDEST_ORBIT.days} days from the window"
            snapshot.left_out.append((chosen, reason))
        else:
            snapshot.orbits.append(chosen)
    return snapshot


def protected_objects(connection: Connection, start: datetime, stop: datetime) -> set[int]:
    """Those that are protected at any moment of the period."""
    return set(connection.scalars(statement("protected_objects"), {"start": start, "stop": stop}))


def sources_omit_objects(connection: Connection, sources: Sequence[str]) -> bool:
    """Whether some object has orbits, but none from these sources."""
    return bool(connection.scalar(statement("sources_omit_objects"), {"sources": list(sources)}))
