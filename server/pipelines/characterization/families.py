"""The break-ups that an object may come from."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from ....compute.earth.time import tt_from_unix, tt_from_utc
from ....compute.families.planes import Planes
from ....schemas.api.families import FamilyRank, ParentQuery, Parents, PlanePoint
from ...catalog import families as record
from ...catalog.identity import find_object, object_label
from ...errors import NotFoundError

_FARTHEST_DEG, _DOUBTFUL_SCORE = 15.0, 0.01


def rank_parents(connection: Connection, name: str, wanted: ParentQuery) -> Parents:
    object_id = find_object(connection, name)
    if (own := record.own_plane(connection, object_id, wanted.at)) is None:
        raise NotFoundError(f"object {name} has no orbit; import or fit one first")
    at, notes = wanted.at or own.epoch, []
    rows = [own, *record.member_planes(connection, object_id, at, own.semi_major_axis_km)]
    planes = planes_of(rows)
    alike, reach = planes.alike(0), planes.reach(tt_from_utc(at))
    if not reach[0]:
        raise NotFoundError(f"the orbit of {name}, of {own.epoch:%Y-%m-%d}, is too far from {at:%Y-%m-%d}")
    if stale := int((alike & ~reach).sum()):
        notes.append(f"{stale} members of families are left out, as their orbits are too far from this epoch.")
    kept = np.flatnonzero(alike & reach)
    rows, planes = [rows[place] for place in kept.tolist()], planes.select(kept).at(tt_from_utc(at))
    ranks = _ranks(rows, planes)[: wanted.most]
    if not ranks or ranks[0].score < _DOUBTFUL_SCORE:
        notes.append("No known family lies near its plane. Families come from a SATCAT and its objects' orbits.")
    if own_families := record.families_of(connection, object_id):
        notes.append(f"The catalog has it in {', '.join(own_families)}; the ranking does not use that.")
    (tilt_deg, *tilts_deg), (node_deg, *nodes_deg) = planes.inclination_deg.tolist(), planes.node_deg.tolist()
    listed = {rank.family for rank in ranks}
    points = [
        PlanePoint(row.object, row.family, tilt, node)
        for row, tilt, node, angle in zip(rows[1:], tilts_deg, nodes_deg, planes.angle_deg(0)[1:], strict=True)
        if row.family in listed and angle < _FARTHEST_DEG
    ]
    return Parents(object_label(connection, object_id), at, tilt_deg, node_deg, ranks, points, notes)


def planes_of(rows: Sequence[Row[Any]]) -> Planes:
    """The rows end with an epoch and four elements."""
    elements = np.array([(row.epoch.timestamp(), *row[-4:]) for row in rows]).reshape(-1, 5)
    elements[:, 0] = tt_from_unix(elements[:, 0])
    return Planes.of(elements)


def _ranks(rows: Sequence[Row[Any]], planes: Planes) -> list[FamilyRank]:
    """The first row is the object. A sum over members favours large families, from which most fragments do come."""
    angle_deg, likeness, places, ranks = planes.angle_deg(0), planes.likeness(0), defaultdict(list), []
    for place, row in enumerate(rows[1:], 1):
        places[row.family].append(place)
    for family, own in places.items():
        nearest, names = own[int(np.argmin(angle_deg[own]))], Counter(rows[k].name for k in own if rows[k].fragment)
        if names and (angle := float(angle_deg[nearest])) < _FARTHEST_DEG:
            name = names.most_common(1)[0][0]
            ranks.append(FamilyRank(family, name, len(own), rows[nearest].object, angle, float(likeness[own].sum())))
    return sorted(ranks, key=lambda rank: -rank.score)
