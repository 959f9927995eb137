"""From leftover tracks to candidates, and from candidates to objects."""

from collections import Counter
from dataclasses import dataclass, field, replace

import msgspec
import numpy as np
from sqlalchemy import Connection, Engine

from ....compute.arrays import Flags, Integers
from ....compute.identification.linking import link_tracks
from ....schemas.designations import CANDIDATE
from ...catalog import candidates
from ...catalog.candidates import Leftover
from ...catalog.fits import data_version
from ...catalog.identity import object_label
from ...jobs import Progress
from ..environment import catalog_force_model
from ..fitting.attempts import store
from .inputs import load_tracks
from .vetting import Proposal, Vetted, long_tracks, vet


@dataclass
class Discoveries:
    candidates: list[str] = field(default_factory=list)
    object_ids: list[int] = field(default_factory=list)


def discover(engine: Engine, progress: Progress) -> Discoveries:
    """Candidates are linked anew with the new tracks, so that a wrong link of two nights does not outlive the third."""
    with engine.connect() as connection:
        model, leftovers = catalog_force_model(connection), candidates.leftover_tracks(connection)
        loaded = load_tracks(connection, [one.track_id for one in leftovers], model)
        numbers = {one.track_id: one.candidate_id for one in leftovers if one.candidate_id}
        known = candidates.fitted_tracks(connection, set(numbers.values()))
    found = Discoveries()
    if loaded is None:
        return found
    ids, fresh = loaded.track_ids, _fresh(leftovers, loaded.track_ids)
    links = link_tracks(loaded.tracks, fresh, lambda share: progress(share / 2))
    proposals = [Proposal(ids[link.tracks].tolist(), link) for link in links]
    taken = {track_id for one in proposals for track_id in one.track_ids}
    proposals += [Proposal([one], None) for one in ids[long_tracks(loaded.tracks) & fresh].tolist() if one not in taken]
    linked, unsearched = set[int](), {one.track_id for one in leftovers if one.unsearched}
    used_numbers = {known[key] for one in proposals if (key := frozenset(one.track_ids)) in known}
    for place, proposal in enumerate(proposals):
        progress(0.5 + place / len(proposals) / 2)
        if frozenset(proposal.track_ids) in known and not unsearched.intersection(proposal.track_ids):
            linked.update(proposal.track_ids)
        elif vetted := vet(engine, proposal, model):
            former = Counter(numbers[one] for one in vetted.track_ids if one in numbers)
            own = known.get(frozenset(proposal.track_ids))
            number = own or next((number for number, _ in former.most_common() if number not in used_numbers), None)
            with engine.begin() as connection:
                if candidates.still_left_over(connection, vetted.track_ids):
                    used_numbers.add(_publish(connection, number, vetted, found))
                    linked.update(vetted.track_ids)
    with engine.begin() as connection:
        candidates.end_search(connection, ids.tolist(), [one for one in numbers if one not in linked])
    return found


def _fresh(leftovers: list[Leftover], track_ids: Integers) -> Flags:
    return np.isin(track_ids, [one.track_id for one in leftovers if one.unsearched or one.candidate_id])


def _publish(connection: Connection, number: int | None, vetted: Vetted, found: Discoveries) -> int:
    facts = {"nights": vetted.nights, "waiting_for": vetted.waiting_for}
    number = candidates.store_candidate(connection, number, vetted.track_ids, vetted.solution.report, **facts)
    if vetted.waiting_for:
        found.candidates.append(f"{CANDIDATE}-{number}")
        return number
    object_id = candidates.promote(connection, number, vetted.track_ids)
    attempt = replace(vetted.attempt, object_id=object_id, data_version=data_version(connection, object_id))
    report = msgspec.structs.replace(vetted.solution.report, object=object_label(connection, object_id))
    store(connection, attempt, replace(vetted.solution, report=report))
    found.object_ids.append(object_id)
    return number
