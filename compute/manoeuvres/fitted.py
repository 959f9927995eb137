"""Manoeuvres in measurements: from the accelerations of a `dmc` fit to impulses in a fit without any."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..dynamics import ForceModel
from ..estimation import Fit, FitOptions, Manoeuvre, Measurements, StartingOrbit, fit_orbit

LEAST_PRIOR_KM_S = 1e-4

_LEAST_SIGMAS = 4.0
_LEAST_TIME_SIGMA_S = 3600.0
# One short track has four numbers, as an impulse has: a track of a neighbour could always be taken for one.
_SHORTEST_ARC_S, _FEWEST_POINTS = 3600.0, 6
_LIGHTEST_SATELLITE_M2_KG = 0.5  # a lighter object is a fragment, with erratic radiation pressure


def fit_through_manoeuvres(
    data: Measurements, options: FitOptions, start: StartingOrbit | None, model: ForceModel
) -> Fit | None:
    """For an arc that `options` do not fit. None unless impulses alone explain it, each well within the arc."""
    rough = fit_orbit(data, replace(options, method="dmc"), start, model)
    if not rough.accepted or rough.orbit is None or not any(burn.found for burn in rough.manoeuvres):
        return None
    found = [burn for burn in rough.manoeuvres if burn.found]
    last = StartingOrbit(rough.orbit.epoch_tt_s, rough.orbit.state_km)
    given = [replace(estimable(burn), found=True) for burn in found]
    fit = fit_orbit(data, replace(options, manoeuvres=(*options.manoeuvres, *given)), last, model)
    if not fit.accepted or fit.orbit is None or fit.orbit.cr_area_to_mass_m2_kg > _LIGHTEST_SATELLITE_M2_KG:
        return None
    measured_s = data.true_tt_s[fit.used]
    return fit if all(is_flanked(burn, fit, measured_s) for burn in fit.manoeuvres if burn.found) else None


def estimable(burn: Manoeuvre) -> Manoeuvre:
    """As a first guess. It came from the measurements that it will be fitted to, so it must carry little weight."""
    sigma_km_s = max(float(np.linalg.norm(burn.delta_v_rtn_km_s)), 3 * max(burn.delta_v_sigma_km_s), LEAST_PRIOR_KM_S)
    return Manoeuvre(burn.tt_s, burn.delta_v_rtn_km_s, (sigma_km_s,) * 3, max(burn.time_sigma_s, _LEAST_TIME_SIGMA_S))


def is_significant(burn: Manoeuvre) -> bool:
    return bool((np.abs(burn.delta_v_rtn_km_s) > _LEAST_SIGMAS * np.array(burn.delta_v_sigma_km_s)).any())


def is_flanked(burn: Manoeuvre, fit: Fit, measured_s: Floats) -> bool:
    """Whether the orbits before and after it were each measured for long enough to be believed.

    A burn with no measurement between it and the next shares that one's flanks.
    """
    arcs = np.split(np.sort(measured_s), np.searchsorted(np.sort(measured_s), sorted(b.tt_s for b in fit.manoeuvres)))
    arcs = [arc for arc in arcs if len(arc)]
    flanks = [arc for arc in arcs if arc[-1] <= burn.tt_s][-1:] + [arc for arc in arcs if arc[0] > burn.tt_s][:1]
    return len(flanks) == 2 and all(len(arc) >= _FEWEST_POINTS and np.ptp(arc) >= _SHORTEST_ARC_S for arc in flanks)


def period_tt_s(burn: Manoeuvre, measured_s: Floats) -> tuple[float, float]:
    """When it can have been: three sigmas, and the whole gap, in which a burn half an orbit away may do the same."""
    before_s = measured_s[measured_s <= burn.tt_s].max(initial=measured_s.min())
    after_s = measured_s[measured_s >= burn.tt_s].min(initial=measured_s.max())
    return min(before_s, burn.tt_s - 3 * burn.time_sigma_s), max(after_s, burn.tt_s + 3 * burn.time_sigma_s)
