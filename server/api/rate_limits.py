"""A bucket of requests for each caller, which refills at a steady rate and holds a minute's worth."""

import math
import time
from collections import OrderedDict

from litestar.exceptions import TooManyRequestsException

_MOST_CALLERS = 100_000


class RateLimiter:
    """For the event loop's thread only."""

    def __init__(self) -> None:
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()  # requests left, and when

    def admit(self, caller: str, per_minute: int) -> None:
        if not per_minute:
            return
        now_s, per_second = time.monotonic(), per_minute / 60
        left, then_s = self._buckets.pop(caller, (per_minute, now_s))
        left = min(per_minute, left + (now_s - then_s) * per_second)
        self._buckets[caller] = (left - 1 if left >= 1 else left, now_s)
        if len(self._buckets) > _MOST_CALLERS:
            self._buckets.popitem(last=False)
        if left < 1:
            wait_s = math.ceil((1 - left) / per_second)
            raise TooManyRequestsException(
                f"the limit is {per_minute} requests a minute; try again in {wait_s} s",
                headers={"Retry-After": str(wait_s)},
            )
