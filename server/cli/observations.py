"""Commands for stations, their measurements and the residuals."""

import click

from ...schemas.api.observations import ObservationQuery, ResidualQuery, TrackQuery
from ...schemas.api.stations import AccuracyQuery, StationChange, StationQuery
from .connecting import print_listing, transaction
from .options import format_option, request_options
from .printing import print_record

# What a table shows of each kind of measurement, which is right ascension and declination unless another is asked for.
_VALUES_SHOWN = {
    "az_el": ["azimuth_deg", "elevation_deg"],
    "range": ["range_km"],
    "doppler_one_way": ["range_rate_km_s"],
    "doppler_two_way": ["range_rate_km_s"],
    "position": ["x_km", "y_km", "z_km"],
    "state": ["x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s"],
}


@click.command()
@request_options(StationQuery)
@format_option
def stations(wanted: StationQuery, output_format: str) -> None:
    """List the stations.

    \b
      highwatch stations --format csv
    """
    from ..catalog.stations import list_stations

    print_listing(list_stations, wanted, output_format)


@click.command("set-station")
@click.argument("code")
@request_options(StationChange)
@format_option
def set_station_command(code: str, wanted: StationChange, output_format: str) -> None:
    """Add a station, or change some of its settings.

    They apply to all its measurements, past ones too, from the next fit on.

    \b
      highwatch set-station 10012 --latitude-deg 43.27482 --longitude-deg 42.5008 --height-m 3136
      highwatch set-station 10012 --sigma-arcsec 0.5 --clock-bias-s 0.221 --aberration annual
    """
    from ..catalog.stations import find_station, set_station

    with transaction() as connection:
        set_station(connection, code, wanted.values())
        station = find_station(connection, code)
    print_record(station, output_format)


@click.command()
@request_options(ObservationQuery)
@format_option
def observations(wanted: ObservationQuery, output_format: str) -> None:
    """List measurements.

    \b
      highwatch observations --object KIAM-95334
      highwatch observations --station 10012 --start 2009-10-16 --format csv
    """
    from ..catalog.observations import list_observations

    values = _VALUES_SHOWN.get(wanted.kind or "", ["ra_deg", "dec_deg", "magnitude"])
    print_listing(list_observations, wanted, output_format, ["object", "track", "station", "time", *values, "kind"])


@click.command()
@request_options(TrackQuery)
@format_option
def tracks(wanted: TrackQuery, output_format: str) -> None:
    """List tracks: runs of measurements of one object from one station.

    \b
      highwatch tracks --untagged
    """
    from ..catalog.observations import list_tracks

    print_listing(list_tracks, wanted, output_format)


@click.command()
@request_options(ResidualQuery)
@format_option
def residuals(wanted: ResidualQuery, output_format: str) -> None:
    """List measured minus computed, with the rejected measurements marked.

    \b
      highwatch residuals --object KIAM-95334
      highwatch residuals --upload 2 --format csv
    """
    from ..catalog.residuals import list_residuals

    angles = ["ra_arcsec", "dec_arcsec", "azimuth_arcsec", "elevation_arcsec"]
    brief = ["object", "track", "station", "time", "rejected", *angles, "range_km", "range_rate_km_s"]
    print_listing(list_residuals, wanted, output_format, brief)


@click.command("track-residuals")
@request_options(TrackQuery)
@format_option
def track_residuals(wanted: TrackQuery, output_format: str) -> None:
    """List the mean and scatter of each track's residuals.

    \b
      highwatch track-residuals --upload 2
    """
    from ..catalog.residuals import list_track_residuals

    print_listing(list_track_residuals, wanted, output_format)


@click.command("station-accuracy")
@request_options(AccuracyQuery)
@format_option
def station_accuracy(wanted: AccuracyQuery, output_format: str) -> None:
    """List each station's bias and noise, day by day, from the accepted fits.

    \b
      highwatch station-accuracy --station 10012
    """
    from ..catalog.residuals import list_station_accuracy

    print_listing(list_station_accuracy, wanted, output_format)


COMMANDS = [stations, set_station_command, observations, tracks, residuals, track_residuals, station_accuracy]
