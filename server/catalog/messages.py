"""The states and covariances that belong to an estimate."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from sqlalchemy import Connection, Row, Text, cast, func, select

from ...schemas.conjunctions import ConjunctionMessage
from ..errors import NotFoundError
from .alerts import queue_alerts
from .events import NewEstimate, store_imported_estimates
from .statements import copy_rows
from .tables.assessments import estimate_messages
from .tables.events import estimates, events

_ENCODER = msgspec.json.Encoder(enc_hook=lambda value: value.tolist())
_DECODER = msgspec.json.Decoder(ConjunctionMessage, dec_hook=lambda _, value: np.array(value, dtype=np.float64))


def store_messages(connection: Connection, messages: Sequence[tuple[int, ConjunctionMessage]]) -> None:
    rows = ((estimate_id, one.maximum_probability, _ENCODER.encode(one).decode()) for estimate_id, one in messages)
    copy_rows(connection, estimate_messages, estimate_messages.c.keys(), rows)


def load_messages(connection: Connection, estimate_ids: Sequence[int]) -> dict[int, ConjunctionMessage]:
    """Of those that have one: providers' estimates and assessments."""
    query = select(estimate_messages.c.estimate_id, cast(estimate_messages.c.content, Text))
    rows = connection.execute(query.where(estimate_messages.c.estimate_id == func.any(list(estimate_ids))))
    return {estimate_id: _DECODER.decode(content) for estimate_id, content in rows}


def store_provider_messages(
    connection: Connection, batches: Sequence[Sequence[tuple[NewEstimate, ConjunctionMessage]]]
) -> int:
    """Add those that are new, and return how many. The messages of one batch are of different events."""
    for batch in batches:
        store_imported_estimates(connection, [estimate for estimate, _ in batch])
    by_digest = {estimate.digest: message for batch in batches for estimate, message in batch}
    query = select(*estimates.c["id", "event_id", "digest"]).outerjoin(estimate_messages)
    query = query.where(estimates.c.digest == func.any(list(by_digest)), estimate_messages.c.estimate_id.is_(None))
    added = connection.execute(query).all()
    store_messages(connection, [(row.id, by_digest[row.digest]) for row in added])
    queue_alerts(connection, [row.event_id for row in added])
    return len(added)


def read_estimate(connection: Connection, estimate_id: int) -> Row[Any]:
    if (row := connection.execute(select(estimates).where(estimates.c.id == estimate_id)).first()) is None:
        raise NotFoundError(f"there is no estimate {estimate_id}")
    return row


def estimate_of_event(connection: Connection, event_id: int, estimate_id: int | None = None) -> int:
    """That estimate if it is the event's; by default the best one with states, which a list lacks."""
    if connection.scalar(select(events.c.id).where(events.c.id == event_id)) is None:
        raise NotFoundError(f"there is no event {event_id}")
    ranked = func.ranked_estimates(event_id).table_valued("id", "place")
    query = select(estimates.c.id).join(ranked, ranked.c.id == estimates.c.id)
    if estimate_id is not None:
        query = query.where(estimates.c.id == estimate_id)
    if (found := connection.scalar(query.order_by(estimates.c.source == "list", ranked.c.place).limit(1))) is None:
        raise NotFoundError(f"event {event_id} has no estimate {estimate_id}")
    return int(found)
