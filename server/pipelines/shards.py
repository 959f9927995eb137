"""One screening in shards of time, on a cluster."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute.devices import DeviceChoice
from ...compute.earth.orientation import packaged_earth_orientation
from ...compute.screening import Events, Screening, Search
from .cluster import Cluster

_SHARDS_PER_SLOT = 4  # evens out the workers, and limits what is lost with one
_SHORTEST_SHARD_S = 1024.0


def shard_edges_tt_s(start_tt_s: float, stop_tt_s: float, slots: int) -> list[float]:
    count = min(_SHARDS_PER_SLOT * slots, math.ceil((stop_tt_s - start_tt_s) / _SHORTEST_SHARD_S))
    return list(np.linspace(start_tt_s, stop_tt_s, count + 1).tolist())


def screen_on_cluster(
    cluster: Cluster, search: Search, threads: int | None, device: DeviceChoice, progress: Callable[[float], None]
) -> Screening:
    # A worker's own packaged table may be of another date.
    shared = cluster.share(replace(search, orientation=search.orientation or packaged_earth_orientation()))
    edges_s = shard_edges_tt_s(search.start_tt_s, search.stop_tt_s, len(cluster.slots))
    shards = [
        cluster.submit(_screen_shard, shared, *span, threads or 1, device) for span in itertools.pairwise(edges_s)
    ]
    parts: list[tuple[Events, str]] = []

    def report() -> None:
        progress(len(parts) / len(shards))

    for shard in shards:
        parts.append(cluster.result(shard, report))
        report()
    return Screening.merged([search.result(*part) for part in parts])


def _screen_shard(
    search: Search, first_tt_s: float, last_tt_s: float, threads: int, device: DeviceChoice
) -> tuple[Events, str]:
    shard = search.run(threads, device, shard_tt_s=(first_tt_s, last_tt_s))
    return shard.events, shard.device
