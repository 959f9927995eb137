"""The motion and the covariance that an operator's table gives."""

import math

import numpy as np

from ...compute.arrays import Floats
from ...compute.ephemeris import Ephemeris
from ...compute.tabulated.covariances import interpolate_covariances
from ...compute.tabulated.interpolation import interpolate_table
from ...compute.tabulated.splicing import SAME_INSTANT_S, clipped, joined
from ...schemas.orbits import EphemerisSegment
from ..catalog.table_orbits import TableOrbit

# Two tables are joined if no more than a step is missing between them, and they agree well enough to fill it.
_LONGEST_JOINT_STEPS = 1.5
_GREATEST_JOINT_ERROR_KM = 0.01


def table_ephemeris(
    table: TableOrbit, start_tt_s: float = -math.inf, stop_tt_s: float = math.inf
) -> tuple[Ephemeris, float]:
    """The part of a window that the table holds, and an estimate of the greatest error of interpolation, in km."""
    parts, errors_km = [], [0.0]
    for segment in table.segments:
        span_s = max(start_tt_s, segment.start_tt_s), min(stop_tt_s, segment.stop_tt_s)
        part, error_km = interpolate_table(segment.tt_s, segment.states, *span_s)
        parts.append(clipped(part, *span_s))
        errors_km.append(error_km)
    if table.sequel is not None:
        parts.append(clipped(_joint(table.segments[-1], table.sequel), start_tt_s, stop_tt_s))
    return joined(parts), max(errors_km)


def table_covariances(table: TableOrbit, tt_s: Floats, states: Floats) -> Floats | None:
    """None unless each time's own segment has a covariance: one from before a burn says little after it."""
    starts_s = [segment.start_tt_s for segment in table.segments]
    owners = np.maximum(np.searchsorted(starts_s, tt_s + SAME_INSTANT_S, side="right") - 1, 0)
    covariances = np.empty((len(tt_s), 6, 6))
    for owner in np.unique(owners):
        segment, own = table.segments[owner], owners == owner
        if segment.covariance_tt_s is None or segment.covariances is None:
            return None
        whole, _ = interpolate_table(segment.tt_s, segment.states, -math.inf, math.inf)
        given_s = np.clip(segment.covariance_tt_s, segment.tt_s[0], segment.tt_s[-1])
        if not (held := whole.covers(given_s)).any():
            return None
        given = given_s[held], whole.states(given_s[held]), segment.covariances[held]
        covariances[own] = interpolate_covariances(*given, tt_s[own], states[own])
    return covariances


def _joint(one: EphemerisSegment, two: EphemerisSegment) -> Ephemeris:
    """The step between two tables, as from 23:45 to midnight in daily files."""
    step_s = max(np.diff(one.tt_s[-3:]).max(), np.diff(two.tt_s[:3]).max())
    if not 0 < two.start_tt_s - one.stop_tt_s <= _LONGEST_JOINT_STEPS * step_s:
        return Ephemeris.empty(1)
    width = min(one.states.shape[1], two.states.shape[1])
    before, after = one.tt_s <= one.stop_tt_s, two.tt_s >= two.start_tt_s
    tt_s = np.append(one.tt_s[before], two.tt_s[after])
    states = np.concatenate([one.states[before, :width], two.states[after, :width]])
    joint, error_km = interpolate_table(tt_s, states, one.stop_tt_s, two.start_tt_s)
    return clipped(joint, one.stop_tt_s, two.start_tt_s) if error_km < _GREATEST_JOINT_ERROR_KM else Ephemeris.empty(1)
