"""Which times a screening covered for each object, with which orbit, and why it left any out."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from ...compute.earth.time import tt_from_utc, utc_from_tt
from ...compute.screening import Screening
from ...compute.tabulated.splicing import uncovered
from ..catalog.runs import ScreenedObject
from .trajectories import Piece, Trajectories


def screened_objects(
    trajectories: Trajectories, result: Screening, start: datetime, stop: datetime, primary_ids: set[int] | None
) -> Iterator[ScreenedObject]:
    """One for each orbit that stood for an object. The first of an object's has the reason."""
    window_s = tt_from_utc(start), tt_from_utc(stop)
    moment = functools.cache(utc_from_tt)  # nearly all spans are the window itself
    for index, (best, span_s) in enumerate(zip(trajectories.orbits, result.covered_tt_s.tolist(), strict=True)):
        pieces = trajectories.pieces.get(index, [(best, span_s[0], span_s[1])]) if span_s[1] > span_s[0] else []
        if index in trajectories.endings and not pieces:
            reason: str | None = trajectories.endings[index]
        else:
            cause = trajectories.endings.get(index) or result.cut_short.get(index)
            reason = result.left_out.get(index) or _about_gaps(pieces, window_s, cause, moment)
        by_orbit = defaultdict(list)
        for orbit, first_s, last_s in pieces:
            by_orbit[orbit].append((moment(first_s), moment(last_s)))
        for orbit, covered in by_orbit.items() or [(best, [])]:
            yield ScreenedObject(orbit, primary_ids is None or orbit.object_id in primary_ids, covered, reason)
            reason = None


def handover_warnings(screened: Sequence[ScreenedObject]) -> Iterator[str]:
    kinds = defaultdict(set)
    for one in screened:
        kinds[one.orbit.object_id].add(one.orbit.kind)
    if mixed := sum(len(own) > 1 for own in kinds.values()):
        yield f"{mixed} objects have an operator's ephemeris for a part of the window, and another orbit for the rest"


def _about_gaps(
    pieces: Sequence[Piece], window_s: tuple[float, float], cause: str | None, moment: Callable[[float], datetime]
) -> str | None:
    gaps = list(uncovered([piece[1:] for piece in pieces], *window_s))
    if not gaps:
        return None
    first, last = map(moment, gaps[0])
    more = f", nor in {len(gaps) - 1} later spans" if len(gaps) > 1 else ""
    cause = cause or "its ephemeris has no states then, and it has no other orbit"
    return f"not screened from {first:%FT%TZ} to {last:%FT%TZ}{more}: {cause}"
