"""Linking tracks of unknown objects: pairs that share an orbit grow, track by track, into chains."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..earth.time import DAY_S
from ..estimation.initial.sightings import states_of
from .arcs import Arcs, possible_pairs
from .chains import Chain, fit_chains, offsets_rad
from .tracks import Tracks

# The days between the tracks of a pair, the largest eccentricity, and a factor on the perturbations. Easy cases come
# first, and leave fewer tracks for the costly ones. The last is for fragments with a high area-to-mass ratio.
_PASSES = (
    ((0.0, 1.5), 0.2, 1.0),
    ((0.0, 1.5), 0.9, 1.0),
    ((1.5, 3.5), 0.9, 1.0),
    ((3.5, 7.5), 0.9, 1.0),
    ((0.0, 1.5), 0.6, 6.0),
)
_PAIR_COST, _TRACK_COST = 18.0, 22.0
_RIVAL_COST = 6.0
_FIRM_TRACKS, _FIRM_SPAN_S = 4, 1.3 * DAY_S
_REACH_RAD, _REACH_S = np.radians(1.0), 10 * DAY_S  # how far from its orbit, and its tracks, a chain looks for more
_LONE_REACH_RAD = np.radians(0.1)
_TRIALS = 8
_SEEDS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Link:
    tracks: Integers
    epoch_tt_s: float
    state: Floats  # rough: a start for a fit
    contested: bool  # another chain with some of its tracks fits about as well


def link_tracks(tracks: Tracks, fresh: Flags, progress: Callable[[float], None] = lambda _: None) -> list[Link]:
    """Sets of tracks that seem to be of one object each. Only pairs with a `fresh` track are tried as seeds."""
    search, pool = _Search(Arcs.of(tracks), np.ones(len(tracks), dtype=np.bool_)), np.ones(len(tracks), dtype=np.bool_)
    for number, (lags_days, most_eccentric, looseness) in enumerate(_PASSES):
        lags_s, seeds = (lags_days[0] * DAY_S, lags_days[1] * DAY_S), list[Chain]()
        for pairs, starts in possible_pairs(search.arcs, pool, fresh, lags_s, most_eccentric):
            epochs_s, limits = search.arcs.tt_s[pairs].mean(axis=1), np.full(len(pairs), _PAIR_COST)
            seeds += fit_chains(search.arcs, pairs, epochs_s, starts, limits, looseness).values()
            progress(number / len(_PASSES))
        search.grow(seeds, looseness)
        pool = search.unsettled(_FIRM_TRACKS if number == 0 else 3)
    return list(search.links())


@dataclass(eq=False)
class _Search:
    arcs: Arcs
    free: Flags  # not yet in a chain that is beyond doubt
    pairs_of: dict[int, list[Chain]] = field(default_factory=lambda: defaultdict(list))
    found: dict[frozenset[int], Chain] = field(default_factory=dict)

    def grow(self, seeds: list[Chain], looseness: float) -> None:
        for seed in seeds:
            for track in seed.tracks:
                self.pairs_of[track].append(seed)
        waiting, together = sorted(seeds, key=lambda seed: seed.cost), defaultdict[int, set[int]](set)
        while waiting:
            batch, waiting = self._unrelated(waiting)
            for chain in self._grown(batch, looseness):
                # A looser model explains anything at a lower cost, which must not win it the tracks.
                key, cost = frozenset(chain.tracks), chain.cost + _TRACK_COST * (looseness > 1)
                if key not in self.found or cost < self.found[key].cost:
                    self.found[key] = Chain(chain.tracks, chain.epoch_tt_s, chain.elements, cost, chain.log_volume)
                for track in chain.tracks:
                    together[track] |= key
                if len(key) > _FIRM_TRACKS and self._span_s(chain) > _FIRM_SPAN_S:
                    self.free[list(key)] = False
            waiting = [s for s in waiting if s.tracks[1] not in together[s.tracks[0]] and self.free[[*s.tracks]].all()]

    def unsettled(self, enough_tracks: int) -> Flags:
        """The tracks that still need partners. The ends of a chain of one or two nights stand for the whole of it."""
        pool = self.free.copy()
        for chain in self._chosen():
            if len(chain.tracks) >= enough_tracks:
                in_order = sorted(chain.tracks, key=lambda track: self.arcs.tt_s[track])
                pool[in_order if self._span_s(chain) > _FIRM_SPAN_S else in_order[1:-1]] = False
        return pool

    def links(self) -> Iterator[Link]:
        chosen = self._chosen()
        owner = {track: chain for chain in chosen for track in chain.tracks}
        contested = set()
        for rival in self.found.values():
            owners = {owner[track] for track in rival.tracks if track in owner}
            if len(owners) == 1 and (chain := owners.pop()) is not rival and len(rival.tracks) == len(chain.tracks):
                contested |= {chain} if rival.cost < chain.cost + _RIVAL_COST else set()
        for chain in chosen:
            doubtful = chain in contested and len(chain.tracks) < _FIRM_TRACKS
            if not doubtful or len(chain.tracks) > 2:
                yield Link(np.sort(chain.tracks), float(chain.epoch_tt_s), states_of(chain.elements), doubtful)

    def _chosen(self) -> list[Chain]:
        """Chains without a track in common: the longest first, and of those the best."""
        chosen, taken = [], set[int]()
        for chain in sorted(self.found.values(), key=lambda chain: (-len(chain.tracks), chain.cost)):
            if taken.isdisjoint(chain.tracks):
                chosen.append(chain)
                taken.update(chain.tracks)
        return chosen

    def _unrelated(self, seeds: list[Chain]) -> tuple[list[Chain], list[Chain]]:
        """Some seeds that are unlikely to grow into the same chain, and the rest."""
        batch, rest, near = list[Chain](), [], set[int]()
        for seed in seeds:
            if len(batch) < _SEEDS_AT_ONCE and not near.issuperset(seed.tracks):
                batch.append(seed)
                near.update(other for track in seed.tracks for pair in self.pairs_of[track] for other in pair.tracks)
            else:
                rest.append(seed)
        return batch, rest

    def _grown(self, seeds: list[Chain], looseness: float) -> Iterator[Chain]:
        """Each round gives every chain the track that suits it best, until none does."""
        growing = {seed: set[int]() for seed in seeds}  # with the tracks that each has refused
        while growing:
            trials = [(chain, *trial) for chain, refused in growing.items() for trial in self._trials(chain, refused)]
            fitted = self._tried(trials, looseness)
            by_chain: dict[Chain, list[Chain]] = defaultdict(list)
            for row, longer in fitted.items():
                by_chain[trials[row][0]].append(longer)
            tried = defaultdict(set)
            for chain, track, _ in trials:
                tried[chain].add(track)
            later = {}
            for chain, refused in growing.items():
                if len(chain.tracks) >= _FIRM_TRACKS:  # a shorter one may have failed from a poor start
                    refused |= tried[chain] - {longer.tracks[-1] for longer in by_chain[chain]}
                if by_chain[chain]:
                    later[min(by_chain[chain], key=lambda longer: longer.cost + longer.log_volume / 2)] = refused
                else:
                    yield chain
            growing = later

    def _tried(self, trials: list[tuple[Chain, int, Chain]], looseness: float) -> dict[int, Chain]:
        if not trials:
            return {}
        members = np.array([(*chain.tracks, track) for chain, track, _ in trials])
        epochs_s, starts = self.arcs.tt_s[members].mean(axis=1), np.array([start.elements for *_, start in trials])
        starts[:, 5] += starts[:, 0] * (epochs_s - [start.epoch_tt_s for *_, start in trials])
        limits = np.array([chain.cost + _TRACK_COST for chain, *_ in trials])
        return fit_chains(self.arcs, members, epochs_s, starts, limits, looseness)

    def _trials(self, chain: Chain, refused: set[int]) -> list[tuple[int, Chain]]:
        """Tracks that might join, each with an orbit to start from."""
        own, span_s = np.array(chain.tracks), self._span_s(chain)
        starts: dict[int, Chain] = {}
        for pair in (pair for track in chain.tracks for pair in self.pairs_of[track]):
            other = pair.tracks[0] if pair.tracks[1] in chain.tracks else pair.tracks[1]
            if other not in starts or pair.cost < starts[other].cost:
                starts[other] = pair
        others = np.array(sorted({*starts, *self._along(chain)} - {*chain.tracks, *refused}), dtype=np.int64)
        others = others[self.free[others] & ~self.arcs.simultaneous(others[:, None], own).any(axis=1)]
        if len(own) >= _FIRM_TRACKS:
            others = others[np.argsort(offsets_rad(self.arcs, chain, others))[:_TRIALS]]
        trials = [(track, chain) for track in others.tolist()]
        if len(own) == 2 or span_s < DAY_S / 2:
            trials += [(track, starts[track]) for track, _ in trials if track in starts]
        return trials

    def _along(self, chain: Chain) -> list[int]:
        """The tracks, single points included, that lie near the orbit of a chain of three or more."""
        if len(chain.tracks) < 3:
            return []
        away_s = np.abs(self.arcs.tt_s - chain.epoch_tt_s) - self._span_s(chain) / 2
        others = np.flatnonzero(self.free & (away_s < _REACH_S))
        reach_rad = np.where(self.arcs.moving[others], _REACH_RAD, _LONE_REACH_RAD)
        return list(others[offsets_rad(self.arcs, chain, others) < reach_rad].tolist())

    def _span_s(self, chain: Chain) -> float:
        times_s = self.arcs.tt_s[list(chain.tracks)].tolist()
        return float(max(times_s) - min(times_s))
