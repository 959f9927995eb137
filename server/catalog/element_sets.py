"""Storing element sets, and loading them as arrays."""

import hashlib
import math
import struct
from collections.abc import Sequence

from sqlalchemy import Connection

from ...compute.element_sets import ElementSets
from ...schemas.records import ElementSet
from .identity import record_names
from .locks import Lock, take_lock
from .statements import copy_rows, refresh_planner_statistics, reserve_ids, statement
from .tables.orbits import element_sets, orbits

GM_WGS72_KM3_S2 = 398600.8
_ORBIT_FIELDS = ("epoch", "eccentricity", "inclination_deg", "node_deg")
_ELEMENT_FIELDS = [part.name for part in element_sets.c if part.name != "orbit_id"]


def store_element_sets(
    connection: Connection, object_ids: Sequence[int], records: Sequence[ElementSet], upload_id: int | None
) -> int:
    """Add those that the catalog lacks, and return how many that was."""
    take_lock(connection, Lock.CATALOG)
    fresh = {(object_id, one.epoch, _digest(one)): one for object_id, one in zip(object_ids, records, strict=True)}
    keys = {"ids": [key[0] for key in fresh], "epochs": [key[1] for key in fresh]}
    for object_id, epoch, digest in connection.execute(statement("element_sets_at_epochs"), keys):
        fresh.pop((object_id, epoch, digest), None)
    new = list(zip(reserve_ids(connection, orbits, len(fresh)), fresh, fresh.values(), strict=True))
    copy_rows(
        connection,
        orbits,
        ["id", "object_id", "data_until", "digest", "source", "semi_major_axis_km", "upload_id", *_ORBIT_FIELDS],
        (
            (id_, *key, "elements", _semi_major_axis_km(one), upload_id, *(getattr(one, f) for f in _ORBIT_FIELDS))
            for id_, key, one in new
        ),
    )
    rows = ((id_, *(getattr(one, field) for field in _ELEMENT_FIELDS)) for id_, _, one in new)
    copy_rows(connection, element_sets, ["orbit_id", *_ELEMENT_FIELDS], rows)
    refresh_planner_statistics(connection, len(new), orbits, element_sets)
    # Objects are renamed after launch, so only the newest set may replace a name.
    newest = set(connection.scalars(statement("newest_orbits"), {"ids": [id_ for id_, _, _ in new]}))
    record_names(connection, ((key[0], one.name) for id_, key, one in new if id_ in newest), replace=True)
    record_names(connection, ((key[0], one.name) for id_, key, one in new if id_ not in newest), replace=False)
    return len(new)


def load_element_sets(connection: Connection, orbit_ids: Sequence[int]) -> ElementSets:
    """In the order asked for."""
    rows = connection.execute(statement("load_element_sets"), {"ids": list(orbit_ids)})
    return ElementSets.from_published([tuple(row) for row in rows])


def _digest(one: ElementSet) -> bytes:
    """Of what SGP4 uses, so that the same set in another format or under another name is a duplicate."""
    angles_deg = (one.inclination_deg, one.node_deg, one.argument_of_perigee_deg, one.mean_anomaly_deg)
    values = (one.mean_motion_rev_day, one.eccentricity, *angles_deg, one.bstar_per_earth_radius)
    return hashlib.sha256(struct.pack("<7d", *(round(value, 14) + 0.0 for value in values))).digest()[:16]


def _semi_major_axis_km(one: ElementSet) -> float:
    return math.cbrt(GM_WGS72_KM3_S2 / (one.mean_motion_rev_day * 2 * math.pi / 86400) ** 2)
