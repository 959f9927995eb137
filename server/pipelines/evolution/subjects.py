"""Which objects an evolution follows, and the numerical orbit from which each starts."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection

from ....compute.arrays import Floats
from ....compute.dynamics import ForceModel, Orbit
from ....compute.earth.time import tt_from_utc
from ....compute.element_sets import ElementSets
from ....compute.evolution import Start, fit_element_sets
from ....compute.evolution.starts import USUAL_AREA_TO_MASS_M2_KG
from ....compute.sgp4.rates import joined
from ....schemas.api.evolution import EvolutionRequest
from ....schemas.api.population import LeftOut
from ...catalog.arcs import recorded_area_to_mass
from ...catalog.state_orbits import StateOrbit
from ..population.census import Entry, states_at_time


@dataclass(frozen=True)
class Subject:
    label: str
    orbit_id: int
    start: Start


def area_to_mass(connection: Connection, entry: Entry, wanted: EvolutionRequest, start: datetime) -> float:
    if wanted.area_to_mass_m2_kg is not None:
        return wanted.area_to_mass_m2_kg
    own = entry.orbit.orbit.cr_a_m if isinstance(entry.orbit, StateOrbit) else None
    return own or recorded_area_to_mass(connection, entry.best.object_id, start) or USUAL_AREA_TO_MASS_M2_KG


def start_subjects(
    entries: list[Entry], cr_a_m: dict[str, float], start: datetime, model: ForceModel
) -> tuple[list[Subject], list[LeftOut]]:
    """`cr_a_m` is by label."""
    sets = {one.label: one.orbit for one in entries if isinstance(one.orbit, ElementSets)}
    fits = fit_element_sets(joined(list(sets.values())), model, [cr_a_m[label] for label in sets]) if sets else []
    starts = {label: fit for label, fit in zip(sets, fits, strict=True) if isinstance(fit, Start)}
    carried, states, left_out = states_at_time([one for one in entries if one.label not in sets], start, model)
    for one, state in zip(carried, states, strict=True):
        starts[one.label] = _from_state(one, tt_from_utc(start), state, cr_a_m[one.label])
    left_out += (LeftOut(label, fit) for label, fit in zip(sets, fits, strict=True) if isinstance(fit, str))
    return [
        Subject(one.label, one.best.orbit_id, starts[one.label]) for one in entries if one.label in starts
    ], left_out


def _from_state(entry: Entry, tt_s: float, state: Floats, cr_a_m: float) -> Start:
    """Empirical accelerations carry an orbit to the start but no further, as they hold for days and not years."""
    orbit = Orbit(tt_s, state, cr_a_m, USUAL_AREA_TO_MASS_M2_KG)
    if isinstance(entry.orbit, StateOrbit):
        planned = [impulse for impulse in entry.orbit.orbit.impulses if impulse.tt_s >= tt_s]
        orbit = replace(orbit, cd_a_m=entry.orbit.orbit.cd_a_m or orbit.cd_a_m, impulses=planned)
    return Start(orbit)
