"""What follows from an upload of measurements, and taking one back."""

from sqlalchemy import Connection, Engine

from ...schemas.api.fits import Retraction, UploadReport
from ...schemas.api.observations import TrackQuery, TrackResidualRow
from ..catalog import retractions
from ..catalog.database import settings_of
from ..catalog.fits import last_fits_of_upload, objects_due, withdraw_fits
from ..catalog.identity import object_label
from ..catalog.locks import Lock, take_lock
from ..catalog.measurements import lock_stations
from ..catalog.residuals import list_track_residuals
from ..catalog.tokens import LOCAL_ADMIN, Caller
from ..catalog.uploads import upload_content, upload_result
from ..errors import ConflictError, ForbiddenError, HighwatchError
from .correlation import queue_correlation
from .fitting import queue_refit
from .ingest import import_file

MEASUREMENT_KINDS = ("observations", "spe", "tdm", "iod", "mpc", "ades")


def report_upload(connection: Connection, upload_id: int) -> UploadReport:
    tracks = list_track_residuals(connection, TrackQuery(upload=upload_id)).rows(connection)
    return UploadReport(
        upload_result(connection, upload_id),
        retractions.sent_upload(connection, upload_id).retracted_at,
        [object_label(connection, object_id) for object_id in objects_due(connection, upload_id)],
        last_fits_of_upload(connection, upload_id),
        [TrackResidualRow(**row) for row in tracks],
    )


def retract_upload(engine: Engine, upload_id: int, caller: Caller = LOCAL_ADMIN) -> Retraction:
    """Its measurements stop counting, the orbits that had them are withdrawn, and their objects are fitted again."""
    with engine.begin() as connection:
        take_lock(connection, Lock.CATALOG)
        stations = retractions.stations_of_upload(connection, upload_id)
        _check_retractable(retractions.sent_upload(connection, upload_id), stations, caller)
        lock_stations(connection, stations)
        sizes = retractions.retract(connection, upload_id)
        withdrawn = withdraw_fits(connection, sizes, f"upload {upload_id} was retracted")
        restored = 0
        for other_id in retractions.overlapping_uploads(connection, upload_id):
            other, content = retractions.sent_upload(connection, other_id), upload_content(connection, other_id)
            restored += import_file(connection, other.name, content, other.options, other.sender).accepted
        queue_refit(connection, upload_id)
        if settings_of(connection).schedule.correlate:  # a candidate may have lost tracks
            queue_correlation(connection)
    return Retraction(upload_id, sum(sizes.values()), withdrawn, restored)


def _check_retractable(upload: retractions.SentUpload, stations: list[str], caller: Caller) -> None:
    # Two observatories that send the same bytes share one upload, each with its own lines.
    own = upload.sender.token_id == caller.token_id and set(stations) <= set(caller.stations)
    if caller.role == "observatory" and not own:
        raise ForbiddenError("an observatory's token can retract only what was uploaded with it")
    if upload.kind not in MEASUREMENT_KINDS:
        raise HighwatchError(f"only measurements can be retracted, and this upload is {upload.kind}")
    if upload.retracted_at is not None:
        raise ConflictError(f"the upload was already retracted on {upload.retracted_at:%Y-%m-%d}")
