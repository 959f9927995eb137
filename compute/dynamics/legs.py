"""An object's own forces, cut into legs within which they are smooth. Legs are rows, in the order of travel."""

import math

import numpy as np

from ..arrays import Floats
from .lanes import Vector, cross, inlined, norm, plus, routine, times
from .orbits import AXES, MAX_POWER, Orbit

# Columns. A triple is nine numbers: a vector on each kind of `AXES`. KICK is the triple of the impulse that opens the
# leg; THRUST is a triple for each power of the time since START.
START, END, CR_A_M, CR_A_M_RATE, HAS_KICK, HAS_THRUST, KICK, THRUST = 0, 1, 2, 3, 4, 5, 6, 15
LEG_COLUMNS = THRUST + 9 * (MAX_POWER + 1)


def is_plain(orbit: Orbit) -> bool:
    """Whether one leg, with only its times and Cr·A/m, serves any span."""
    return not (orbit.accelerations or orbit.impulses or orbit.area_profile)


def legs_of(orbit: Orbit, goal_tt_s: float) -> Floats:
    epoch_s, profile = orbit.epoch_tt_s, orbit.area_profile
    early_s, late_s = sorted((epoch_s, goal_tt_s))
    breaks = [[impulse.acts_tt_s for impulse in orbit.impulses], profile.tt_s if profile else []]
    breaks_s = np.unique(np.concatenate([*breaks, *(term.edges_tt_s for term in orbit.accelerations)]))
    inner_s = breaks_s[(breaks_s > early_s) & (breaks_s < late_s)]
    edges_s = np.concatenate([[epoch_s], inner_s if goal_tt_s > epoch_s else inner_s[::-1], [goal_tt_s]])
    legs = np.zeros((len(edges_s) - 1, LEG_COLUMNS))
    legs[:, START], legs[:, END] = edges_s[:-1], edges_s[1:]
    cr_a_m = orbit.cr_a_m * (np.interp(edges_s, profile.tt_s, profile.factor) if profile else np.ones_like(edges_s))
    legs[:, CR_A_M], legs[:, CR_A_M_RATE] = cr_a_m[:-1], np.diff(cr_a_m) / np.diff(edges_s)
    for impulse in orbit.impulses:
        if impulse.acts_tt_s != epoch_s or goal_tt_s > epoch_s:
            column = KICK + 3 * AXES.index(impulse.axes)
            legs[edges_s[:-1] == impulse.acts_tt_s, column : column + 3] += np.asarray(impulse.delta_v_km_s)
    for term in orbit.accelerations:
        piece, acts = term.piece_at(np.minimum(edges_s[:-1], edges_s[1:]))
        offset_s = edges_s[:-1] - term.reference_tt_s[piece]
        for power in range(term.power + 1):
            column = THRUST + 9 * power + 3 * AXES.index(term.axes)
            weight = acts * math.comb(term.power, power) * offset_s ** (term.power - power)
            legs[:, column : column + 3] += weight[:, None] * term.values_km_s2[piece]
    legs[:, HAS_KICK], legs[:, HAS_THRUST] = legs[:, KICK:THRUST].any(axis=1), legs[:, THRUST:].any(axis=1)
    return legs


@routine
def thrust_of(leg: Floats, tt_s: float, position: Vector, velocity: Vector) -> Vector:
    return _resolve(leg[THRUST:], tt_s - leg[START], position, velocity)


@routine
def velocity_past_kick(leg: Floats, position: Vector, velocity: Vector) -> Vector:
    """Going backwards, the axes are those of the velocity that is sought; NaN if no such velocity is found."""
    if leg[END] > leg[START]:
        return plus(velocity, 1.0, _resolve(leg[KICK:THRUST], 0.0, position, velocity))
    before = velocity
    for _ in range(1000):
        miss = plus(plus(velocity, -1.0, before), -1.0, _resolve(leg[KICK:THRUST], 0.0, position, before))
        before = plus(before, 0.5, miss)  # half steps converge even where the burn outweighs the orbital speed
        if norm(miss) <= 1e-15 * (norm(velocity) + norm(before)):
            return before
    return math.nan, math.nan, math.nan


@routine
def _resolve(triples: Floats, elapsed_s: float, position: Vector, velocity: Vector) -> Vector:
    """A polynomial in `elapsed_s` whose coefficients are triples, as one GCRF vector."""
    radial, along, normal = _unit(position), _unit(velocity), _unit(cross(position, velocity))
    transverse, inward = cross(normal, radial), cross(normal, along)
    total = 0.0, 0.0, 0.0
    for at in range(len(triples) - 9, -1, -9):
        total = plus((triples[at], triples[at + 1], triples[at + 2]), elapsed_s, total)
        total = plus(plus(total, triples[at + 3], radial), triples[at + 4], transverse)
        total = plus(plus(total, triples[at + 6], along), triples[at + 7], inward)
        total = plus(total, triples[at + 5] + triples[at + 8], normal)
    return total


@inlined
def _unit(u: Vector) -> Vector:
    return times(1 / max(norm(u), 1e-300), u)
