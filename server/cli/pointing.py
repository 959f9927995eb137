"""Commands for the telescope."""

from collections.abc import Sequence
from typing import Any

import click

from ...schemas.api.pointing import (
    POINTING_COLUMNS,
    TARGET_COLUMNS,
    WINDOW_COLUMNS,
    PointingRequest,
    SkyReport,
    TargetRequest,
    VisibilityRequest,
)
from .connecting import transaction
from .options import format_option, request_options
from .printing import print_rows, progress_bar, warn

_PLACE = ("time", "ra_deg", "dec_deg", "azimuth_deg", "elevation_deg", "magnitude", "error_major_arcsec")
_MOTION = ("hour_angle_deg", "ra_rate_arcsec_s", "dec_rate_arcsec_s", "range_km", "phase_angle_deg")


@click.command()
@click.argument("name", metavar="OBJECT")
@request_options(PointingRequest)
@format_option
def pointing(wanted: PointingRequest, name: str, output_format: str) -> None:
    """Print an object's path over a station's sky, from dusk to dawn or between two times.

    \b
      highwatch pointing KIAM-95334 --station 10012 --night 2009-10-22
      highwatch pointing 37829 --station 10012 --start 2018-09-11T20:00 --stop 2018-09-11T21:00 --step-s 60
    """
    from ..pipelines.pointing import point_at

    with transaction() as connection:
        report = point_at(connection, name, wanted)
    _print(report, POINTING_COLUMNS, output_format, (*_PLACE, *_MOTION, "shadow", "visible"))


@click.command()
@click.argument("name", metavar="OBJECT")
@request_options(VisibilityRequest)
@format_option
def visibility(wanted: VisibilityRequest, name: str, output_format: str) -> None:
    """List the windows in which a station can see an object, months ahead.

    \b
      highwatch visibility KIAM-95334 --station 10012 --start 2009-10-22 --days 365 --seasons
    """
    from ..pipelines.pointing import visibility_windows

    with transaction() as connection, progress_bar("Searching"):
        report = visibility_windows(connection, name, wanted)
    _print(report, WINDOW_COLUMNS, output_format)


@click.command()
@request_options(TargetRequest)
@format_option
def targets(wanted: TargetRequest, output_format: str) -> None:
    """Rank what a station should observe in a night: objects in dangerous events, then new, stale and lost ones.

    \b
      highwatch targets --station 10012
      highwatch targets --station 10012 --night 2018-09-11 --faintest-magnitude 18 --limit 500 --format csv
    """
    from ..pipelines.pointing import rank_targets

    with transaction() as connection, progress_bar("Ranking"):
        report = rank_targets(connection, wanted)
    _print(report, TARGET_COLUMNS, output_format, ("rank", "object", "priority", *_PLACE, "visible_hours", "reason"))


def _print(report: SkyReport[Any], columns: Sequence[str], output_format: str, shown: Sequence[str] = ()) -> None:
    print_rows(columns, ({name: getattr(row, name) for name in columns} for row in report.items), output_format, shown)
    warn(report.warnings)


COMMANDS = [pointing, visibility, targets]
