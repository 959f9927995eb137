"""Closing the loop after an upload: identify tracks, improve the orbits, and find new objects among the rest."""

from collections import Counter

from sqlalchemy import Connection, Engine

from ....compute.kernels import announce_compilation
from ....schemas.api.fits import RefitRequest
from ....schemas.api.identification import Correlation, CorrelationRequest
from ...catalog.identification import Verdict, forget_searches
from ...catalog.identity import object_label
from ...catalog.locks import Lock, take_lock
from ...catalog.merges import unnumbered_objects
from ...jobs import JobKind, Progress, queue_job
from ..fitting import refit_objects
from .discovery import discover
from .identifying import identify_due
from .suggestions import suggest_for

_MOST_ROUNDS = 8  # each reaches some nights farther from the tracks that an orbit rests on


@announce_compilation()
def correlate(engine: Engine, wanted: CorrelationRequest, progress: Progress = lambda _: None) -> Correlation:
    """Each step is stored as it ends, so a second call goes on where the first stopped."""
    with engine.begin() as turn:
        take_lock(turn, Lock.CORRELATION)
        if wanted.again:
            with engine.begin() as connection:
                forget_searches(connection)
        verdicts = _identify_and_refit(engine, wanted.again, lambda share: progress(0.3 * share))
        found = discover(engine, lambda share: progress(0.3 + 0.6 * share))
        if found.object_ids:
            verdicts |= _identify_and_refit(engine, False, lambda share: progress(0.9 + 0.1 * share))
    counts = Counter(verdict.status for verdict in verdicts.values())
    with engine.connect() as connection:
        return Correlation(
            len(verdicts),
            counts["identified"],
            counts["ambiguous"],
            counts["misfit"],
            found.candidates,
            [object_label(connection, object_id) for object_id in found.object_ids],
            suggest_for(connection, found.object_ids, None),
        )


def queue_correlation(connection: Connection) -> int:
    return queue_job(connection, CORRELATION, CorrelationRequest())


def _identify_and_refit(engine: Engine, again: bool, progress: Progress) -> dict[int, Verdict]:
    """An object without a NORAD number has no orbits but ours, so it is fitted at once, and may then claim more."""
    verdicts: dict[int, Verdict] = {}
    for number in range(_MOST_ROUNDS):

        def report(share: float, number: int = number) -> None:
            progress(1 - (1 - share / 2) / 2**number)

        found = identify_due(engine, again and not number, report)
        verdicts |= {verdict.track_id: verdict for verdict in found}
        with engine.connect() as connection:
            own = unnumbered_objects(connection).keys() & {one.object_id for one in found if one.status == "identified"}
        if not own or not refit_objects(engine, RefitRequest(), lambda _: report(1.0), among=own).fits:
            break
    return verdicts


CORRELATION = JobKind("correlation", CorrelationRequest, correlate, Correlation, one_at_a_time=True)
