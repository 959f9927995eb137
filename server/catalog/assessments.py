"""Choosing the estimates to assess, and keeping assessments with their inputs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, Select, exists, func, insert, or_, select

from ... import __version__
from ...schemas.api.assessment import (
    AssessmentQuery,
    AssessmentRequest,
    AssessmentRow,
    Probability,
    ProbabilitySettings,
)
from ...schemas.conjunctions import ConjunctionMessage
from ..errors import NotFoundError
from .alerts import queue_alerts
from .conjunctions import holds_at
from .events import NewEstimate, store_estimates
from .identity import find_object
from .listing import Listing
from .locks import Lock, take_lock
from .messages import store_messages
from .participants import Participant
from .statements import plain, statement
from .tables.alerts import subscriptions
from .tables.assessments import assessments, estimate_messages
from .tables.events import estimates, events, runs
from .tables.objects import objects

_RESULT_COLUMNS = [name for name in Probability.__struct_fields__ if name in assessments.c]


class AssessmentInputs(msgspec.Struct, frozen=True, kw_only=True):
    """All that decides the numbers. Orbits, messages and the environment's rows never change, so ids stand for them."""

    near_tca: datetime
    objects: tuple[Participant, Participant]
    message_of: int | None  # the provider's estimate, if it is their states that are assessed
    settings: ProbabilitySettings
    environment: tuple[int, int]  # the last rows of Earth orientation and of space weather

    @property
    def digest(self) -> bytes:
        """Without names, and without the first guess of TCA, whose last digits differ from run to run."""
        bodies = [(one.orbit_id, one.history, one.size_m, one.radar_cross_section_m2) for one in self.objects]
        content = msgspec.json.encode([bodies, self.message_of, self.settings, self.environment, __version__])
        return hashlib.sha256(content).digest()[:16]


@dataclass(frozen=True)
class NewAssessment:
    event_id: int
    basis_id: int
    inputs: AssessmentInputs
    estimate: NewEstimate
    message: ConjunctionMessage
    result: Probability


def estimates_to_assess(connection: Connection, wanted: AssessmentRequest) -> Sequence[Row[Any]]:
    """For each event the best estimate with states of its own, or that of the run; the closest events first."""
    query = select(estimates).join(events, events.c.id == estimates.c.event_id)
    query = query.where(_choice_of_basis(connection, wanted), *_filters(connection, wanted))
    if wanted.event:
        if missing := set(wanted.event) - set(connection.scalars(select(events.c.id).where(_named(wanted)))):
            raise NotFoundError(f"there is no event {min(missing)}")
        query = query.where(_named(wanted))
    else:
        query = query.where(events.c.withdrawn_by_run_id.is_(None))
    if wanted.max_miss_km is not None:
        query = query.where(estimates.c.miss_km <= wanted.max_miss_km)
    if wanted.scope == "protected" or not (wanted.scope or wanted.event or wanted.object):
        protected = (holds_at("protected", estimates.c[side], estimates.c.tca) for side in ("object_1", "object_2"))
        watched = func.is_watched(subscriptions.table_valued(), events.table_valued())
        subscribed = exists().where(subscriptions.c.ended_at.is_(None), watched)
        query = query.where(or_(*protected, subscribed, *([] if wanted.scope else [_assessed_on_other_orbits()])))
    return connection.execute(query.order_by(estimates.c.miss_km, estimates.c.id)).all()


def standing_digests(connection: Connection, basis_ids: Sequence[int]) -> dict[int, bytes]:
    """Only the last assessment counts, so that going back to an earlier radius shows that radius's result again."""
    return {row.id: row.digest for row in connection.execute(statement("standing_assessments"), {"ids": basis_ids})}


def store_assessments(connection: Connection, new: Sequence[NewAssessment], *, alerts: bool) -> list[NewAssessment]:
    """With the alerts that follow from them. Returns those that nobody else has stored meanwhile."""
    take_lock(connection, Lock.CATALOG)
    standing = standing_digests(connection, [one.basis_id for one in new])
    if not (fresh := [one for one in new if standing.get(one.basis_id) != one.inputs.digest]):
        return []
    event_ids = [one.event_id for one in fresh]
    stored = list(zip(store_estimates(connection, [one.estimate for one in fresh], event_ids), fresh, strict=True))
    store_messages(connection, [(estimate_id, one.message) for estimate_id, one in stored])
    connection.execute(insert(assessments), [_row(estimate_id, one) for estimate_id, one in stored])
    if alerts:
        queue_alerts(connection, event_ids)
    return fresh


