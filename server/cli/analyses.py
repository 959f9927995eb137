"""Commands about stored analyses."""

from typing import TYPE_CHECKING

import click

from ...schemas.api.analyses import AnalysisQuery, TableQuery
from .arguments import ID
from .connecting import catalog, print_listing
from .options import format_option, request_options
from .printing import print_rows, tell, warn

if TYPE_CHECKING:
    from sqlalchemy import Engine

analysis_argument = click.argument("analysis_id", type=ID)


@click.command()
@request_options(AnalysisQuery)
@format_option
def analyses(wanted: AnalysisQuery, output_format: str) -> None:
    """List the stored analyses.

    \b
      highwatch analyses --kind evolution
    """
    from ..catalog.analyses import list_analyses

    print_listing(list_analyses, wanted, output_format, ("analysis_id", "kind", "created_at", "request"))


@click.command()
@analysis_argument
@request_options(TableQuery)
@format_option
def analysis(analysis_id: int, wanted: TableQuery, output_format: str) -> None:
    """Print a table of a stored analysis.

    \b
      highwatch analysis 1 --table histories --object 33458 --format csv
      highwatch analysis 1 --table snapshots --year 10
    """
    with catalog() as engine:
        print_analysis(engine, analysis_id, wanted, output_format)


def print_analysis(engine: "Engine", analysis_id: int, wanted: TableQuery, output_format: str) -> None:
    from ..catalog.analyses import read_analysis, read_table

    with engine.connect() as connection:
        stored = read_analysis(connection, analysis_id)
        columns, rows = read_table(connection, analysis_id, wanted)
    print_rows(columns, rows, output_format, [name for name in columns if name not in ("covariance", "state_gcrf")])
    warn(stored.warnings)
    tell(f"'highwatch analysis {analysis_id} --table NAME' gives the other tables.")


COMMANDS = [analyses, analysis]
