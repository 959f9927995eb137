"""The stored inputs of an assessment: naming them, loading what they name, and assessing that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import msgspec
from sqlalchemy import Connection, Row

from ...compute.dynamics import ForceModel
from ...schemas.api.assessment import (
    AssessmentRequest,
    Probability,
    ProbabilitySettings,
)
from ...schemas.conjunctions import ConjunctionMessage
from ..catalog.assessments import AssessmentInputs
from ..catalog.environment import last_environment_rows
from ..catalog.messages import load_messages
from ..catalog.participants import Participant, describe_participants
from ..errors import HighwatchError
from .conjunction_messages import object_radius_m
from .encounters import Party, Predictions, assess_encounter, load_parties, predict_element_sets, radius_of
from .environment import catalog_force_model
from .probabilities import assessed, provider_origins

# What one event's orbits or covariances can make the numerics raise.
EVENT_ERRORS = (HighwatchError, ValueError, ArithmeticError, RuntimeError)


def inputs_of(connection: Connection, bases: Sequence[Row[Any]], request: AssessmentRequest) -> list[AssessmentInputs]:
    sides = [
        side for one in bases for side in ((one.object_1, one.orbit_1, one.tca), (one.object_2, one.orbit_2, one.tca))
    ]
    facts = describe_participants(connection, sides, with_history=request.element_history)
    settings = ProbabilitySettings(**{name: getattr(request, name) for name in ProbabilitySettings.__struct_fields__})
    environment = last_environment_rows(connection)
    return [
        AssessmentInputs(
            near_tca=basis.tca,
            objects=(first, second),
            message_of=basis.id if basis.source == "provider" else None,
            settings=settings,
            environment=environment,
        )
        for basis, first, second in zip(bases, facts[::2], facts[1::2], strict=True)
    ]


@dataclass(frozen=True)
class Materials:
    """What the ids in some inputs stand for."""

    parties: dict[Participant, Party]
    messages: dict[int, ConjunctionMessage]
    model: ForceModel
    predictions: Predictions | None = None

    @classmethod
    def load(cls, connection: Connection, inputs: Sequence[AssessmentInputs]) -> "Materials":
        parties = load_parties(connection, [facts for one in inputs for facts in one.objects])
        messages = load_messages(connection, [one.message_of for one in inputs if one.message_of])
        return cls(parties, messages, catalog_force_model(connection, inputs[0].environment))

    def prepared(self, inputs: Sequence[AssessmentInputs]) -> "Materials":
        ours = [one for one in inputs if one.message_of is None]
        sides = [(self.parties[facts], one.near_tca) for one in ours for facts in one.objects]
        try:
            return replace(self, predictions=predict_element_sets(sides, self.model))
        except EVENT_ERRORS:  # the event that is to blame will then fail alone
            return self

    def assess(self, inputs: AssessmentInputs) -> tuple[ConjunctionMessage, Probability]:
        if inputs.message_of is not None:
            return _assess_provider(self.messages[inputs.message_of], inputs)
        first, second = (self.parties[facts] for facts in inputs.objects)
        return assess_encounter((first, second), inputs.near_tca, inputs.settings, self.model, self.predictions)


def _assess_provider(message: ConjunctionMessage, inputs: AssessmentInputs) -> tuple[ConjunctionMessage, Probability]:
    """Their states and covariances by our method. The catalog supplies the sizes that they do not give."""
    radius = None
    if message.hard_body_radius_m is None:
        stated = zip(map(object_radius_m, message.objects), inputs.objects, strict=True)
        radii = [radius_of(facts) if theirs[1] == "default" else theirs for theirs, facts in stated]
        radius = sum(one[0] for one in radii), " + ".join(one[1] for one in radii)
    credit = f"States and covariances from message {message.message_id} of {message.originator}"
    ours = msgspec.structs.replace(message, comments=(credit,), message_for=None)
    return assessed(ours, inputs.settings, provider_origins(message), radius)
