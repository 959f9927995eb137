"""Two orbits at their closest approach: the refined time, both states and both covariances, as a message."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from sqlalchemy import Connection

from ...compute.arrays import Floats
from ...compute.dynamics import ForceModel
from ...compute.earth.time import tt_from_utc, utc_from_tt, utc_text
from ...compute.element_sets import ElementSets
from ...compute.ephemeris import Ephemeris
from ...compute.probability import covariance_gcrf_to_rtn, hard_body_radius
from ...compute.probability.history import covariances_from_histories
from ...compute.sgp4.rates import joined, states_with_true_rate
from ...schemas.api.assessment import CovarianceOrigin, Probability, ProbabilitySettings
from ...schemas.conjunctions import ConjunctionMessage, ConjunctionObject
from ...schemas.writers.ccsds import ORIGINATOR
from ..catalog.element_sets import load_element_sets
from ..catalog.participants import Participant
from ..catalog.state_orbits import StateOrbit
from ..errors import HighwatchError
from .motion import AnyOrbit, ephemeris_of, load_orbits, states_and_covariances
from .probabilities import Origins, assessed

# The screening ran on the same orbits, so the minimum is near; yet that of a slow pair is so flat that it can move far.
_REACH_S = 1800.0
_OFFSETS_S = np.concatenate([-np.geomspace(_REACH_S, 1e-3, 36), np.geomspace(1e-3, _REACH_S, 36)])


@dataclass(frozen=True, eq=False)
class Party:
    """One of the two objects, with its orbit in hand."""

    facts: Participant
    orbit: AnyOrbit
    history: ElementSets | None = None


class Prediction(NamedTuple):
    state: Floats
    covariance_rtn: Floats | None
    origin: CovarianceOrigin


Predictions = Mapping[tuple[Party, datetime], Prediction]


def load_parties(connection: Connection, participants: Sequence[Participant]) -> dict[Participant, Party]:
    """Of those that have an orbit."""
    wanted = {one: one.orbit_id for one in participants if one.orbit_id is not None}
    histories = {ids: load_element_sets(connection, ids) for ids in {one.history for one in wanted} if len(ids) > 1}
    orbits = load_orbits(connection, list(wanted.values()))
    return {one: Party(one, orbit, histories.get(one.history)) for one, orbit in zip(wanted, orbits, strict=True)}


def predict_element_sets(wanted: Sequence[tuple[Party, datetime]], model: ForceModel) -> Predictions:
    """Many at once, as SGP4's cost lies in setting up. Other kinds of orbit, and sets that fail, are passed over."""
    if not (sets := {key: key[0].orbit for key in wanted if isinstance(key[0].orbit, ElementSets)}):
        return {}
    times_s = np.array([tt_from_utc(tca) for _, tca in sets])
    states, errors = states_with_true_rate(joined(list(sets.values())), times_s, model.orientation)
    found = {key: Prediction(states[k], None, "none") for k, key in enumerate(sets) if not errors[k]}
    ages = {
        (party, tca): (party.history, (tca - party.facts.epoch).total_seconds())
        for party, tca in found
        if party.history is not None and party.facts.epoch is not None
    }
    for key, estimate in zip(ages, covariances_from_histories(list(ages.values())), strict=True):
        if estimate:
            found[key] = Prediction(found[key].state, estimate.covariance_rtn, "element_history")
    return found


def assess_encounter(
    parties: tuple[Party, Party],
    near_tca: datetime,
    settings: ProbabilitySettings,
    model: ForceModel,
    ready: Predictions | None = None,
) -> tuple[ConjunctionMessage, Probability]:
    """`ready` only saves time: it is what `predict_element_sets` gave for this and other encounters."""
    # Element sets mean nothing outside SGP4, on which the screening has already found their minimum.
    settled = all(isinstance(party.orbit, ElementSets) for party in parties)
    tca = near_tca if settled else _refined_tca(parties, near_tca, model)
    message, origins = encounter_message(parties, tca, model, ready)
    radii_m, sources = zip(*(radius_of(party.facts) for party in parties), strict=True)
    return assessed(message, settings, origins, (sum(radii_m), " + ".join(sources)))


