"""Conjunction screening: every local minimum of range under a threshold. docs/screening.md has the method."""

import functools
import math
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Integers
from ..devices import CPU, DeviceChoice, choose_device
from ..earth.orientation import EarthOrientation
from ..element_sets import ElementSets
from ..ephemeris import Ephemeris
from ..kernels import available_threads
from .cast import Cast
from .grid import stretches
from .results import Events, Screening
from .scene import Scene
from .slabs import plan_slabs, screen_slab

__all__ = ["Events", "Screening", "Search", "screen"]


def screen(
    element_sets: ElementSets,
    ephemeris: Ephemeris,
    start_tt_s: float,
    stop_tt_s: float,
    *,
    threshold_km: float,
    radial_threshold_km: float | None = None,
    primaries: Integers | None = None,
    threads: int | None = None,
    device: DeviceChoice = "auto",
    orientation: EarthOrientation | None = None,
    progress: Callable[[float], None] | None = None,
    shard_tt_s: tuple[float, float] | None = None,
) -> Screening:
    """Screen all objects against all, or against `primaries`. They are numbered element sets first.

    `progress` gets the fraction done, in the caller's thread, and may raise to cancel.
    With `shard_tt_s`, only events from its first instant and before its second are sought. `Screening.merged` of shards
    that tile the window equals the whole.
    """
    limits = threshold_km, radial_threshold_km
    search = Search.of(element_sets, ephemeris, start_tt_s, stop_tt_s, *limits, primaries, orientation)
    return search.run(threads, device, progress, shard_tt_s)


@dataclass(frozen=True, eq=False)
class Search:
    """A screening with the work done that all its shards share. The arguments are those of `screen`."""

    cast: Cast
    start_tt_s: float
    stop_tt_s: float
    threshold_km: float
    radial_threshold_km: float | None
    orientation: EarthOrientation | None

    @classmethod
    def of(
        cls,
        element_sets: ElementSets,
        ephemeris: Ephemeris,
        start_tt_s: float,
        stop_tt_s: float,
        threshold_km: float,
        radial_threshold_km: float | None = None,
        primaries: Integers | None = None,
        orientation: EarthOrientation | None = None,
    ) -> "Search":
        _check(start_tt_s, stop_tt_s, threshold_km, radial_threshold_km)
        window_s = float(start_tt_s), float(stop_tt_s)
        cast = Cast.of(element_sets, ephemeris, window_s, _primary_flags(len(element_sets) + len(ephemeris), primaries))
        return cls(cast, *window_s, float(threshold_km), radial_threshold_km, orientation)

    def run(
        self,
        threads: int | None = None,
        device: DeviceChoice = "auto",
        progress: Callable[[float], None] | None = None,
        shard_tt_s: tuple[float, float] | None = None,
    ) -> Screening:
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        window_s, chosen = (self.start_tt_s, self.stop_tt_s), choose_device(device)
        first_s, last_s = np.clip(shard_tt_s or window_s, *window_s).tolist()
        workers = threads or available_threads() if chosen is CPU else 1
        found = []
        for stretch in stretches(first_s, last_s) if self.cast.primary.any() else []:
            scene = Scene(self.cast, stretch, self.orientation, chosen)
            with closing(_screen_scene(scene, self.threshold_km, workers)) as slabs:
                for events, share in slabs:
                    too_high = np.abs(events.miss_rtn_km[:, 0]) > (self.radial_threshold_km or math.inf)
                    found.append(events.select((events.tca_tt_s > self.start_tt_s) & ~too_high))
                    if progress:
                        done_s = stretch.start_tt_s - first_s + share * (stretch.stop_tt_s - stretch.start_tt_s)
                        progress(min(done_s / (last_s - first_s), 1.0))
        if progress:
            progress(1.0)
        return self.result(Events.merged(found), chosen.name)

    def result(self, events: Events, device: str) -> Screening:
        cast = self.cast
        return Screening(events, cast.left_out, cast.cut_short, cast.covered_tt_s, cast.identical_pairs, device)


def _screen_scene(scene: Scene, threshold_km: float, workers: int) -> Generator[tuple[Events, float], None, None]:
    """The events of each slab in turn, and the share of the scene that is then done."""
    slabs, work = plan_slabs(scene, threshold_km), functools.partial(screen_slab, scene, threshold_km=threshold_km)
    pool = ThreadPoolExecutor(workers, thread_name_prefix="screening")
    try:
        for done, events in enumerate(pool.map(work, slabs) if workers > 1 else map(work, slabs), start=1):
            yield events, done / len(slabs)
    finally:
        pool.shutdown(cancel_futures=True)


def _check(start_s: float, stop_s: float, threshold_km: float, radial_km: float | None) -> None:
    if not -math.inf < start_s < stop_s < math.inf:
        raise ValueError(f"the window must have a positive length, but runs from {start_s} to {stop_s} s TT")
    if not 0 < threshold_km < math.inf:
        raise ValueError(f"the threshold must be a positive number of km, not {threshold_km}")
    if radial_km is not None and not radial_km > 0:
        raise ValueError(f"the radial threshold must be a positive number of km, not {radial_km}")


def _primary_flags(objects: int, primaries: Integers | None) -> Flags:
    if primaries is None:
        return np.ones(objects, dtype=bool)
    chosen = np.asarray(primaries, dtype=np.int64)
    if (outside := chosen[(chosen < 0) | (chosen >= objects)]).size:
        raise ValueError(f"primary {outside[0]} is not among the {objects} objects, which are numbered from 0")
    return np.isin(np.arange(objects), chosen)
