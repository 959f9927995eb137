"""An encounter as curves: the range against time, and the plane across the relative velocity."""

from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Row

from ...compute.arrays import Floats
from ...compute.earth.frames import rtn_axes
from ...compute.earth.time import tt_from_utc
from ...compute.ephemeris import Ephemeris
from ...compute.kepler import propagate_two_body
from ...compute.probability.covariance import covariance_rtn_to_gcrf
from ...compute.probability.plane import EncounterPlane
from ...schemas.conjunctions import ConjunctionMessage
from .environment import catalog_force_model
from .estimate_messages import estimate_parties
from .motion import ephemeris_of

_HALF_DAY_S = 43200.0


class RangeCurve(NamedTuple):
    offsets_s: Floats  # from TCA
    range_km: Floats  # NaN where an orbit does not reach


class PlaneView(NamedTuple):
    """The second axis is the first object's radial direction, as far as the plane holds it."""

    miss_km: Floats  # (2,) the second object seen from the first
    semi_axes_km: Floats | None  # (2, 2) one sigma of both objects together, the shorter first; None unless both known


def range_curves(
    connection: Connection, estimate: Row[Any], message: ConjunctionMessage
) -> tuple[RangeCurve, RangeCurve | None]:
    """Near TCA, and over a day. A provider's message has no orbits, so its states move briefly as two bodies."""
    speed_km_s = float(np.linalg.norm(message.relative_state_rtn()[3:]))
    reach_s = np.clip(8 * message.miss_km / max(speed_km_s, 1e-9), 1.0, _HALF_DAY_S / 4)
    near_s = reach_s * np.linspace(-1, 1, 201)
    if estimate.orbit_1 is None:
        first, second = (propagate_two_body(body.state, near_s) for body in message.objects)
        return RangeCurve(near_s, np.linalg.norm((second - first)[:, :3], axis=1)), None
    tca_s, orbits = tt_from_utc(message.tca), [party.orbit for party in estimate_parties(connection, estimate)]
    ephemeris, _ = ephemeris_of(orbits, tca_s - _HALF_DAY_S, tca_s + _HALF_DAY_S, catalog_force_model(connection))
    wide_s = _with_minima(ephemeris, tca_s, np.linspace(-_HALF_DAY_S, _HALF_DAY_S, 721))
    near, wide = (
        RangeCurve(offsets_s, np.linalg.norm(_relative(ephemeris, tca_s + offsets_s)[:, :3], axis=1))
        for offsets_s in (near_s, wide_s)
    )
    return near, wide


def plane_view(message: ConjunctionMessage) -> PlaneView:
    first, second = message.objects
    relative = second.state - first.state
    known = [covariance_rtn_to_gcrf(b.covariance_rtn, b.state) for b in message.objects if b.covariance_rtn is not None]
    plane = EncounterPlane.project(relative, known[0] + known[1] if len(known) == 2 else np.eye(3))
    up = plane.axes @ rtn_axes(first.state)[0]
    angle = np.arctan2(up[1], up[0])
    turn = np.array([[np.sin(angle), -np.cos(angle)], [np.cos(angle), np.sin(angle)]])
    turn[0] *= 1 if turn[0] @ plane.miss_km >= 0 else -1  # the principal axes have no sign; put the miss on the right
    return PlaneView(turn @ plane.miss_km, (turn * plane.sigma_km).T if len(known) == 2 else None)


def _with_minima(ephemeris: Ephemeris, tca_s: float, offsets_s: Floats) -> Floats:
    """A fast pass falls between the samples, and would look many kilometres wider than it is."""
    for _ in range(2):
        relative = _relative(ephemeris, tca_s + offsets_s)
        closing = np.vecdot(relative[:, :3], relative[:, 3:])
        turns = np.flatnonzero((closing[:-1] < 0) & (closing[1:] > 0))
        share = closing[turns] / (closing[turns] - closing[turns + 1])
        offsets_s = np.union1d(offsets_s, offsets_s[turns] + share * np.diff(offsets_s)[turns])
    return offsets_s


def _relative(ephemeris: Ephemeris, tt_s: Floats) -> Floats:
    relative = np.full((len(tt_s), 6), np.nan)
    if (held := ephemeris.covers(tt_s, 0) & ephemeris.covers(tt_s, 1)).any():
        relative[held] = ephemeris.states(tt_s[held], 1) - ephemeris.states(tt_s[held], 0)
    return relative
