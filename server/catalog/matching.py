"""Telling which known event a new estimate is of."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Protocol

_DAY_S = 86400.0


class Encounter(Protocol):
    @property
    def object_1(self) -> int: ...
    @property
    def object_2(self) -> int: ...
    @property
    def tca(self) -> datetime: ...
    @property
    def tca_precision_s(self) -> float: ...
    @property
    def miss_km(self) -> float: ...


def pair_of(encounter: Encounter) -> tuple[int, int]:
    return min(encounter.object_1, encounter.object_2), max(encounter.object_1, encounter.object_2)


def match_encounters(
    new: Sequence[Encounter], periods_s: Sequence[float], known: Sequence[Encounter]
) -> dict[int, int]:
    """Indexes of `new` to indexes of `known`, one to one, nearest in time first.

    A pair meets at most twice a revolution and a slow pair's TCA moves by hours from run to run, so the reach is a
    quarter of the shorter period. Within a day that a list does not resolve, the nearer miss distance decides.
    """
    known_by_pair = defaultdict(list)
    for index, encounter in enumerate(known):
        known_by_pair[pair_of(encounter)].append(index)
    options = [
        option
        for index, encounter in enumerate(new)
        for option in _options(index, encounter, periods_s[index] / 4, known, known_by_pair[pair_of(encounter)])
    ]
    matches: dict[int, int] = {}
    taken = set()
    for _, _, new_index, known_index in sorted(options):
        if new_index not in matches and known_index not in taken:
            matches[new_index] = known_index
            taken.add(known_index)
    return matches


def _options(
    index: int, new: Encounter, reach_s: float, known: Sequence[Encounter], same_pair: list[int]
) -> Iterator[tuple[float, float, int, int]]:
    for known_index in same_pair:
        old = known[known_index]
        later_s = (new.tca - old.tca).total_seconds()
        gap_s = max(later_s - old.tca_precision_s, -later_s - new.tca_precision_s)
        # Two neighbouring days touch, yet they name different events.
        only_days = min(new.tca_precision_s, old.tca_precision_s) >= _DAY_S
        if gap_s < (0 if only_days else reach_s):
            yield max(gap_s, 0.0), abs(new.miss_km - old.miss_km), index, known_index
