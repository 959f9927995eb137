"""Estimates and models of area-to-mass ratios."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, column, delete, func, insert, select, table

from ...compute.photometry.area_to_mass import PeriodicAreaToMass
from ...schemas.api.area_to_mass import AreaEstimate, AreaModel
from .orbit_rows import any_of
from .statements import plain
from .tables.characterization import area_estimates, area_models
from .tables.orbits import orbits

_FIELDS = AreaEstimate.__struct_fields__
_history = table("area_to_mass_history", *map(column, ("object_id", "start", *_FIELDS)), schema="analytics")


def load_history(connection: Connection, object_id: int) -> list[AreaEstimate]:
    query = select(*_history.c[_FIELDS]).where(_history.c.object_id == object_id).order_by(_history.c.time)
    return [msgspec.convert(plain(row), AreaEstimate) for row in connection.execute(query).mappings()]


def reliable_fitted_values(connection: Connection, object_id: int) -> dict[datetime, float]:
    """By the start of their campaigns."""
    query = select(*_history.c["start", "area_to_mass_m2_kg"]).filter_by(object_id=object_id, source="fit")
    return {row[0]: row[1] for row in connection.execute(query.where(_history.c.reliable))}


def campaign_digests(connection: Connection, object_id: int) -> set[bytes]:
    return set(connection.scalars(select(area_estimates.c.digest).filter_by(object_id=object_id))) - {None}


def add_estimates(connection: Connection, rows: Sequence[dict[str, Any]]) -> None:
    if rows:
        connection.execute(insert(area_estimates), list(rows))


def drop_campaigns(connection: Connection, object_id: int, but: Collection[bytes]) -> None:
    fitted = delete(area_estimates).filter_by(object_id=object_id).where(area_estimates.c.digest.is_not(None))
    connection.execute(fitted.where(area_estimates.c.digest.not_in(but)))


def store_model(connection: Connection, object_id: int, model: AreaModel | None) -> None:
    connection.execute(insert(area_models).values(object_id=object_id, model=msgspec.to_builtins(model)))


def load_model(connection: Connection, object_id: int) -> AreaModel | None:
    query = select(area_models.c.model).filter_by(object_id=object_id).order_by(area_models.c.id.desc())
    stored = connection.scalar(query.limit(1))
    return msgspec.convert(stored, AreaModel) if stored else None


def models_of_orbits(connection: Connection, orbit_ids: Sequence[int]) -> dict[int, PeriodicAreaToMass]:
    """By orbit id, for those whose object has one."""
    newest = select(func.max(area_models.c.id)).group_by(area_models.c.object_id).correlate(None)
    query = select(orbits.c.id, area_models.c.model).join(area_models, area_models.c.object_id == orbits.c.object_id)
    rows = connection.execute(query.where(orbits.c.id == any_of(list(orbit_ids)), area_models.c.id.in_(newest)))
    return {row.id: as_periodic(msgspec.convert(row.model, AreaModel)) for row in rows if row.model}


def as_periodic(model: AreaModel) -> PeriodicAreaToMass:
    quarters = model.means, model.amplitudes, model.mean_rates, model.amplitude_rates
    return PeriodicAreaToMass(model.start.timestamp(), model.period_days, *quarters)
