"""Matching the tracks that are due to the catalog, one day at a time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import numpy as np
from sqlalchemy import Connection, Engine

from ....compute.arrays import Integers
from ....compute.estimation import ARCSEC_RAD
from ....compute.identification.forecast import Forecast
from ....compute.identification.matching import SURE, Matches, match_tracks
from ....schemas.api.fits import RefitRequest
from ....schemas.api.identification import Status
from ...catalog.database import settings_of
from ...catalog.identification import (
    Due,
    Verdict,
    keep_verdicts,
    last_orbit_id,
    rival_tracks,
    store_verdicts,
    tracks_due,
    tracks_matching,
)
from ...jobs import Progress, queue_job
from ..environment import catalog_force_model
from ..fitting import REFIT
from .inputs import LoadedTracks, load_forecast, load_tracks

# A track that is this likely to be of some known object is kept out of discovery, which would list the object twice.
_DOUBT = 0.2
_WORTH_LISTING = 0.002
_FARTHEST_ARCSEC = 3600.0  # beyond this the errors are not linear, and a probability is not to be trusted
_NEIGHBOURING = timedelta(hours=1)


def identify_due(engine: Engine, again: bool, progress: Progress) -> list[Verdict]:
    by_day: dict[date, list[Due]] = defaultdict(list)
    with engine.begin() as connection:
        orbit_id = last_orbit_id(connection)
    with engine.connect() as connection:
        for due in tracks_due(connection, again):
            by_day[due.start.date()].append(due)
    stored = []
    for number, day in enumerate(sorted(by_day)):
        progress(number / len(by_day))
        with engine.connect() as connection:
            verdicts = _examine(connection, _affected(connection, by_day[day]))
        with engine.begin() as connection:
            keep_verdicts(connection, [one.track_id for one in by_day[day]], orbit_id)
            stored += store_verdicts(connection, verdicts, orbit_id)
            if settings_of(connection).schedule.refit and any(one.status == "identified" for one in verdicts):
                queue_job(connection, REFIT, RefitRequest())
    return stored


def _affected(connection: Connection, due: list[Due]) -> list[Due]:
    """Of tracks that were all examined before, those that the orbits come since have a bearing on."""
    since = [one.last_orbit_id for one in due if one.last_orbit_id is not None]
    if len(since) < len(due):
        return due
    forecast, object_ids = load_forecast(connection, *_period(due), after_orbit_id=min(since))
    track_ids = [one.track_id for one in due]
    if not len(forecast) or not (loaded := load_tracks(connection, track_ids, catalog_force_model(connection))):
        return []
    affected = set(loaded.track_ids[_matches(loaded, forecast, object_ids).track].tolist())
    affected |= tracks_matching(connection, track_ids, object_ids.tolist())
    return [one for one in due if one.track_id in affected]


def _examine(connection: Connection, due: list[Due]) -> list[Verdict]:
    if not due:
        return []
    verdicts = {one.track_id: Verdict(one.track_id, one.held_id, "no_angles", one.held_id, ()) for one in due}
    # The tracks that already have an object say where it is, and so where it cannot be.
    rivals = rival_tracks(connection, *_period(due)) if any(one.held_id is None for one in due) else []
    if loaded := load_tracks(connection, [*verdicts, *rivals], catalog_force_model(connection)):
        forecast, object_ids = load_forecast(connection, *_period(due))
        found = _verdicts(loaded, _matches(loaded, forecast, object_ids), object_ids)
        verdicts |= {one.track_id: one for one in found if one.track_id in verdicts}
    return list(verdicts.values())


def _period(due: list[Due]) -> tuple[datetime, datetime]:
    return min(one.start for one in due) - _NEIGHBOURING, max(one.stop for one in due) + _NEIGHBOURING


def _matches(loaded: LoadedTracks, forecast: Forecast, object_ids: Integers) -> Matches:
    known = np.isin(loaded.object_ids, object_ids)
    return match_tracks(loaded.tracks, forecast, np.where(known, object_ids.searchsorted(loaded.object_ids), -1))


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
        elif sure := [row[0] for row in rows if row[1] >= SURE and row[2] < _FARTHEST_ARCSEC]:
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
