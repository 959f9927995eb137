"""Which objects an evolution follows, and the numerical orbit from which each starts."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ....compute.dynamics import ForceModel, Orbit
from ....compute.element_sets import ElementSets
from ....compute.evolution import Start, fit_element_sets
from ....compute.evolution.starts import USUAL_AREA_TO_MASS_M2_KG
from ....compute.kepler import state_to_classical
from ....compute.sgp4.rates import joined
from ....schemas.api.evolution import EvolutionRequest, LeftOut, OrbitClass
from ....schemas.api.requests import ORBIT_SOURCES
from ...catalog.arcs import recorded_area_to_mass
from ...catalog.identity import find_object, object_label
from ...catalog.snapshots import ChosenOrbit, take_snapshot
from ...catalog.state_orbits import StateOrbit
from ..motion import AnyOrbit, ephemeris_of, load_orbits

# The classes of Borovin et al. 2018.
_PERIODS_MIN = {"GEO": (1100.0, 2060.0), "MEO": (225.0, 1100.0), "HEO": (225.0, float("inf"))}
_HEO_ECCENTRICITY = 0.2
_WINDOW_S = 60.0


@dataclass(frozen=True)
class Candidate:
    label: str
    orbit_id: int
    orbit: AnyOrbit
    cr_a_m: float


@dataclass(frozen=True)
class Subject:
    label: str
    orbit_id: int
    start: Start


def load_candidates(
    connection: Connection, wanted: EvolutionRequest, start: datetime
) -> tuple[list[Candidate], list[LeftOut]]:
    chosen: list[ChosenOrbit] = []
    left_out: list[LeftOut] = []
    named: list[int | None] = list(dict.fromkeys(find_object(connection, name) for name in wanted.object))
    stop = start + timedelta(seconds=_WINDOW_S)
    for object_id in named or [None]:
        snapshot = take_snapshot(connection, start, stop, regions=None, sources=ORBIT_SOURCES, object_id=object_id)
        for best in snapshot.orbits:
            # An operator's table says nothing of area and mass, so it is the last resort.
            orbit = next((one.orbit for one in snapshot.layers_of(best) if one.orbit.kind != "table"), best)
            chosen += [orbit] if _has_period_of(orbit, wanted.orbit_class) else []
        for orbit, reason in snapshot.left_out:
            if _has_period_of(orbit, wanted.orbit_class):
                left_out.append(LeftOut(object_label(connection, orbit.object_id), reason))
        if object_id is not None and not (snapshot.orbits or snapshot.left_out):
            left_out.append(LeftOut(object_label(connection, object_id), "it has no orbit"))
    candidates = []
    for one, content in zip(chosen, load_orbits(connection, [one.orbit_id for one in chosen]), strict=True):
        cr_a_m = wanted.area_to_mass_m2_kg
        if cr_a_m is None:
            own = content.orbit.cr_a_m if isinstance(content, StateOrbit) else None
            cr_a_m = own or recorded_area_to_mass(connection, one.object_id, start) or USUAL_AREA_TO_MASS_M2_KG
        candidates.append(Candidate(object_label(connection, one.object_id), one.orbit_id, content, cr_a_m))
    return candidates, left_out


def start_subjects(
    candidates: list[Candidate], wanted: EvolutionRequest, start_tt_s: float, model: ForceModel
) -> tuple[list[Subject], list[LeftOut]]:
    fitted: dict[int, Start | str] = {}
    if sets := {k: one.orbit for k, one in enumerate(candidates) if isinstance(one.orbit, ElementSets)}:
        starts = fit_element_sets(joined(list(sets.values())), model, [candidates[k].cr_a_m for k in sets])
        fitted = dict(zip(sets, starts, strict=True))
    subjects, left_out = [], []
    for k, one in enumerate(candidates):
        start = fitted[k] if k in fitted else _state_at_start(one, start_tt_s, model)
        if isinstance(start, str):
            left_out.append(LeftOut(one.label, start))
        elif _has_eccentricity_of(start.orbit, wanted.orbit_class):
            subjects.append(Subject(one.label, one.orbit_id, start))
    return subjects, left_out


def _state_at_start(one: Candidate, tt_s: float, model: ForceModel) -> Start | str:
    """Empirical accelerations carry an orbit to the start but no further, as they hold for days and not years."""
    ephemeris, reasons = ephemeris_of([one.orbit], tt_s, tt_s + _WINDOW_S, model)
    if not ephemeris.covers(tt_s).all():
        return f"its orbit does not reach the start: {reasons.get(0, 'the ephemeris does not hold that time')}"
    orbit = Orbit(tt_s, ephemeris.states(tt_s), one.cr_a_m, USUAL_AREA_TO_MASS_M2_KG)
    if isinstance(one.orbit, StateOrbit):
        planned = [impulse for impulse in one.orbit.orbit.impulses if impulse.tt_s >= tt_s]
        orbit = replace(orbit, cd_a_m=one.orbit.orbit.cd_a_m or orbit.cd_a_m, impulses=planned)
    return Start(orbit)


def _has_period_of(orbit: ChosenOrbit, name: OrbitClass | None) -> bool:
    return name is None or _PERIODS_MIN[name][0] <= orbit.period_s / 60 <= _PERIODS_MIN[name][1]


def _has_eccentricity_of(orbit: Orbit, name: OrbitClass | None) -> bool:
    return name is None or bool(state_to_classical(orbit.state)[1] >= _HEO_ECCENTRICITY) == (name == "HEO")