def list_assessments(connection: Connection, wanted: AssessmentQuery) -> Listing:
    query = _described().where(*_filters(connection, wanted))
    if wanted.event is not None:
        if connection.scalar(select(events.c.id).where(events.c.id == wanted.event)) is None:
            raise NotFoundError(f"there is no event {wanted.event}")
        query = query.where(estimates.c.event_id == wanted.event)
    if wanted.min_probability is not None:
        query = query.where(estimates.c.probability >= wanted.min_probability)
    return Listing(query, (estimates.c.id,))


def read_assessment(connection: Connection, estimate_id: int) -> tuple[AssessmentRow, AssessmentInputs]:
    query = _described().add_columns(assessments.c.inputs).where(estimates.c.id == estimate_id)
    if (row := connection.execute(query).mappings().first()) is None:
        raise NotFoundError(f"estimate {estimate_id} is no assessment; 'highwatch assessments' lists them")
    return msgspec.convert(plain(row), AssessmentRow), msgspec.convert(row["inputs"], AssessmentInputs)


def _named(wanted: AssessmentRequest) -> ColumnElement[bool]:
    return events.c.id == func.any(list(wanted.event))


def _assessed_on_other_orbits() -> ColumnElement[bool]:
    """Such an event goes on showing that probability until a new one replaces it."""
    earlier, present = estimates.alias(), [estimates.c.orbit_1, estimates.c.orbit_2]
    last = select(earlier.c.orbit_1.not_in(present) | earlier.c.orbit_2.not_in(present))
    last = last.where(earlier.c.event_id == estimates.c.event_id, earlier.c.source == "assessment")
    return last.correlate(estimates).order_by(earlier.c.id.desc()).limit(1).scalar_subquery()


def _choice_of_basis(connection: Connection, wanted: AssessmentRequest) -> ColumnElement[bool]:
    if wanted.run is not None:
        if connection.scalar(select(runs.c.id).where(runs.c.id == wanted.run)) is None:
            raise NotFoundError(f"there is no run {wanted.run}")
        return (estimates.c.run_id == wanted.run) & (estimates.c.source == "screening")
    sources, own = [wanted.source] if wanted.source else ["screening", "provider"], estimates.alias()
    ranked = func.ranked_estimates(events.c.id).table_valued("id", "place")
    best = select(own.c.id).join(ranked, ranked.c.id == own.c.id).where(own.c.source.in_(sources))
    return estimates.c.id == best.order_by(ranked.c.place).limit(1).correlate(events).scalar_subquery()


def _filters(connection: Connection, wanted: AssessmentRequest | AssessmentQuery) -> list[ColumnElement[bool]]:
    filters = []
    if wanted.object is not None:
        object_id = find_object(connection, wanted.object)
        filters.append(or_(estimates.c.object_1 == object_id, estimates.c.object_2 == object_id))
    if wanted.start is not None:
        filters.append(estimates.c.tca >= wanted.start)
    if wanted.stop is not None:
        filters.append(estimates.c.tca < wanted.stop)
    return filters


def _row(estimate_id: int, one: NewAssessment) -> dict[str, Any]:
    return {
        **{name: getattr(one.result, name) for name in _RESULT_COLUMNS},
        "estimate_id": estimate_id,
        "basis_id": one.basis_id,
        "inputs": msgspec.to_builtins(one.inputs),
        "digest": one.inputs.digest,
        "software_version": __version__,
    }


def _described() -> Select[Any]:
    one, two = objects.alias("one"), objects.alias("two")
    return select(
        estimates.c.event_id,
        assessments.c.estimate_id,
        one.c.label.label("object_1"),
        two.c.label.label("object_2"),
        *estimates.c["tca", "miss_km", "relative_speed_km_s", "probability"],
        estimate_messages.c.maximum_probability,
        *(assessments.c[name] for name in (*_RESULT_COLUMNS, "basis_id", "software_version")),
        estimates.c.created_at,
    ).select_from(
        assessments.join(estimate_messages)
        .join(estimates, estimates.c.id == assessments.c.estimate_id)
        .join(one, one.c.id == estimates.c.object_1)
        .join(two, two.c.id == estimates.c.object_2)
    )
