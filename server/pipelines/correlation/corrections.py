"""An analyst's corrections, each followed by new fits of the objects that it changes."""

from sqlalchemy import Connection

from ....schemas.api.fits import RefitRequest
from ....schemas.api.identification import Assignment, IdentificationRow, MergeRequest, MergeRow, Unassignment
from ...catalog import identification, merges
from ...catalog.database import settings_of
from ...catalog.identity import find_object
from ...jobs import queue_job
from ..fitting import REFIT
from . import queue_correlation


def assign_track(connection: Connection, track: str, wanted: Assignment) -> IdentificationRow:
    track_id = identification.find_track(connection, track)
    identification.decide_by_hand(connection, track_id, find_object(connection, wanted.object))
    _follow_up(connection)
    return identification.describe_track(connection, track_id)


def unassign_track(connection: Connection, track: str, wanted: Unassignment) -> IdentificationRow:
    track_id = identification.find_track(connection, track)
    if wanted.automatic:
        identification.hand_back(connection, track_id)
    else:
        identification.decide_by_hand(connection, track_id, None)
    _follow_up(connection)
    return identification.describe_track(connection, track_id)


def merge(connection: Connection, wanted: MergeRequest) -> MergeRow:
    merge_id = merges.merge_objects(connection, wanted.keep, wanted.absorb)
    _follow_up(connection)
    return merges.describe_merge(connection, merge_id)


def unmerge(connection: Connection, merge_id: int) -> MergeRow:
    merges.undo_merge(connection, merge_id)
    _follow_up(connection)
    return merges.describe_merge(connection, merge_id)


def _follow_up(connection: Connection) -> None:
    schedule = settings_of(connection).schedule
    if schedule.refit:
        queue_job(connection, REFIT, RefitRequest())
    if schedule.correlate:
        queue_correlation(connection)
