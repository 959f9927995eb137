"""Stations and their settings."""

from collections.abc import Collection, Mapping
from typing import Any

import msgspec
from sqlalchemy import Connection, or_, select, update
from sqlalchemy.dialects.postgresql import insert

from ...schemas.api.stations import StationQuery, StationRow
from ...schemas.inputs.values import parse_code
from ..errors import InvalidRequestError, NotFoundError
from .listing import Listing
from .tables.observations import stations, tracks

_SHOWN = (stations.c.code.label("station"), *stations.c[StationRow.__struct_fields__[1:]])
_PLACE = {"latitude_deg", "longitude_deg", "height_m"}


def station_codes(connection: Connection) -> frozenset[str]:
    return frozenset(connection.scalars(select(stations.c.code)))


def load_stations(connection: Connection, codes: Collection[str]) -> dict[str, StationRow]:
    """Those of `codes` that exist."""
    rows = connection.execute(select(*_SHOWN).where(stations.c.code.in_(codes))).mappings()
    return {row["station"]: msgspec.convert(row, StationRow) for row in rows}


def find_station(connection: Connection, code: str) -> StationRow:
    if (station := load_stations(connection, [code]).get(code)) is None:
        raise NotFoundError(f"the catalog has no station {code}; 'highwatch stations' lists those that it has")
    return station


def check_station_filter(connection: Connection, code: str) -> None:
    """An observer given by position has tracks under a code that is no station's."""
    if connection.scalar(select(tracks.c.id).where(tracks.c.station == code).limit(1)) is None:
        find_station(connection, code)


def set_station(connection: Connection, code: str, values: Mapping[str, Any]) -> bool:
    """Add a station, or change the given settings of one. False if it was so already."""
    _check_code(code)
    if values.keys() >= _PLACE:
        addition = insert(stations).values(code=code, **values).on_conflict_do_nothing()
        if connection.scalar(addition.returning(stations.c.code)) is not None:
            return True
    elif not load_stations(connection, [code]):
        raise NotFoundError(f"the catalog has no station {code}; to add it, give its latitude, longitude and height")
    differs = or_(*(stations.c[name].is_distinct_from(value) for name, value in values.items()))
    change = update(stations).where(stations.c.code == code, differs)
    return bool(connection.execute(change.values(**values, revision=stations.c.revision + 1)).rowcount)


def list_stations(connection: Connection, wanted: StationQuery) -> Listing:
    query = select(*_SHOWN)
    if wanted.station is not None:
        query = query.where(stations.c.code == find_station(connection, wanted.station).station)
    return Listing(query, (stations.c.code,))


def _check_code(code: str) -> None:
    try:
        if not code or parse_code(code, "the station's code") != code:
            raise ValueError(f"{code!r} is not a station's code as a file would give it")
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None
