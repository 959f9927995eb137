"""Numerical orbits fitted to the positions that element sets give.

SGP4's state at one instant lacks short-period terms, worth a kilometre of semi-major axis at GEO and far more at a low
perigee. Taken as it is, it would drift away from the element set from the first day.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..dynamics import Ending, ForceModel, Orbit, linearise_batch
from ..earth.time import DAY_S, tt_from_unix
from ..element_sets import ElementSets
from ..sgp4.layout import ERRORS
from ..sgp4.states import states_gcrf

USUAL_AREA_TO_MASS_M2_KG = 0.02
_CD_A_M_PER_BSTAR = 12.741621  # m²/kg, from SGP4's reference density
_REVOLUTIONS = (8, 1)  # the short arc is for an object that is about to come down
_LONGEST_ARC_S = 30 * DAY_S
_POINTS, _ITERATIONS, _SETTLED_KM = 96, 10, 0.01


@dataclass(frozen=True)
class Start:
    orbit: Orbit
    rms_km: float | None = None  # from the positions that it was fitted to


def fit_element_sets(
    sets: ElementSets, model: ForceModel, cr_a_m: ArrayLike = USUAL_AREA_TO_MASS_M2_KG, threads: int | None = None
) -> list[Start | str]:
    """For each set an orbit at its epoch, or why there is none. Cd·A/m comes from B* where that is positive."""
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
    return results | _least_squares(guesses, times_s, targets[..., :3], model, threads)


def _least_squares(
    orbits: dict[int, Orbit], times_s: Floats, positions_km: Floats, model: ForceModel, threads: int | None
) -> dict[int, Start | str]:
    results: dict[int, Start | str] = {}
    for _ in range(_ITERATIONS):
        if not (waiting := [k for k in orbits if k not in results]):
            break
        paths = linearise_batch([orbits[k] for k in waiting], list(times_s[waiting]), model=model, threads=threads)
        for k, path in zip(waiting, paths, strict=True):
            if isinstance(path, Ending):
                results[k] = f"an orbit through its positions ends with {path}"
                continue
            design, misses_km = path.partials[:, :3].reshape(-1, 6), (positions_km[k] - path.states[:, :3]).ravel()
            step = np.linalg.lstsq(design, misses_km)[0]
            orbits[k] = replace(orbits[k], state=orbits[k].state + step)
            if np.abs(design @ step).max() < _SETTLED_KM:
                results[k] = Start(orbits[k], float(np.sqrt(3 * np.mean(misses_km**2))))
    return {k: results.get(k, "the fit to its positions does not converge") for k in orbits}
