"""What a screening returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Events:
    """Local minima of range, one entry each in every array."""

    index_1: Integers  # always less than index_2
    index_2: Integers
    tca_tt_s: Floats
    miss_km: Floats
    miss_rtn_km: Floats  # (events, 3): object 2 less object 1, on the radial, transverse and normal axes of object 1
    relative_speed_km_s: Floats
    radius_km: Floats  # geocentric, of the midpoint

    @classmethod
    def merged(cls, parts: Sequence["Events"]) -> "Events":
        """All of `parts`, in order of time."""
        indices, numbers = np.zeros(0, dtype=np.int64), np.zeros(0)
        parts = [cls(indices, indices, numbers, numbers, np.zeros((0, 3)), numbers, numbers), *parts]
        whole = cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))
        return whole.select(np.lexsort((whole.index_2, whole.index_1, whole.tca_tt_s)))

    def __len__(self) -> int:
        return len(self.tca_tt_s)

    def select(self, chosen: Flags | Integers) -> "Events":
        return Events(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Screening:
    """Objects are numbered element sets first, then those of the ephemeris."""

    events: Events
    left_out: dict[int, str]  # objects not screened at all, and why
    cut_short: dict[int, str]  # element sets that SGP4 fails on partway, and why
    covered_tt_s: (
        Floats  # (objects, 2): the first and last instant screened, or NaN; an ephemeris may have gaps between
    )
    identical_pairs: Integers  # (pairs, 2): objects with the same orbit, which give no events
    device: str

    @classmethod
    def merged(cls, shards: Sequence["Screening"]) -> "Screening":
        """The whole, from shards of one screening."""
        device = "+".join(sorted({shard.device for shard in shards}))
        return replace(shards[0], events=Events.merged([shard.events for shard in shards]), device=device)
