"""Matching the tracks that are due to the catalog, one day at a time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
from sqlalchemy import Connection, Engine

from ....compute.arrays import Integers
from ....compute.estimation import ARCSEC_RAD
from ....compute.identification.matching import SURE, Matches, match_tracks
from ....schemas.api.fits import RefitRequest
from ....schemas.api.identification import Status
from ...catalog.database import settings_of
from ...catalog.identification import Due, Verdict, held_tracks, last_orbit_id, store_verdicts, tracks_due
from ...jobs import Progress, queue_job
from ..environment import catalog_force_model
from ..fitting import REFIT
from .inputs import LoadedTracks, load_forecast, load_tracks

# A track that is this likely to be of some known object is kept out of discovery, which would list the object twice.
_DOUBT = 0.2
_WORTH_LISTING = 0.002
_NEIGHBOURING = timedelta(hours=1)


def identify_due(engine: Engine, again: bool, progress: Progress) -> list[Verdict]:
    by_day: dict[date, list[Due]] = defaultdict(list)
    with engine.begin() as connection:
        orbit_id = last_orbit_id(connection)
    with engine.connect() as connection:
        for due in tracks_due(connection, again):
            by_day[due[1].date()].append(due)
    stored = []
    for number, day in enumerate(sorted(by_day)):
        progress(number / len(by_day))
        with engine.connect() as connection:
            verdicts = _examine(connection, by_day[day])
        with engine.begin() as connection:
            stored += store_verdicts(connection, verdicts, orbit_id)
            if settings_of(connection).schedule.refit and any(one.status == "identified" for one in verdicts):
                queue_job(connection, REFIT, RefitRequest())
    return stored


def _examine(connection: Connection, due: list[Due]) -> list[Verdict]:
    verdicts = {track_id: Verdict(track_id, held_id, "no_angles", held_id, ()) for track_id, _, _, held_id in due}
    start, stop = min(one[1] for one in due) - _NEIGHBOURING, max(one[2] for one in due) + _NEIGHBOURING
    # The tracks that already have an object say where it is, and so where it cannot be.
    rivals = held_tracks(connection, start, stop) if any(one[3] is None for one in due) else []
    if loaded := load_tracks(connection, [*verdicts, *rivals], catalog_force_model(connection)):
        forecast, object_ids = load_forecast(connection, start, stop)
        known = np.isin(loaded.object_ids, object_ids)
        matches = match_tracks(loaded.tracks, forecast, np.where(known, object_ids.searchsorted(loaded.object_ids), -1))
        verdicts |= {one.track_id: one for one in _verdicts(loaded, matches, object_ids) if one.track_id in verdicts}
    return list(verdicts.values())


def _verdicts(loaded: LoadedTracks, matches: Matches, object_ids: Integers) -> Iterator[Verdict]:
    columns = object_ids[matches.object], matches.probability, matches.offset_rad / ARCSEC_RAD, matches.fits
    by_track: dict[int, list[tuple[int, float, float, bool]]] = defaultdict(list)
    for track, row in zip(matches.track.tolist(), zip(*(part.tolist() for part in columns), strict=True), strict=True):
        by_track[track].append(row)
    for track, (track_id, held_id) in enumerate(
        zip(loaded.track_ids.tolist(), loaded.object_ids.tolist(), strict=True)
    ):
        rows = by_track[track]
        listed = [row[:3] for row in rows if row[1] >= _WORTH_LISTING or row[0] == held_id]
        if held_id >= 0:
            yield Verdict(track_id, held_id, _tag_status(rows, held_id), held_id, listed)
        elif sure := [row[0] for row in rows if row[1] >= SURE]:
            yield Verdict(track_id, None, "identified", sure[0], listed)
        else:
            status: Status = "ambiguous" if sum(row[1] for row in rows) > _DOUBT else "unmatched"
            yield Verdict(track_id, None, status, None, listed)


def _tag_status(rows: list[tuple[int, float, float, bool]], held_id: int) -> Status:
    """A tag is doubted if its orbit is too far off, or if another object is surely the better match."""
    fits = [fits for object_id, _, _, fits in rows if object_id == held_id]
    if not fits:
        return "unchecked"
    return "confirmed" if fits[0] and not any(row[1] >= SURE and row[0] != held_id for row in rows) else "misfit"
