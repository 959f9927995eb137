"""Statistics of what was observed."""

import click

from ...schemas.api.observing import OBSERVING_TABLES, ObservingQuery
from .connecting import transaction
from .options import format_option, request_options
from .printing import print_rows


@click.command()
@click.argument("table", type=click.Choice(OBSERVING_TABLES))
@request_options(ObservingQuery)
@format_option
def observing(table: str, wanted: ObservingQuery, output_format: str) -> None:
    """Print measurements and nights by object or station, histograms, or orbit classes.

    \b
      highwatch observing stations
      highwatch observing object_stations --object KIAM-90073
      highwatch observing histograms --format csv
    """
    from ..catalog.observing import observing_table

    with transaction() as connection:
        print_rows(*observing_table(connection, table, wanted), output_format)


COMMANDS = [observing]
