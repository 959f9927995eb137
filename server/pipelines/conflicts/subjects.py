"""The objects of a study of conflicts, and their ellipses interval by interval."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Flags, Floats
from ....compute.conflicts import Bodies
from ....compute.conflicts.nominal import designed_orbits, fit_element_sets, fit_ephemeris
from ....compute.earth.frames import rotation_to_gcrf
from ....compute.earth.orientation import EarthOrientation
from ....compute.kepler import state_to_classical
from ....compute.sgp4.states import states_gcrf
from ....schemas.api.conflict_tables import DesignRow
from ....schemas.api.conflicts import NodesRequest
from ....schemas.api.population import LeftOut
from ....schemas.api.requests import ORBIT_SOURCES
from ...catalog.identity import find_object, object_labels
from ...catalog.snapshots import REGIONS_OF_CHOICE, Snapshot, take_snapshot
from ...errors import HighwatchError
from ..environment import orientation_of
from ..trajectories import LoadedOrbits, load_snapshot_orbits
from .design import elements_of

# Far more than an osculating perigee or apogee moves in half the longest interval.
_HEIGHT_MARGIN_KM, _HEIGHT_MARGIN_OF_APOGEE = 300.0, 0.02


@dataclass(frozen=True)
class CatalogPart:
    orbits: LoadedOrbits
    labels: dict[int, str]  # by object id, as the next two
    radii_km: dict[int, float]
    checked: set[int]
    left_out: list[LeftOut]

    @property
    def orientation(self) -> EarthOrientation:
        return orientation_of(self.orbits.model)


def load_catalog_part(connection: Connection, wanted: NodesRequest, start: datetime) -> CatalogPart:
    stop, region = start + timedelta(days=wanted.days), wanted.chosen_region
    radii_km = {find_object(connection, name): radius_km for name, radius_km in wanted.radii_km()}
    checked = {find_object(connection, name): name for name in wanted.object}
    snapshot = Snapshot([], [])
    if region != "none":
        snapshot = take_snapshot(connection, start, stop, regions=REGIONS_OF_CHOICE[region], sources=ORBIT_SOURCES)
    for object_id in sorted(checked.keys() - {orbit.object_id for orbit in snapshot.orbits}):
        own = take_snapshot(connection, start, stop, regions=None, sources=ORBIT_SOURCES, object_id=object_id)
        if not own.orbits:
            reason = own.left_out[0][1] if own.left_out else "it has no orbit"
            raise HighwatchError(f"{checked[object_id]} cannot be checked: {reason}")
        snapshot.orbits.extend(own.orbits)
        snapshot.layers.update(own.layers)
    if region != "none" and not snapshot.orbits:
        remedy = "import some, or check a design against itself with the region none"
        raise HighwatchError(f"the catalog has no orbit for {start:%Y-%m-%d} in the region {region}; {remedy}")
    everyone = [*snapshot.orbits, *(orbit for orbit, _ in snapshot.left_out)]
    labels = object_labels(connection, [orbit.object_id for orbit in everyone])
    left_out = [LeftOut(labels[orbit.object_id], reason) for orbit, reason in snapshot.left_out]
    return CatalogPart(load_snapshot_orbits(connection, snapshot), labels, radii_km, set(checked), left_out)


class Subjects:
    """The design, and then the catalog's objects. All angles refer to the true equator and equinox of the start."""

    def __init__(self, wanted: NodesRequest, design: list[DesignRow], part: CatalogPart, start_tt_s: float) -> None:
        self._wanted, self._design, self._start_tt_s = wanted, elements_of(design), start_tt_s
        self._moved = part.orbits.trajectories(start_tt_s, start_tt_s + 86400 * wanted.days)
        self._to_gcrf = rotation_to_gcrf("TOD", start_tt_s, part.orientation)
        self._orientation = part.orientation
        ids = [orbit.object_id for orbit in self._moved.orbits]
        self._labels = np.array([*(row.object for row in design), *(part.labels[one] for one in ids)], dtype=object)
        own_km = [part.radii_km.get(one, wanted.critical_radius_km) for one in ids]
        self._radii_km = np.array([*(row.critical_radius_km for row in design), *own_km])
        self._checked = np.array([True] * len(design) + [one in part.checked or not wanted.has_checked for one in ids])
        self.lost: dict[str, list[int]] = {}  # by label, the intervals in which an object has no ellipse

    def during(self, number: int, elapsed_s: float, span_s: float) -> tuple[list[str], Bodies, Floats]:
        """Labels, ellipses and strays. Objects that stay far above or below all the checked ones are skipped."""
        start_tt_s, designs, sets = self._start_tt_s + elapsed_s, len(self._design), self._moved.element_sets
        may_meet = self._may_meet(start_tt_s + span_s / 2)
        plain = np.flatnonzero(may_meet[designs : designs + len(sets)])
        parts = [designed_orbits(self._design, elapsed_s, span_s, precession=self._wanted.precession)]
        if len(plain):
            parts.append(fit_element_sets(sets.select(plain), start_tt_s, span_s, self._to_gcrf, self._orientation))
        if len(self._moved.ephemeris):
            parts.append(fit_ephemeris(self._moved.ephemeris, start_tt_s, span_s, self._to_gcrf))
        elements = np.vstack([part.elements for part in parts])
        motion_rad_s, stray_km = np.hstack([[part.mean_motion_rad_s, part.stray_km] for part in parts])
        taken, good = np.flatnonzero(may_meet), np.isfinite(stray_km)
        for label in self._labels[taken[~good]]:
            self.lost.setdefault(label, []).append(number)
        if len(failed := taken[~good & self._checked[taken]]) and self._wanted.has_checked:
            label = self._labels[failed[0]]
            raise HighwatchError(f"{label} cannot be checked: it has no closed orbit all through interval {number}")
        taken, stray_km = taken[good], stray_km[good]
        radii_km = self._radii_km[taken] + stray_km * self._wanted.widen
        bodies = Bodies(elements[good], motion_rad_s[good], radii_km, self._checked[taken])
        return self._labels[taken].tolist(), bodies, stray_km

    def _may_meet(self, tt_s: float) -> Flags:
        """Only element sets are ever skipped, as an ephemeris may hold a manoeuvre."""
        sets, others = self._moved.element_sets, len(self._moved.ephemeris)
        osculating = state_to_classical(states_gcrf(sets, tt_s, self._orientation)[0][:, 0])
        a_km, e = np.vstack([self._design, osculating, np.full((others, 6), np.nan)]).T[:2]
        margin_km = self._radii_km + _HEIGHT_MARGIN_KM + _HEIGHT_MARGIN_OF_APOGEE * a_km * (1 + e)
        low_km = np.where(a_km > 0, a_km * (1 - e) - margin_km, -np.inf)
        high_km = np.where(a_km > 0, a_km * (1 + e) + margin_km, np.inf)
        return np.asarray((high_km >= low_km[self._checked].min()) & (low_km <= high_km[self._checked].max()))
