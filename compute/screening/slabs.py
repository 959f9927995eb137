"""The work on one slab of time, and the choice of the step that makes it cheapest."""

import math
from typing import NamedTuple

from ..devices import DeviceArray
from .broad import near_pairs
from .grid import LEAF_S, LONGEST_STEP_S
from .narrow import leaves, sift
from .refine import refine
from .results import Events
from .scene import Roster, Scene

_SAMPLES_PER_SLAB = 1 << 18
_BYTES_PER_SAMPLE = 400
_FEWEST_STEPS = 8
_LONGEST_SLAB_S = 65536.0  # limits loosen with the span that they cover
# Measured costs, in samples of the coarse grid.
_COST_OF_PAIR = 2.0
_COST_OF_CANDIDATE = 12.0


class Slab(NamedTuple):
    first_s: float
    step_s: float
    steps: int


def plan_slabs(scene: Scene, threshold_km: float) -> list[Slab]:
    step_s = _cheapest_step_s(scene, threshold_km)
    samples = scene.device.batch_items(_BYTES_PER_SAMPLE, _SAMPLES_PER_SLAB)
    most_steps = min(max(samples // len(scene.cast.owner), _FEWEST_STEPS), round(_LONGEST_SLAB_S / step_s))
    # A minimum exactly on an edge belongs to the interval before it.
    first, end = math.floor((scene.start_s - 1e-3) / step_s), math.ceil((scene.stop_s + 1e-3) / step_s)
    slabs = math.ceil((end - first) / most_steps)
    slabs += slabs % 2 if slabs > 1 else 0  # so that two threads finish together
    edges = [first + (end - first) * k // slabs for k in range(slabs + 1)]
    return [Slab(edges[k] * step_s, step_s, edges[k + 1] - edges[k]) for k in range(slabs) if edges[k + 1] > edges[k]]


def screen_slab(scene: Scene, slab: Slab, threshold_km: float) -> Events:
    roster = scene.roster(slab.first_s, slab.first_s + slab.steps * slab.step_s, threshold_km)
    found = []
    if len(roster.tracks) > 1:
        for batch in leaves(
            scene, roster, _candidates(scene, roster, slab, threshold_km)[1], slab.step_s, threshold_km
        ):
            events = refine(scene, roster.tracks[scene.xp.sort(batch[:, :2], axis=1).T], batch[:, 2] * LEAF_S)
            found.append(events.select(events.miss_km <= threshold_km))
    return Events.merged(found)


def _candidates(scene: Scene, roster: Roster, slab: Slab, threshold_km: float) -> tuple[int, DeviceArray]:
    """How many pairs the broad phase finds, and the candidates among them."""
    start_s, spacing_s = (scene.xp.full(len(roster.tracks), value) for value in slab[:2])
    positions = scene.sample(roster.tracks, start_s, spacing_s, slab.steps + 1)
    pairs = near_pairs(scene, roster, positions, slab.first_s, slab.step_s, threshold_km)
    return len(pairs), sift(scene, roster, positions, pairs, slab.first_s, slab.step_s, threshold_km)


def _cheapest_step_s(scene: Scene, threshold_km: float) -> float:
    """Try one interval at each step, from the shortest, until a longer one costs more. Events do not depend on it."""
    first_s = (scene.start_s + scene.stop_s) / 2 // LONGEST_STEP_S * LONGEST_STEP_S
    roster = scene.roster(first_s, first_s + LONGEST_STEP_S, threshold_km)
    step_s, least = LEAF_S, math.inf
    while step_s <= LONGEST_STEP_S and len(roster.tracks) > 1:
        pairs, candidates = _candidates(scene, roster, Slab(first_s, step_s, 1), threshold_km)
        cost = (len(roster.tracks) + _COST_OF_PAIR * pairs + _COST_OF_CANDIDATE * len(candidates)) / step_s
        if cost > least:
            break
        step_s, least = 2 * step_s, cost
    return max(step_s / 2, LEAF_S) if len(roster.tracks) > 1 else 8 * LEAF_S
