"""The catalog's objects over a period: their states, errors and brightness."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ....compute.arrays import Floats, Integers
from ....compute.dynamics import Orbit
from ....compute.earth.time import DAY_S, tt_from_utc, unix_from_tt
from ....compute.element_sets import ElementSets
from ....compute.estimation.geometry import Geometry
from ....compute.kepler import period_s, state_to_classical
from ....compute.pointing.brightness import dimming_as_measured, standard_magnitude_of_size
from ....compute.probability.covariance import covariance_rtn_to_gcrf
from ....compute.probability.history import covariance_from_history
from ....compute.sgp4.states import states_gcrf
from ....compute.tabulated.covariances import interpolate_covariances
from ....schemas.api.pointing import MagnitudeBasis
from ...catalog.element_sets import load_element_sets
from ...catalog.snapshots import ChosenOrbit, Layer, Snapshot
from ...catalog.state_orbits import StateOrbit
from ...catalog.targets import Candidate, element_histories, magnitudes_and_sizes, recent_magnitudes
from ..environment import orientation_of
from ..fitting.inputs import as_measurements, stations_of
from ..motion import NoStateError, states_and_covariances
from ..trajectories import LoadedOrbits, Trajectories, load_snapshot_orbits

_MARGIN_S = 60.0
_ANCHOR_STEP_S, _MOST_ANCHORS = 3 * 3600.0, 50
# An eccentric orbit turns, and the range of an older measurement can no longer be told from it.
_ECCENTRIC, _ECCENTRIC_MEMORY_S = 0.2, 30 * DAY_S


@dataclass(frozen=True, eq=False)
class Brightness:
    standard_magnitude: float = math.nan
    basis: MagnitudeBasis | None = None


@dataclass(frozen=True, eq=False)
class SkyObjects:
    """Objects are named by their index in `trajectories.orbits`. A candidate has minus its number for both ids."""

    connection: Connection
    loaded: LoadedOrbits
    trajectories: Trajectories
    warnings: list[str]

    @classmethod
    def of(
        cls,
        connection: Connection,
        snapshot: Snapshot,
        start: datetime,
        stop: datetime,
        candidates: Sequence[Candidate] = (),
    ) -> "SkyObjects":
        loaded = _with_candidates(load_snapshot_orbits(connection, snapshot), candidates)
        span_s = tt_from_utc(start), tt_from_utc(stop)
        trajectories = loaded.trajectories(span_s[0] - _MARGIN_S, span_s[1] + _MARGIN_S)
        return cls(connection, loaded, trajectories, list(loaded.warnings(*span_s)))

    def states(self, indices: Integers, tt_s: Floats) -> Floats:
        """In GCRF, (objects, times, 6), and NaN where an orbit does not reach."""
        sets, ephemeris = self.trajectories.element_sets, self.trajectories.ephemeris
        states, plain = np.full((len(indices), len(tt_s), 6), np.nan), indices < len(sets)
        if plain.any():
            states[plain] = states_gcrf(sets.select(indices[plain]), tt_s, self.loaded.model.orientation)[0]
        for place in np.flatnonzero(~plain):
            held = ephemeris.covers(tt_s, indices[place] - len(sets))
            states[place, held] = ephemeris.states(tt_s[held], indices[place] - len(sets))
        return states

    def errors(self, indices: Integers, tt_s: Floats, states: Floats) -> tuple[list[int | None], Floats]:
        """For rows of an object, a time and its state then: the orbit's id, and the covariance or NaN."""
        ids = [self.trajectories.orbit_at(*row).orbit_id for row in zip(indices.tolist(), tt_s.tolist(), strict=True)]
        rows_of, covariances = defaultdict(list), np.full((len(ids), 6, 6), np.nan)
        for row, orbit_id in enumerate(ids):
            rows_of[orbit_id].append(row)
        histories = element_histories(self.connection, list(rows_of))
        for orbit_id, rows in rows_of.items():
            if orbit_id not in histories:
                covariances[rows] = self._own_covariances(orbit_id, tt_s[rows])
            elif len(histories[orbit_id]) > 1:
                history = load_element_sets(self.connection, histories[orbit_id])
                covariances[rows] = _history_covariances(history, tt_s[rows], states[rows])
        return [orbit_id if orbit_id > 0 else None for orbit_id in ids], covariances

    def brightness(self, indices: Integers, states: Floats, at: datetime) -> list[Brightness]:
        """Given one state (objects, 6) of each, near `at`."""
        object_ids = [self.trajectories.orbits[index].object_id for index in indices]
        measured, found = self._measured_magnitudes(object_ids, states, at), []
        recorded = magnitudes_and_sizes(self.connection, object_ids, at)
        for object_id, (magnitude, size_m) in zip(object_ids, recorded, strict=True):
            if object_id in measured:
                found.append(Brightness(float(np.median(measured[object_id])), "measured"))
            elif magnitude is not None:
                found.append(Brightness(magnitude, "catalog"))
            else:
                found.append(Brightness(standard_magnitude_of_size(size_m), "size") if size_m else Brightness())
        return found

    def _own_covariances(self, orbit_id: int, tt_s: Floats) -> Floats | float:
        try:
            _, covariances = states_and_covariances(self.loaded.contents[orbit_id], tt_s, self.loaded.model)
        except NoStateError:
            return math.nan
        # Zeros only fill a file's block; no orbit is exact.
        return covariances if covariances is not None and covariances[:, :3, :3].any() else math.nan

    def _measured_magnitudes(self, object_ids: list[int], states: Floats, at: datetime) -> dict[int, list[float]]:
        rows, found = recent_magnitudes(self.connection, object_ids, at).rows, defaultdict(list)
        if not len(rows):
            return {}
        place_of = {object_id: place for place, object_id in enumerate(object_ids)}
        own = states[[place_of[object_id] for object_id in rows.object_id.tolist()]]
        data = as_measurements(rows, stations_of(self.connection, rows))
        standard = rows.magnitude - dimming_as_measured(Geometry.of(data, orientation_of(self.loaded.model)), own)
        usable = (state_to_classical(own)[:, 1] < _ECCENTRIC) | (tt_from_utc(at) - data.tt_s < _ECCENTRIC_MEMORY_S)
        for row in np.flatnonzero(usable & np.isfinite(standard)):
            found[int(rows.object_id[row])].append(float(standard[row]))
        return found


