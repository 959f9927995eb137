"""The catalog's force model: the default forces, with its Earth orientation and space weather."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection

from ...compute.dynamics import ForceModel, SpaceWeather
from ...compute.earth.atmosphere import DEFAULT_AP, DEFAULT_F107_SFU
from ...compute.earth.orientation import EarthOrientation, packaged_earth_orientation
from ...compute.earth.time import DAY_S, utc_from_tt
from ..catalog.environment import environment_version, last_environment_rows, load_space_weather
from .earth_orientation import imported_orientation

_LONGEST_MONTH_DAYS = 31


def catalog_force_model(connection: Connection, last_rows: tuple[int, int] | None = None) -> ForceModel:
    """The same object until something is imported, as the propagator caches its tables by identity.

    With an earlier answer of `last_environment_rows`, it is the model of that moment.
    """
    orientation_id, weather_id = last_rows or last_environment_rows(connection)
    slot = _slot((*environment_version(connection), orientation_id, weather_id))
    if not slot:
        slot.append(
            ForceModel(
                orientation=imported_orientation(connection, orientation_id),
                space_weather=_weather(connection, weather_id),
            )
        )
    return slot[0]


def orientation_of(model: ForceModel) -> EarthOrientation:
    return model.orientation or packaged_earth_orientation()


def environment_warnings(model: ForceModel, first_tt_s: float, last_tt_s: float, *, drag: bool) -> Iterator[str]:
    """What a result over this span has to assume. `drag` says whether any of its objects feels the air."""
    orientation = orientation_of(model)
    days_s = np.append(np.arange(first_tt_s, last_tt_s, DAY_S), last_tt_s)
    later = np.clip(np.searchsorted(orientation.tt_s, days_s), 1, len(orientation.tt_s) - 1)
    unknown = ~orientation.covers(days_s) | (np.diff(orientation.tt_s)[later - 1] > _LONGEST_MONTH_DAYS * DAY_S)
    if unknown.any():
        yield (
            f"the table of Earth orientation does not hold {utc_from_tt(days_s[unknown][0]):%Y-%m-%d}, so the Earth's "
            "rotation is approximate; import a current finals2000A file"
        )
    if drag and model.drag and (unknown := ~(model.space_weather or SpaceWeather()).covers(days_s)).any():
        yield (
            f"there is no space weather for {utc_from_tt(days_s[unknown][0]):%Y-%m-%d}, so drag assumes F10.7 = "
            f"{DEFAULT_F107_SFU:g} and Ap = {DEFAULT_AP:g}; import a space weather file"
        )


@functools.lru_cache(maxsize=2)
def _slot(version: tuple[Any, ...]) -> list[ForceModel]:
    return []


def _weather(connection: Connection, last_id: int) -> SpaceWeather | None:
    """A monthly prediction, which has no Ap, holds until the next row."""
    rows = load_space_weather(connection, last_id)
    if not rows:
        return None
    days = []
    for (mjd, predicted, *values), following in zip(rows, [*(row[0] for row in rows[1:]), np.inf], strict=True):
        count = min(following - mjd, _LONGEST_MONTH_DAYS) if predicted and values[-1] is None else 1
        days += [(mjd + day, *values) for day in range(int(count))]
    return SpaceWeather(*np.array(days, dtype=np.float64).T)
