"""Objects that may be one."""

from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from ....compute.identification.twins import find_twins
from ....schemas.api.identification import MergeSuggestion, SuggestionQuery
from ...catalog.identification import objects_seen_together
from ...catalog.identity import find_object, object_label
from ...catalog.merges import unnumbered_objects
from .inputs import load_forecast

_WORTH_A_LOOK = 0.2


def suggest_merges(connection: Connection, wanted: SuggestionQuery) -> list[MergeSuggestion]:
    return suggest_for(
        connection, None if wanted.object is None else [find_object(connection, wanted.object)], wanted.at
    )


def suggest_for(connection: Connection, object_ids: list[int] | None, at: datetime | None) -> list[MergeSuggestion]:
    """The likeliest first. None stands for every object without a NORAD number."""
    if not (subjects := unnumbered_objects(connection, object_ids)):
        return []
    at = at or max(subjects.values())
    forecast, ids = load_forecast(connection, at, at)
    twins = find_twins(forecast, np.flatnonzero(np.isin(ids, list(subjects))))
    pairs: dict[tuple[int, int], tuple[float, float]] = {}
    for one, other, probability, distance_km in sorted(twins, key=lambda twin: -twin[2]):
        if probability >= _WORTH_A_LOOK and (int(ids[other]), int(ids[one])) not in pairs:
            pairs[int(ids[one]), int(ids[other])] = probability, distance_km
    distinct = objects_seen_together(connection, pairs)
    return [
        MergeSuggestion(object_label(connection, one), object_label(connection, other), *pairs[one, other], at)
        for one, other in pairs
        if (one, other) not in distinct
    ]
