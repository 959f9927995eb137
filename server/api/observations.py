"""Stations, their measurements and the residuals."""

from anyio import to_thread
from litestar import Router, post

from ...schemas.api.observations import (
    ObservationQuery,
    ObservationRow,
    ResidualQuery,
    ResidualRow,
    TrackQuery,
    TrackResidualRow,
    TrackRow,
)
from ...schemas.api.stations import AccuracyQuery, AccuracyRow, StationChange, StationQuery, StationRow
from ..catalog.observations import list_observations, list_tracks
from ..catalog.residuals import list_residuals, list_station_accuracy, list_track_residuals
from ..catalog.stations import find_station, list_stations, set_station
from .access import HttpRequest, engine_of
from .listings import listing_route
from .parameters import PathText, documented, read_body


@post(
    "/stations/{code:str}",
    summary="Add a station, or change some of its settings",
    operation_class=documented(body=StationChange),
    status_code=200,
)
async def change_station(request: HttpRequest, code: PathText) -> StationRow:
    change = await read_body(request, StationChange)

    def apply() -> StationRow:
        with engine_of(request).begin() as connection:
            set_station(connection, code, change.values())
            return find_station(connection, code)

    return await to_thread.run_sync(apply)


router = Router(
    "",
    tags=["Observations"],
    route_handlers=[
        listing_route("/stations", "The stations", StationQuery, StationRow, list_stations),
        change_station,
        listing_route("/observations", "The measurements", ObservationQuery, ObservationRow, list_observations),
        listing_route("/tracks", "The tracks", TrackQuery, TrackRow, list_tracks),
        listing_route("/residuals", "Measured minus computed", ResidualQuery, ResidualRow, list_residuals),
        listing_route(
            "/track-residuals", "Mean and scatter of each track", TrackQuery, TrackResidualRow, list_track_residuals
        ),
        listing_route(
            "/station-accuracy", "Bias and noise by station and day", AccuracyQuery, AccuracyRow, list_station_accuracy
        ),
    ],
)
