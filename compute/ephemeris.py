"""The one ephemeris type: piecewise Chebyshev polynomials of GCRF position, for a batch of objects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, Integers

# A time that went through a microsecond label may miss the end of a span by this much.
_END_SLACK_S = 2e-6


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """Object k owns segments `first_segment[k]` up to `first_segment[k + 1]`.

    An object's segments are in time order and do not overlap. They may leave gaps, and there may be none.
    Velocity is the derivative of position, and may jump between segments, as at an impulsive burn.
    """

    first_segment: Integers  # (objects + 1,)
    start_tt_s: Floats  # (segments,)
    stop_tt_s: Floats  # (segments,)
    coefficients_km: Floats  # (segments, 3, terms), over the segment scaled to -1..1

    @classmethod
    def empty(cls, objects: int = 0) -> "Ephemeris":
        return cls(np.zeros(objects + 1, dtype=np.int64), np.zeros(0), np.zeros(0), np.zeros((0, 3, 2)))

    @classmethod
    def concatenate(cls, parts: Sequence["Ephemeris"]) -> "Ephemeris":
        """The objects of all `parts`, in order."""
        if not parts:
            return cls.empty()
        terms = max(part.coefficients_km.shape[2] for part in parts)
        padded = [np.pad(p.coefficients_km, ((0, 0), (0, 0), (0, terms - p.coefficients_km.shape[2]))) for p in parts]
        return cls(
            np.cumsum(np.concatenate([[0], *(np.diff(part.first_segment) for part in parts)]), dtype=np.int64),
            np.concatenate([part.start_tt_s for part in parts]),
            np.concatenate([part.stop_tt_s for part in parts]),
            np.concatenate(padded),
        )

    def __len__(self) -> int:
        return len(self.first_segment) - 1

    def select(self, objects: ArrayLike) -> "Ephemeris":
        """The given objects, in the given order."""
        chosen = np.atleast_1d(np.asarray(objects, dtype=np.int64))
        counts = np.diff(self.first_segment)[chosen]
        first = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        segments = np.arange(first[-1]) + np.repeat(self.first_segment[chosen] - first[:-1], counts)
        return Ephemeris(first, self.start_tt_s[segments], self.stop_tt_s[segments], self.coefficients_km[segments])

    def span_tt_s(self, index: int = 0) -> tuple[float, float] | None:
        """The first and last instant of one object, or None if it has no segment."""
        first, end = self.first_segment[index : index + 2]
        return (float(self.start_tt_s[first]), float(self.stop_tt_s[end - 1])) if end > first else None

    def covers(self, tt_s: ArrayLike, index: int = 0) -> Flags:
        return self._locate(np.asarray(tt_s, dtype=np.float64), index) >= 0

    def states(self, tt_s: ArrayLike, index: int = 0) -> Floats:
        """Position and velocity (..., 6) of one object. A time that it does not cover is an error."""
        times_s = np.asarray(tt_s, dtype=np.float64)
        segment = self._locate(times_s.ravel(), index)
        if (segment < 0).any():
            missing_s = times_s.ravel()[segment < 0][0]
            raise ValueError(f"the ephemeris has no state at {missing_s:.3f} s TT; it spans {self.span_tt_s(index)}")
        return self._evaluate(segment, times_s.ravel()).reshape(*times_s.shape, 6)

    def states_of(self, objects: Integers, tt_s: Floats) -> Floats:
        """Position and velocity (..., 6) of each object at its own time; NaN where it has none."""
        first, times_s = self.first_segment[objects.ravel()], tt_s.ravel()
        low, high = first, self.first_segment[objects.ravel() + 1]
        while (searching := low < high).any():  # a bisection of all at once, for the first segment that starts later
            middle = (low + high) // 2
            begun = searching & (self.start_tt_s.take(middle, mode="clip") <= times_s + _END_SLACK_S)
            low, high = np.where(begun, middle + 1, low), np.where(begun, high, middle)
        held = np.flatnonzero(low > first)
        held = held[times_s[held] <= self.stop_tt_s[low[held] - 1] + _END_SLACK_S]
        states = np.full((len(times_s), 6), np.nan)
        states[held] = self._evaluate(low[held] - 1, times_s[held])
        return states.reshape(*tt_s.shape, 6)

    def _evaluate(self, segment: Integers, tt_s: Floats) -> Floats:
        half_s = (self.stop_tt_s[segment] - self.start_tt_s[segment])[:, None] / 2
        scaled = (tt_s[:, None] - self.start_tt_s[segment, None]) / half_s - 1
        series = np.ascontiguousarray(np.moveaxis(self.coefficients_km[segment], -1, 0))
        position_km = chebyshev.chebval(scaled, series, tensor=False)
        velocity_km_s = chebyshev.chebval(scaled, chebyshev.chebder(series), tensor=False) / half_s
        return np.concatenate([position_km, velocity_km_s], axis=-1)

    def _locate(self, tt_s: Floats, index: int) -> Integers:
        """The segment of each time, the later one at a shared edge, or -1."""
        first, end = self.first_segment[index : index + 2]
        if end == first:
            return np.full(tt_s.shape, -1, dtype=np.int64)
        segment = first + np.searchsorted(self.start_tt_s[first:end], tt_s + _END_SLACK_S, side="right") - 1
        inside = (segment >= first) & (tt_s <= self.stop_tt_s[np.maximum(segment, first)] + _END_SLACK_S)
        return np.where(inside, segment, -1).astype(np.int64)
