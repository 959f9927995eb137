"""Who takes part in a screening: the usable objects as tracks, and those left out.

A track is an element set, or a run of an ephemeris without gaps. Element sets come first.
"""

import hashlib
import itertools
from collections import defaultdict
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.time import tt_from_unix
from ..element_sets import ElementSets
from ..ephemeris import Ephemeris
from ..sgp4 import layout as at
from ..sgp4.coefficients import coefficient_table
from ..sgp4.states import sgp4_time_s
from ..sgp4.validity import find_validity
from .grid import LONGEST_STEP_S
from .tracks import Tracks


@dataclass(frozen=True, eq=False)
class Cast:
    table: Floats  # of the usable element sets, each held to the span in which it is valid
    tracks: Tracks
    owner: Integers  # the object of each track
    family: Integers  # equal for tracks of one object, or of objects with the same orbit
    primary: Flags
    left_out: dict[int, str]
    cut_short: dict[int, str]
    covered_tt_s: Floats
    identical_pairs: Integers

    @classmethod
    def of(cls, sets: ElementSets, ephemeris: Ephemeris, window_tt_s: tuple[float, float], primary: Flags) -> "Cast":
        table, (start_s, stop_s) = coefficient_table(sets), sgp4_time_s(window_tt_s)
        validity = find_validity(table, start_s, stop_s, margin_s=2 * LONGEST_STEP_S)
        table[:, at.FIRST_S], table[:, at.LAST_S] = validity.first_unix_s, validity.last_unix_s
        usable = np.flatnonzero(np.isfinite(validity.first_unix_s))
        # Neighbours share vector registers, so those that need the same stages and iterations go together.
        usable = usable[np.lexsort((table[usable, at.ECCENTRICITY_0], table[usable, at.DEEP]))]
        tracks = Tracks.of(ephemeris, *window_tt_s)
        owner = np.concatenate([usable, len(sets) + tracks.owner])

        covered_tt_s = np.full((len(primary), 2), np.nan)
        spans_s = table[usable, at.FIRST_S : at.LAST_S + 1]
        inside = (spans_s > start_s) & (spans_s < stop_s)
        covered_tt_s[usable] = window_tt_s
        covered_tt_s[usable[inside.nonzero()[0]], inside.nonzero()[1]] = tt_from_unix(spans_s[inside])
        for side, (way, ends_s) in enumerate(zip((np.fmin, np.fmax), tracks.spans_tt_s(), strict=True)):
            way.at(covered_tt_s[:, side], len(sets) + tracks.owner, np.clip(ends_s, *window_tt_s))

        failures = {int(k): at.ERRORS[validity.errors[k]] for k in np.flatnonzero(validity.errors)}
        left_out = {k: reason for k, reason in failures.items() if np.isnan(covered_tt_s[k, 0])}
        cut_short = {k: reason for k, reason in failures.items() if k not in left_out}
        left_out |= {len(sets) + k: reason for k, reason in sorted(tracks.left_out.items())}
        family, pairs = _families(sets, usable, tracks, primary)
        return cls(
            table[usable], tracks, owner, family[owner], primary[owner], left_out, cut_short, covered_tt_s, pairs
        )


def _families(sets: ElementSets, usable: Integers, tracks: Tracks, primary: Flags) -> tuple[Integers, Integers]:
    """For each object the first with the same orbit, and all such pairs that have a primary."""
    members = defaultdict(list)
    _, kind, counts = np.unique(
        sets.mean_anomaly_rad[usable] + sets.node_rad[usable], return_inverse=True, return_counts=True
    )
    for index in np.sort(usable[counts[kind] > 1]).tolist():
        members[tuple(getattr(sets, field.name)[index] for field in fields(sets))].append(index)
    pieces = tracks.ephemeris
    objects, first_track = np.unique(tracks.owner, return_index=True)
    edges = pieces.first_segment[np.append(first_track, len(tracks.owner))]
    for index, first, end in zip(objects.tolist(), edges[:-1], edges[1:], strict=True):
        numbers = (pieces.start_tt_s, pieces.stop_tt_s, pieces.coefficients_km)
        members[tuple(hashlib.sha1(array[first:end].data).digest() for array in numbers)].append(len(sets) + index)
    family, pairs = np.arange(len(primary)), []
    for group in members.values():
        family[group] = group[0]
        pairs += [pair for pair in itertools.combinations(group, 2) if primary[pair[0]] or primary[pair[1]]]
    return family, np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
