"""Ephemerides, states and covariances from stored orbits of any kind."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from ...compute.arrays import Floats
from ...compute.dynamics import ForceModel, Integrator, OrbitEnded, predict_covariance, propagate, states_at
from ...compute.dynamics.propagation import DEFAULT_INTEGRATOR
from ...compute.earth.time import unix_from_tt, utc_text
from ...compute.element_sets import ElementSets
from ...compute.ephemeris import Ephemeris
from ...compute.sgp4.fitting import ephemeris_from_element_sets
from ...compute.sgp4.layout import ERRORS
from ...compute.sgp4.rates import joined
from ...compute.sgp4.states import states_gcrf
from ..catalog.area_to_mass import models_of_orbits
from ..catalog.element_sets import load_element_sets
from ..catalog.orbit_rows import orbit_kinds
from ..catalog.state_orbits import StateOrbit, load_state_orbits
from ..catalog.table_orbits import TableOrbit, load_table_orbits
from ..errors import HighwatchError, NotFoundError
from .tables import table_covariances, table_ephemeris

AnyOrbit = ElementSets | StateOrbit | TableOrbit  # element sets come one to a batch
_Part = tuple[list[int], Ephemeris, dict[int, str]]


class NoStateError(HighwatchError):
    """An orbit does not reach a time: it has ended, SGP4 fails, or its table does not hold the time."""


def load_orbits(connection: Connection, orbit_ids: Sequence[int]) -> list[AnyOrbit]:
    """In the order asked for. The functions below need no connection."""
    by_kind = defaultdict(list)
    for orbit_id, kind in orbit_kinds(connection, list(orbit_ids)).items():
        by_kind[kind].append(orbit_id)
    sets = load_element_sets(connection, by_kind["elements"])
    loaded: dict[int, AnyOrbit] = {orbit_id: sets.select(k) for k, orbit_id in enumerate(by_kind["elements"])}
    loaded.update(_with_area_models(connection, load_state_orbits(connection, by_kind["state"])))
    loaded.update(load_table_orbits(connection, by_kind["table"]))
    if missing := set(orbit_ids) - set(loaded):
        raise NotFoundError(f"there is no orbit {min(missing)}")
    return [loaded[orbit_id] for orbit_id in orbit_ids]


def ephemeris_of(
    orbits: Sequence[AnyOrbit],
    start_tt_s: float,
    stop_tt_s: float,
    model: ForceModel,
    integrator: Integrator = DEFAULT_INTEGRATOR,
    threads: int | None = None,
) -> tuple[Ephemeris, dict[int, str]]:
    """An entry for each orbit, and by index why a propagation stopped short. A table holds only its own span."""
    parts = list(_numerical_parts(orbits, (start_tt_s, stop_tt_s), model, integrator, threads))
    if sets := {k: one for k, one in enumerate(orbits) if isinstance(one, ElementSets)}:
        batch = joined(list(sets.values()))
        parts.append((list(sets), *ephemeris_from_element_sets(batch, start_tt_s, stop_tt_s, model.orientation)))
    for index, one in enumerate(orbits):
        if isinstance(one, TableOrbit):
            parts.append(([index], table_ephemeris(one, start_tt_s, stop_tt_s)[0], {}))
    order = np.argsort([index for indices, _, _ in parts for index in indices])
    reasons = {indices[k]: reason for indices, _, failures in parts for k, reason in failures.items()}
    return Ephemeris.concatenate([part[1] for part in parts]).select(order), reasons


def states_and_covariances(
    orbit: AnyOrbit, tt_s: ArrayLike, model: ForceModel, integrator: Integrator = DEFAULT_INTEGRATOR
) -> tuple[Floats, Floats | None]:
    """GCRF states (n, 6) and their covariances (n, 6, 6), or None if the orbit has none. Raises `NoStateError`."""
    times_s = np.array(tt_s, dtype=np.float64, ndmin=1)
    if isinstance(orbit, StateOrbit):
        return _predicted(orbit, times_s, replace(model, **orbit.forces), integrator)
    if isinstance(orbit, ElementSets):
        (states,), (errors,) = states_gcrf(orbit, times_s, model.orientation)
        if errors.any():
            raise NoStateError(f"no state at {utc_text(times_s[errors != 0])[0]}Z: {ERRORS[errors[errors != 0][0]]}")
        return states, None
    ephemeris, _ = table_ephemeris(orbit, times_s.min() - 1, times_s.max() + 1)
    if not (held := ephemeris.covers(times_s)).all():
        raise NoStateError(f"the operator's ephemeris does not hold {utc_text(times_s[~held])[0]}Z")
    states = ephemeris.states(times_s)
    return states, table_covariances(orbit, times_s, states)


def _with_area_models(connection: Connection, states: dict[int, StateOrbit]) -> dict[int, StateOrbit]:
    """An orbit without a profile of its own follows its object's periodic model, from its own value if it has one."""
    bare = [orbit_id for orbit_id, one in states.items() if not one.orbit.area_profile]
    for orbit_id, model in (models_of_orbits(connection, bare) if bare else {}).items():
        orbit = states[orbit_id].orbit
        cr_a_m = orbit.cr_a_m or float(model.at(unix_from_tt(orbit.epoch_tt_s)))
        orbit = replace(orbit, cr_a_m=cr_a_m, area_profile=model.profile(orbit.epoch_tt_s))
        states[orbit_id] = replace(states[orbit_id], orbit=orbit)
    return states


def _numerical_parts(
    orbits: Sequence[AnyOrbit],
    window_s: tuple[float, float],
    model: ForceModel,
    integrator: Integrator,
    threads: int | None,
) -> Iterator[_Part]:
    by_model: dict[ForceModel, dict[int, StateOrbit]] = defaultdict(dict)
    for index, one in enumerate(orbits):
        if isinstance(one, StateOrbit):
            by_model[replace(model, **one.forces) if one.forces else model][index] = one
    for own_model, group in by_model.items():
        result = propagate([one.orbit for one in group.values()], *window_s, own_model, integrator, threads)
        yield list(group), result.ephemeris, {k: str(ending) for k, ending in result.endings.items()}


def _predicted(
    one: StateOrbit, tt_s: Floats, model: ForceModel, integrator: Integrator
) -> tuple[Floats, Floats | None]:
    if one.covariance is None:
        samples = states_at([one.orbit], tt_s, model, integrator)
        if np.isnan(samples.states).any():
            raise NoStateError(f"the orbit ends: {samples.endings[0]}")
        return samples.states[0], None
    try:
        prediction = predict_covariance(one.orbit, one.covariance, tt_s, one.noise, one.parameters, model, integrator)
    except OrbitEnded as error:
        raise NoStateError(f"the orbit ends: {error}") from None
    return prediction.states, prediction.covariances[:, :6, :6]
