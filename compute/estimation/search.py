"""Try one starting orbit after another, until one leads to a fit that passes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..dynamics import ForceModel, Impulse, Orbit, OrbitEnded, states_at
from .batch import Batch, assume_circular, settle
from .descent import grow
from .dmc import fit_with_accelerations
from .geometry import Geometry
from .initial.linking import InitialOrbits, initial_orbits
from .initial.sightings import eccentricity, elements_of, is_possible
from .options import FitOptions, StartingOrbit
from .problem import Problem
from .quality import Verdict, judge

_RIVAL_MISFIT = 12.0  # an orbit that fits worse than the best by less than this cannot be ruled out
_DISTINCT_SIGMAS = 6.0
_ROUND_ECCENTRICITY = 0.1
_FIRST_WINDOW_S = 21600.0


@dataclass(frozen=True, eq=False)
class Outcome:
    batch: Batch
    verdict: Verdict

    @property
    def explains_data(self) -> bool:
        return self.verdict is None or self.verdict[0] in ("arc_too_short", "too_few", "ambiguous")


def search(geometry: Geometry, options: FitOptions, start: StartingOrbit | None, model: ForceModel) -> Outcome | None:
    """The first outcome that explains the data, or else the one that comes nearest."""
    failed: list[Outcome] = []
    for candidates in _candidates(geometry, options, start, model):
        outcome = _best_of(candidates, geometry, options, model)
        if outcome is None:
            continue
        if outcome.explains_data:
            known_eccentric = start and eccentricity(elements_of(start.state_gcrf_km)) > _ROUND_ECCENTRICITY
            if outcome.batch.too_short and not known_eccentric:
                batch = assume_circular(outcome.batch)
                return Outcome(batch, judge(batch, batch.point.prediction.residuals))
            return outcome
        repeated = any(np.isclose(outcome.batch.misfit(), other.batch.misfit(), rtol=0.01) for other in failed)
        failed.append(outcome)
        if repeated:
            break
    return min(failed, key=lambda each: each.batch.misfit(), default=None)


def _candidates(
    geometry: Geometry, options: FitOptions, start: StartingOrbit | None, model: ForceModel
) -> Iterator[InitialOrbits]:
    tt_s = geometry.measurements.true_tt_s
    moved = _moved(start, float(tt_s[np.argmin(np.abs(tt_s - start.epoch_tt_s))]), options, model) if start else None
    if moved:
        yield replace(moved, span_tt_s=(tt_s.min(), tt_s.max()))
    yield from initial_orbits(geometry)
    if moved and np.ptp(tt_s) > _FIRST_WINDOW_S:
        yield moved


def _moved(start: StartingOrbit, tt_s: float, options: FitOptions, model: ForceModel) -> InitialOrbits | None:
    if not is_possible(elements_of(np.asarray(start.state_gcrf_km, dtype=np.float64))):
        return None
    impulses = [Impulse(burn.tt_s, burn.delta_v_rtn_km_s) for burn in options.manoeuvres]
    forces = options.cr_area_to_mass_m2_kg, options.cd_area_to_mass_m2_kg
    samples = states_at(
        [Orbit(start.epoch_tt_s, start.state_gcrf_km, *forces, (), impulses, options.area_profile)],
        tt_s,
        model,
        threads=1,
    )
    window_s = tt_s - _FIRST_WINDOW_S, tt_s + _FIRST_WINDOW_S
    return None if samples.endings else InitialOrbits(tt_s, samples.states[0], window_s)


def _best_of(candidates: InitialOrbits, geometry: Geometry, options: FitOptions, model: ForceModel) -> Outcome | None:
    outcomes: list[Outcome] = []
    tt_s, (first_s, last_s) = geometry.measurements.true_tt_s, candidates.span_tt_s
    for state in candidates.states_gcrf:
        problem = Problem.of(geometry, StartingOrbit(candidates.epoch_tt_s, state), options, model)
        try:
            if options.method == "batch":
                batch = settle(problem, grow(problem, candidates.span_tt_s))
            else:
                batch = fit_with_accelerations(problem, candidates.span_tt_s)
        except OrbitEnded:
            continue
        outcomes.append(Outcome(batch, judge(batch, batch.point.prediction.residuals)))
        confirmed = np.ptp(tt_s[batch.used]) > 1.5 * (last_s - first_s)  # by data that the candidate had not seen
        if outcomes[-1].explains_data and (confirmed or (batch.too_short and len(outcomes) == 1)):
            return outcomes[-1]
    outcomes.sort(key=lambda each: (not each.explains_data, each.batch.misfit()))
    if outcomes and outcomes[0].verdict is None and any(_rivals(outcomes[0], other) for other in outcomes[1:]):
        reason = "Two different orbits fit the measurements equally well. Another track would tell them apart."
        return Outcome(outcomes[0].batch, ("ambiguous", reason))
    return outcomes[0] if outcomes else None


def _rivals(best: Outcome, other: Outcome) -> bool:
    first, second = best.batch, other.batch
    sigma = np.linalg.norm(first.point.by_state[:5] @ first.error_root()[:6], axis=1)
    distinct = (np.abs(first.point.elements - second.point.elements)[:5] > _DISTINCT_SIGMAS * sigma).any()
    return other.explains_data and bool(distinct) and second.misfit() < first.misfit() + _RIVAL_MISFIT
