"""Storing lists of close approaches that others have found."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from ....schemas.records import PastEvent
from ...catalog.events import NewEstimate, shorter_periods_s, store_imported_estimates
from ...catalog.identity import record_names, resolve_objects
from .intake import Intake

# Where the catalog has no orbit of either object: the shortest period of a circular orbit in the region.
_TYPICAL_PERIOD_S = {"GEO": 85_400.0, "MEO": 26_000.0, "other": 5_400.0}


def take_past_events(intake: Intake, records: Sequence[PastEvent]) -> None:
    connection = intake.connection
    ids = resolve_objects(connection, [(side,) for one in records for side in (one.object_1, one.object_2)])
    names = (name for one in records for name in (one.name_1, one.name_2))
    record_names(connection, zip(ids, names, strict=True), replace=False)
    encounters = [(ids[2 * place], ids[2 * place + 1], one.tca) for place, one in enumerate(records)]
    occurrences: Counter[str] = Counter()
    estimates = []
    for record, (first, second, _), period_s in zip(
        records, encounters, shorter_periods_s(connection, encounters), strict=True
    ):
        if first == second:
            intake.reject(record.line, f"{record.object_1} and {record.object_2} are the same object")
            continue
        content = repr((sorted((first, second)), record.tca.timestamp(), record.tca_precision_s, record.miss_km))
        # Two equal rows of a list that gives only the day are two events; with a time they are one row twice.
        occurrences[content] += record.tca_precision_s >= 86400
        digest = hashlib.sha256(f"{content} {occurrences[content]}".encode()).digest()[:16]
        estimates.append(_estimate(intake, record, first, second, period_s, digest))
    if unplaced := sum(one.region is None for one in records):
        intake.warnings.append(f"{unplaced} events name no region or radius, so no region's statistics count them")
    distinct = list({one.digest: one for one in estimates}.values())
    intake.count(store_imported_estimates(connection, distinct), out_of=len(estimates))


def _estimate(
    intake: Intake, record: PastEvent, first: int, second: int, period_s: float | None, digest: bytes
) -> NewEstimate:
    # A list does not date its inputs. One of past events was drawn up knowing all that came before them.
    known_at = min(record.tca + timedelta(seconds=record.tca_precision_s), datetime.now(UTC))
    region = record.region or "other"
    return NewEstimate(
        source="list",
        object_1=first,
        object_2=second,
        tca=record.tca,
        tca_precision_s=record.tca_precision_s,
        miss_km=record.miss_km,
        region=region,
        relative_speed_km_s=record.relative_speed_km_s,
        probability=record.probability,
        newest_input_at=known_at,
        oldest_input_at=known_at,
        shorter_period_s=period_s or _TYPICAL_PERIOD_S[region],
        upload_id=intake.upload_id,
        digest=digest,
    )
