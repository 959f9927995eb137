"""From the catalog's tracks and orbits to what identification takes."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Integers
from ....compute.dynamics import ForceModel
from ....compute.earth.time import tt_from_utc
from ....compute.ephemeris import Ephemeris
from ....compute.estimation.geometry import Geometry
from ....compute.identification.errors import Knowledge, covariance_of_modes
from ....compute.identification.forecast import Forecast
from ....compute.identification.tracks import Tracks
from ....compute.sgp4 import ephemeris_from_element_sets
from ....schemas.api.requests import ORBIT_SOURCES
from ...catalog.arcs import load_angles
from ...catalog.snapshots import ChosenOrbit, take_snapshot
from ...catalog.state_orbits import StateOrbit
from ..environment import orientation_of
from ..fitting.inputs import as_measurements, stations_of
from ..motion import AnyOrbit
from ..trajectories import LoadedOrbits, load_snapshot_orbits

_AREA_TO_MASS_DOUBT = 0.15  # it changes as the object turns
_MARGIN_S = 600.0  # for the stations' clocks


@dataclass(frozen=True, eq=False)
class LoadedTracks:
    tracks: Tracks
    track_ids: Integers
    object_ids: Integers  # -1 for none


def load_tracks(connection: Connection, track_ids: list[int], model: ForceModel) -> LoadedTracks | None:
    """Those of the tracks that have angles, by id; None if none has."""
    stored = load_angles(connection, track_ids)
    if not len(stored.rows):
        return None
    ids, first, numbers = np.unique(stored.track_id, return_index=True, return_inverse=True)
    geometry = Geometry.of(as_measurements(stored.rows, stations_of(connection, stored.rows)), orientation_of(model))
    return LoadedTracks(Tracks.of(geometry, numbers), ids, stored.rows.object_id[first])


def load_forecast(
    connection: Connection, start: datetime, stop: datetime, after_orbit_id: int = 0
) -> tuple[Forecast, Integers]:
    """The objects whose orbits for the period came after a given one, with their ids in rising order."""
    start_s, stop_s = tt_from_utc(start) - _MARGIN_S, tt_from_utc(stop) + _MARGIN_S
    middle_s, parts, described = (start_s + stop_s) / 2, [], []
    for loaded in _best_orbits_and_elements(connection, start, stop, after_orbit_id):
        moved = loaded.trajectories(start_s, stop_s)
        if len(moved.element_sets):
            parts.append(ephemeris_from_element_sets(moved.element_sets, start_s, stop_s, moved.model.orientation)[0])
        parts.append(moved.ephemeris)
        chosen = (moved.orbit_at(index, middle_s) for index in range(len(moved.orbits)))
        described += [(one, loaded.contents.get(one.orbit_id)) for one in chosen]
    owners = np.array([one.object_id for one, _ in described], dtype=np.int64)
    forecast = Forecast.of(Ephemeris.concatenate(parts), _knowledge(described, middle_s), owners, middle_s)
    return forecast, owners[forecast.rows]


def _best_orbits_and_elements(
    connection: Connection, start: datetime, stop: datetime, after_orbit_id: int
) -> list[LoadedOrbits]:
    snapshots = [take_snapshot(connection, start, stop, regions=None, sources=ORBIT_SOURCES)]
    if outranked := {one.object_id for one in snapshots[0].orbits if one.source != "elements"}:
        elements = take_snapshot(connection, start, stop, regions=None, sources=["elements"])
        snapshots.append(replace(elements, orbits=[one for one in elements.orbits if one.object_id in outranked]))
    loaded = []
    for each in snapshots:
        new = [one for one in each.orbits if any(part.orbit.orbit_id > after_orbit_id for part in each.layers_of(one))]
        loaded.append(load_snapshot_orbits(connection, replace(each, orbits=new)))
    return loaded


def _knowledge(described: list[tuple[ChosenOrbit, AnyOrbit | None]], tt_s: float) -> Knowledge:
    count = len(described)
    known = Knowledge(np.zeros(count), np.ones(count, dtype=np.bool_), np.zeros((count, 8, 8)), np.zeros(count))
    for row, (chosen, content) in enumerate(described):
        is_table = chosen.kind == "table"
        known.epoch_tt_s[row] = min(tt_s, tt_from_utc(chosen.data_until)) if is_table else tt_from_utc(chosen.epoch)
        known.from_elements[row] = not is_table  # a state without a covariance is trusted no further than elements
        if isinstance(content, StateOrbit) and content.covariance is not None:
            known.from_elements[row] = False
            known.covariance_km2[row] = covariance_of_modes(np.asarray(content.orbit.state), content.covariance[:6, :6])
            variance = content.covariance[6, 6] if list(content.parameters[:1]) == ["cr_a_m"] else 0.0
            known.area_to_mass_sigma_m2_kg[row] = np.hypot(variance**0.5, _AREA_TO_MASS_DOUBT * content.orbit.cr_a_m)
    return known
