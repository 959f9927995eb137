"""Storing providers' CDMs as further estimates of the events that they describe."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ....compute.regions import region_at
from ....schemas.conjunctions import ConjunctionMessage
from ...catalog.element_sets import GM_WGS72_KM3_S2
from ...catalog.events import NewEstimate
from ...catalog.identity import record_names, resolve_objects
from ...catalog.messages import store_provider_messages
from .intake import Intake


def take_conjunction_messages(intake: Intake, records: Sequence[ConjunctionMessage]) -> None:
    named = []
    for record in records:
        if all(body.designations for body in record.objects):
            named.append(record)
        else:
            intake.reject(record.line, "an object has no catalog number or designator, so its event cannot be told")
    bodies = [body for record in named for body in record.objects]
    ids = resolve_objects(intake.connection, [body.designations for body in bodies], intake.warnings)
    record_names(intake.connection, zip(ids, (body.name for body in bodies), strict=True), replace=False)
    distinct, usable = {}, 0
    for record, first, second in zip(named, ids[::2], ids[1::2], strict=True):
        if first == second:
            intake.reject(record.line, f"both objects are {record.objects[0].designations[0]}")
            continue
        estimate, usable = _estimate(intake, record, first, second), usable + 1
        distinct[estimate.digest] = estimate, record
    # A file may hold the updates of one event. Only what one sender made at one time must be of different events.
    batches = defaultdict(list)
    for estimate, record in distinct.values():
        batches[record.created, record.originator].append((estimate, record))
    intake.count(store_provider_messages(intake.connection, [batches[key] for key in sorted(batches)]), out_of=usable)


def _estimate(intake: Intake, record: ConjunctionMessage, first: int, second: int) -> NewEstimate:
    # Neither a message that was made after the event nor a wrong clock may outrank all later knowledge.
    known_at = min(record.created, record.tca, datetime.now(UTC))
    sender = record.originator, record.message_id, record.created.timestamp()
    numbers = record.tca.timestamp(), f"{record.miss_km:.12g}", f"{record.probability or 0:.12g}"
    relative, states = record.relative_state_rtn(), [body.state for body in record.objects]
    radius_km = float(np.linalg.norm(states[0][:3] + states[1][:3])) / 2
    slowest_km_s = min(float(np.linalg.norm(state[3:])) for state in states)
    axis_km = 1 / max(2 / radius_km - slowest_km_s**2 / GM_WGS72_KM3_S2, 0.1 / radius_km)
    # Without covariances, a zero only fills the field: it must not count as safe.
    has_covariances = all(body.covariance_rtn is not None for body in record.objects)
    return NewEstimate(
        source="provider",
        object_1=first,
        object_2=second,
        tca=record.tca,
        tca_precision_s=record.tca_precision_s,
        miss_km=record.miss_km,
        radial_km=float(relative[0]),
        along_track_km=float(relative[1]),
        cross_track_km=float(relative[2]),
        relative_speed_km_s=record.relative_speed_km_s or float(np.linalg.norm(relative[3:])),
        radius_km=radius_km,
        region=region_at(radius_km),
        probability=record.probability if has_covariances else record.probability or None,
        newest_input_at=known_at,
        oldest_input_at=known_at,
        shorter_period_s=math.tau * math.sqrt(axis_km**3 / GM_WGS72_KM3_S2),
        upload_id=intake.upload_id,
        digest=hashlib.sha256(repr((sender, sorted((first, second)), numbers)).encode()).digest()[:16],
    )