def encounter_message(
    parties: tuple[Party, Party], tca: datetime, model: ForceModel, ready: Predictions | None = None
) -> tuple[ConjunctionMessage, Origins]:
    """Without a probability. Whoever sends it gives it its id and its date."""
    one, two = (_prediction(party, tca, model, ready or {}) for party in parties)
    first, second = _described(parties[0], one), _described(parties[1], two)
    miss_km, speed_km_s = np.linalg.norm((second.state - first.state).reshape(2, 3), axis=1).tolist()
    message = ConjunctionMessage(
        message_id="",
        originator=ORIGINATOR,
        created=datetime.now(UTC),
        tca=tca,
        miss_km=miss_km,
        relative_speed_km_s=speed_km_s,
        objects=(first, second),
    )
    return message, (one.origin, two.origin)


def radius_of(facts: Participant) -> tuple[float, str]:
    return hard_body_radius(facts.size_m, facts.radar_cross_section_m2)


def _refined_tca(parties: tuple[Party, Party], near_tca: datetime, model: ForceModel) -> datetime:
    near_s = tt_from_utc(near_tca)
    ephemeris, endings = ephemeris_of(
        [one.orbit for one in parties], near_s - _REACH_S, near_s + _REACH_S, model, threads=1
    )
    for index, party in enumerate(parties):
        if not ephemeris.covers(near_s, index):
            reason = endings.get(index, "its orbit does not reach it")
            raise HighwatchError(f"{party.facts.label} has no state at {utc_text(near_s)[0]}Z: {reason}")
    held = ephemeris.covers(near_s + _OFFSETS_S, 0) & ephemeris.covers(near_s + _OFFSETS_S, 1)
    rates = np.full(len(_OFFSETS_S), np.nan)
    rates[held] = _range_times_rate(_OFFSETS_S[held], ephemeris, near_s)
    if not len(turns := np.flatnonzero((rates[:-1] < 0) & (rates[1:] >= 0))):
        raise HighwatchError(f"the range has no minimum within {_REACH_S:.0f} s of the TCA that was screened")
    turn = turns[np.argmin(np.abs(_OFFSETS_S[turns] + _OFFSETS_S[turns + 1]))]
    return utc_from_tt(near_s + brentq(_range_times_rate, *_OFFSETS_S[turn : turn + 2], (ephemeris, near_s), 2e-7))


def _range_times_rate(offsets_s: Floats, ephemeris: Ephemeris, near_s: float) -> Floats:
    relative = ephemeris.states(near_s + offsets_s, 1) - ephemeris.states(near_s + offsets_s, 0)
    return np.asarray((relative[..., :3] * relative[..., 3:]).sum(axis=-1))


def _described(party: Party, found: Prediction) -> ConjunctionObject:
    facts = party.facts
    forces = party.orbit.orbit if isinstance(party.orbit, StateOrbit) else None
    return ConjunctionObject(
        designations=facts.designations,
        name=facts.name,
        type=facts.type,
        manoeuvrable=False if facts.active is False or facts.type in ("debris", "rocket_body") else None,
        ephemeris_name=(f"ORBIT-{facts.orbit_id}" if facts.orbit_id else "PLAN")
        if facts.source == "operator"
        else None,
        state=found.state,
        cr_area_to_mass_m2_kg=forces.cr_a_m if forces and forces.cr_a_m > 0 else None,
        cd_area_to_mass_m2_kg=forces.cd_a_m if forces and forces.cd_a_m > 0 else None,
        covariance_rtn=found.covariance_rtn,
        radar_cross_section_m2=facts.radar_cross_section_m2 or None,
        hard_body_radius_m=radius_of(facts)[0] if facts.size_m else None,
    )


def _prediction(party: Party, tca: datetime, model: ForceModel, ready: Predictions) -> Prediction:
    if found := ready.get((party, tca)) or predict_element_sets([(party, tca)], model).get((party, tca)):
        return found
    try:
        (state,), own = states_and_covariances(party.orbit, tt_from_utc(tca), model)
    except HighwatchError as error:  # also that of an element set which was passed over
        raise HighwatchError(f"{party.facts.label}: {error}") from error
    if own is None or not own[0, :3, :3].any():  # zeros only fill a file's block; no orbit is exact
        return Prediction(state, None, "none")
    return Prediction(
        state, covariance_gcrf_to_rtn(own[0], state), "fit" if party.facts.source == "fit" else "operator"
    )
