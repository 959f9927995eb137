"""Commands about manoeuvres."""

import click

from ...schemas.api.manoeuvres import DetectionRequest, ManoeuvreEntry, ManoeuvreQuery
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, progress_bar, tell

_SHOWN = ("manoeuvre_id", "object", "time", "delta_v_m_s", "along_track_m_s", "cross_track_m_s", "source", "status")


@click.command()
@request_options(ManoeuvreQuery)
@format_option
def manoeuvres(wanted: ManoeuvreQuery, output_format: str) -> None:
    """List the manoeuvres that element sets and fits have shown, and those entered by hand.

    \b
      highwatch manoeuvres --object 38049 --start 2018-01-01
    """
    from ..catalog.manoeuvre_searches import due_searches
    from ..catalog.manoeuvres import list_manoeuvres

    print_listing(list_manoeuvres, wanted, output_format, _SHOWN)
    with transaction() as connection:
        if waiting := len(due_searches(connection)):
            tell(f"New element sets of {waiting} objects await a worker, or 'highwatch detect-manoeuvres'.")


@click.command("detect-manoeuvres")
@request_options(DetectionRequest)
@format_option
def detect(wanted: DetectionRequest, output_format: str) -> None:
    """Search element sets for manoeuvres now, as a worker does after an upload. 'fit --all' searches measurements.

    \b
      highwatch detect-manoeuvres
      highwatch detect-manoeuvres --object 38049
    """
    from ..pipelines.manoeuvres import detect_manoeuvres

    with catalog() as engine, progress_bar("Searching") as progress:
        result = detect_manoeuvres(engine, wanted, progress)
    print_record(result, output_format)


@click.command("add-manoeuvre")
@request_options(ManoeuvreEntry)
@format_option
def add(wanted: ManoeuvreEntry, output_format: str) -> None:
    """Enter a past or planned manoeuvre, which later fits respect.

    \b
      highwatch add-manoeuvre --object 38049 --time 2018-09-18T08:00 --along-track-m-s -0.27
    """
    from ..pipelines.manoeuvres import enter_manoeuvre

    with transaction() as connection:
        row = enter_manoeuvre(connection, wanted)
    print_record(row, output_format)


@click.command("dismiss-manoeuvre")
@click.argument("manoeuvre_id", type=ID)
@click.option("--undo", is_flag=True, help="Let it count again.")
@format_option
def dismiss(manoeuvre_id: int, undo: bool, output_format: str) -> None:
    """Say that a manoeuvre did not happen. It stays in the record, and is not reported again.

    \b
      highwatch dismiss-manoeuvre 12
    """
    from ..pipelines.manoeuvres import dismiss_manoeuvre

    with transaction() as connection:
        row = dismiss_manoeuvre(connection, manoeuvre_id, undo=undo)
    print_record(row, output_format)


COMMANDS = [manoeuvres, detect, add, dismiss]