def _with_candidates(loaded: LoadedOrbits, candidates: Sequence[Candidate]) -> LoadedOrbits:
    layered, contents = list(loaded.layered), dict(loaded.contents)
    for one in candidates:
        period = float(period_s(one.semi_major_axis_km))
        layered.append([Layer(ChosenOrbit(-one.id, -one.id, "fit", one.epoch, one.last_seen, period, "state"))])
        orbit = Orbit(tt_from_utc(one.epoch), np.array(one.state), one.area_to_mass_m2_kg)
        contents[-one.id] = StateOrbit(orbit, np.array(one.covariance))
    return replace(loaded, layered=layered, contents=contents)


def _history_covariances(history: ElementSets, tt_s: Floats, states: Floats) -> Floats | float:
    """The history is asked at a few of the times, which are in order, and its answers are carried to the rest."""
    step_s = max(_ANCHOR_STEP_S, float(np.ptp(tt_s)) / _MOST_ANCHORS)
    anchors, given = np.union1d(np.unique((tt_s - tt_s[0]) // step_s, return_index=True)[1], len(tt_s) - 1), []
    for anchor in anchors:
        found = covariance_from_history(history, float(unix_from_tt(tt_s[anchor]) - history.epoch_unix_s.max()))
        if found is None:
            return math.nan
        given.append(covariance_rtn_to_gcrf(found.covariance_rtn, states[anchor]))
    return interpolate_covariances(tt_s[anchors], states[anchors], np.array(given), tt_s, states)
