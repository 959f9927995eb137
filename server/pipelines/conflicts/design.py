"""The proposed satellites of a request: one orbit, a Walker constellation, a list of orbits."""

from collections.abc import Iterator, Sequence
from datetime import UTC

import numpy as np

from ....compute.arrays import Floats
from ....compute.conflicts.nominal import designed_orbits
from ....compute.earth.frames import rotation_to_gcrf
from ....compute.earth.orientation import EarthOrientation
from ....compute.earth.time import tt_from_utc
from ....schemas.api.conflict_tables import DesignRow, OrbitRow
from ....schemas.api.conflicts import DESIGN_PREFIX, ORBIT_FIELDS, NodesRequest, Satellite, parse_walker
from ...errors import InvalidRequestError

_TO_RADIANS = np.array([1, 1, *[np.pi / 180] * 4])


def design_rows(wanted: NodesRequest, start_tt_s: float, orientation: EarthOrientation) -> list[DesignRow]:
    to_gcrf, rows = rotation_to_gcrf("TOD", start_tt_s, orientation), []

    def at_start(orbit: Satellite | NodesRequest, epoch_tt_s: float) -> Floats:
        elements = np.array([getattr(orbit, name) or 0.0 for name in ORBIT_FIELDS[:6]]) * _TO_RADIANS
        if orbit.longitude_deg is not None:
            x, y, _ = rotation_to_gcrf("ITRF", epoch_tt_s, orientation)[:, 0] @ to_gcrf
            elements[5] = np.arctan2(y, x) + np.radians(orbit.longitude_deg) - elements[3] - elements[4]
        moved = designed_orbits(elements[None], start_tt_s - epoch_tt_s, 0.0, precession=wanted.precession)
        return np.asarray(moved.elements[0])

    def add(name: str, plane: int | None, elements: Floats, radius_km: float | None) -> None:
        a_km, e, i_deg, node_deg, perigee_deg, mean_deg = element_values(elements)
        angles_deg = i_deg, node_deg % 360, perigee_deg, mean_deg % 360
        rows.append(
            DesignRow(DESIGN_PREFIX + name, plane, a_km, e, *angles_deg, radius_km or wanted.critical_radius_km)
        )

    if wanted.walker:
        for name, plane, elements in _walker(at_start(wanted, start_tt_s), *parse_walker(wanted.walker), wanted.star):
            add(name, plane, elements, None)
    elif wanted.semi_major_axis_km:
        add("orbit", None, at_start(wanted, start_tt_s), None)
    taken = {row.object for row in rows}
    for one in wanted.satellites:
        if DESIGN_PREFIX + one.name in taken:
            raise InvalidRequestError(f"two proposed satellites have the name {one.name!r}")
        epoch = one.epoch and one.epoch.replace(tzinfo=one.epoch.tzinfo or UTC)
        add(one.name, None, at_start(one, tt_from_utc(epoch) if epoch else start_tt_s), one.critical_radius_km)
    return rows


def elements_of(rows: Sequence[DesignRow | OrbitRow]) -> Floats:
    values = [[getattr(row, name) for name in ORBIT_FIELDS[:6]] for row in rows]
    return np.asarray(np.reshape(values, (-1, 6)) * _TO_RADIANS)


def element_values(elements: Floats) -> list[float]:
    return list((elements / _TO_RADIANS).tolist())


def _walker(first: Floats, total: int, planes: int, phasing: int, star: bool) -> Iterator[tuple[str, int, Floats]]:
    for plane in range(planes):
        for slot in range(total // planes):
            node_turns, mean_turns = plane / planes / (2 if star else 1), (slot * planes + plane * phasing) / total
            yield (
                f"P{plane + 1}-S{slot + 1}",
                plane + 1,
                first + 2 * np.pi * np.array([0, 0, 0, node_turns, 0, mean_turns]),
            )
