"""Any estimate as a CDM or as the fuller report."""

from typing import Any, Literal

import msgspec
from sqlalchemy import Connection, Row

from ...compute.dynamics import ForceModel
from ...compute.earth.time import tt_from_utc
from ...schemas.conjunctions import ConjunctionMessage
from ...schemas.writers.ccsds import ORIGINATOR
from ...schemas.writers.cdm import write_cdm
from ...schemas.writers.conjunction_report import write_report
from ..catalog.messages import load_messages, read_estimate
from ..catalog.participants import describe_participants
from ..errors import HighwatchError
from .conjunction_messages import StateAtEpoch, conjunction_report
from .encounters import Party, encounter_message, load_parties
from .environment import catalog_force_model
from .motion import NoStateError, states_and_covariances


def write_estimate(connection: Connection, estimate_id: int, form: Literal["xml", "kvn", "report"]) -> str:
    estimate = read_estimate(connection, estimate_id)
    if estimate.source == "list":
        raise HighwatchError(
            f"estimate {estimate_id} is a row of a list, without the states that a message needs; screen that period"
        )
    message = estimate_message(connection, estimate)
    if form != "report":
        return write_cdm(message, form)
    if estimate.orbit_1 is None:
        return write_report(conjunction_report(message))
    first, second = (
        _at_epoch(party, catalog_force_model(connection)) for party in estimate_parties(connection, estimate)
    )
    return write_report(conjunction_report(message, (first, second)))


def estimate_message(connection: Connection, estimate: Row[Any]) -> ConjunctionMessage:
    if estimate.source == "screening":
        message, origins = encounter_message(
            estimate_parties(connection, estimate), estimate.tca, catalog_force_model(connection)
        )
        comments = ("From a screening; no probability was computed", f"Covariance from: {', '.join(origins)}")
        message = msgspec.structs.replace(message, comments=comments)
    else:
        message = load_messages(connection, [estimate.id])[estimate.id]
    if estimate.source == "provider":
        return message
    message_id = f"{ORIGINATOR}-{estimate.event_id}-{estimate.id}"
    return msgspec.structs.replace(message, message_id=message_id, originator=ORIGINATOR, created=estimate.created_at)


def estimate_parties(connection: Connection, estimate: Row[Any]) -> tuple[Party, Party]:
    sides = [(estimate.object_1, estimate.orbit_1, estimate.tca), (estimate.object_2, estimate.orbit_2, estimate.tca)]
    first, second = describe_participants(connection, sides, with_history=False)
    parties = load_parties(connection, [first, second])
    return parties[first], parties[second]


def _at_epoch(party: Party, model: ForceModel) -> StateAtEpoch | None:
    if (epoch := party.facts.epoch) is None:
        return None
    try:
        states, covariances = states_and_covariances(party.orbit, tt_from_utc(epoch), model)
    except NoStateError:
        return None
    return StateAtEpoch(epoch, states[0], None if covariances is None else covariances[0])
