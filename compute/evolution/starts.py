"""Numerical orbits fitted to the positions that element sets give.

SGP4's state at one instant lacks short-period terms, worth a kilometre of semi-major axis at GEO and far more at a low
perigee. Taken as it is, it would drift away from the element set from the first day. Likewise B* gives the observed
decay only in SGP4's own air, so the drag of a low perigee is fitted too.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..dynamics import Ending, ForceModel, Orbit, linearise_batch
from ..earth.bodies import RADIUS_KM
from ..earth.time import DAY_S, tt_from_unix
from ..element_sets import ElementSets
from ..kepler import state_to_classical
from ..sgp4.layout import ERRORS
from ..sgp4.states import states_gcrf

USUAL_AREA_TO_MASS_M2_KG = 0.02
_CD_A_M_PER_BSTAR = 12.741621  # m²/kg, from SGP4's reference density
_REVOLUTIONS = (8, 1)  # the short arc is for an object that is about to come down
_DRAG_FIT_BELOW_KM = RADIUS_KM["earth"] + 800
# A factor e in drag counts as one miss of this size, so that SGP4's own errors of some kilometres do not pass for drag.
_DRAG_PRIOR_KM = 30.0
_LONGEST_ARC_S = 30 * DAY_S
_POINTS, _ITERATIONS, _SETTLED_KM = 96, 10, 0.01


@dataclass(frozen=True)
class Start:
    orbit: Orbit
    rms_km: float | None = None  # from the positions that it was fitted to


def fit_element_sets(
    sets: ElementSets, model: ForceModel, cr_a_m: ArrayLike = USUAL_AREA_TO_MASS_M2_KG, threads: int | None = None
) -> list[Start | str]:
    """For each set an orbit at its epoch, or why there is none. Cd·A/m starts from B* where that is positive."""
    areas = np.zeros(len(sets)) + np.asarray(cr_a_m)
    results: dict[int, Start | str] = {}
    for revolutions in _REVOLUTIONS:
        if waiting := [k for k in range(len(sets)) if not isinstance(results.get(k), Start)]:
            fitted = _fit(sets.select(waiting), areas[waiting], revolutions, model, threads)
            results |= {waiting[k]: result for k, result in fitted.items()}
    return [results[k] for k in range(len(sets))]


def _fit(
    sets: ElementSets, cr_a_m: Floats, revolutions: int, model: ForceModel, threads: int | None
) -> dict[int, Start | str]:
    epochs_s, bstar = tt_from_unix(sets.epoch_unix_s), sets.bstar_per_earth_radius
    arcs_s = np.minimum(revolutions * 120 * np.pi / sets.mean_motion_rad_min, _LONGEST_ARC_S)
    # Centred on the epoch, so that a wrong drag does not bias the mean motion.
    times_s = epochs_s[:, None] + arcs_s[:, None] * np.linspace(-0.5, 0.5, _POINTS + 1)
    targets, errors = states_gcrf(sets, times_s, model.orientation)
    cd_a_m = np.where(bstar > 0, _CD_A_M_PER_BSTAR * bstar, USUAL_AREA_TO_MASS_M2_KG)
    results: dict[int, Start | str] = {
        k: f"SGP4 fails: {ERRORS[row.max()]}" for k, row in enumerate(errors) if row.any()
    }
    guesses = {
        k: Orbit(float(epochs_s[k]), targets[k, _POINTS // 2], float(cr_a_m[k]), float(cd_a_m[k]))
        for k in range(len(sets))
        if k not in results
    }
    results |= _least_squares(guesses, times_s, targets[..., :3], model, threads)
    low = {k: one for k, one in results.items() if isinstance(one, Start) and bstar[k] > 0 and _is_low(one.orbit)}
    guesses = {k: one.orbit for k, one in low.items()} if model.drag else {}
    for k, one in _least_squares(guesses, times_s, targets[..., :3], model, threads, with_drag=True).items():
        if isinstance(one, Start) and (one.rms_km or 0) < (low[k].rms_km or 0):
            results[k] = one
    return results


def _is_low(orbit: Orbit) -> bool:
    a_km, e = state_to_classical(orbit.state)[:2]
    return bool(a_km * (1 - e) < _DRAG_FIT_BELOW_KM)


def _least_squares(
    orbits: dict[int, Orbit],
    times_s: Floats,
    positions_km: Floats,
    model: ForceModel,
    threads: int | None,
    with_drag: bool = False,
) -> dict[int, Start | str]:
    results: dict[int, Start | str] = {}
    parameters, first_drag = ["cd_a_m"] if with_drag else [], {k: orbit.cd_a_m for k, orbit in orbits.items()}
    for _ in range(_ITERATIONS):
        if not (waiting := [k for k in orbits if k not in results]):
            break
        paths = linearise_batch(
            [orbits[k] for k in waiting], list(times_s[waiting]), parameters, model, threads=threads
        )
        for k, path in zip(waiting, paths, strict=True):
            if isinstance(path, Ending):
                results[k] = f"an orbit through its positions ends with {path}"
                continue
            misses_km = (positions_km[k] - path.states[:, :3]).ravel()
            design, drag = path.partials[:, :3].reshape(len(misses_km), -1), orbits[k].cd_a_m
            if with_drag:  # by its logarithm, which keeps it positive
                design = design * [1, 1, 1, 1, 1, 1, drag]
                prior = _DRAG_PRIOR_KM * np.eye(7)[6], _DRAG_PRIOR_KM * np.log(first_drag[k] / drag)
                step = np.linalg.lstsq(np.vstack([design, prior[0]]), np.append(misses_km, prior[1]))[0]
                step /= max(abs(step[6]), 1.0)
                drag *= float(np.exp(step[6]))
            else:
                step = np.linalg.lstsq(design, misses_km)[0]
            orbits[k] = replace(orbits[k], state=orbits[k].state + step[:6], cd_a_m=drag)
            if np.abs(design @ step).max() < _SETTLED_KM:
                results[k] = Start(orbits[k], float(np.sqrt(3 * np.mean(misses_km**2))))
    return {k: results.get(k, "the fit to its positions does not converge") for k in orbits}
