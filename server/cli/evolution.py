"""Commands about long-term evolution."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...schemas.api.evolution import AnalysisQuery, EvolutionRequest, LunarRequest, TableQuery
from .connecting import catalog, print_listing
from .options import format_option, request_options
from .printing import print_rows, progress_bar, tell

if TYPE_CHECKING:
    from sqlalchemy import Engine


@click.command()
@request_options(EvolutionRequest)
@format_option
def evolve(wanted: EvolutionRequest, output_format: str) -> None:
    """Follow objects over years without control: drift or libration, inclination, re-entry.

    \b
      highwatch evolve --object 33458 --years 10
      highwatch evolve --orbit-class GEO --start 2016-09-07
    """
    from ..pipelines.evolution import run_evolution

    with catalog() as engine:
        with progress_bar("Propagating") as progress:
            stored = run_evolution(engine, wanted, progress)
        _print_table(engine, stored.analysis_id, TableQuery(), output_format)


@click.command("evolve-lunar")
@request_options(LunarRequest)
@format_option
def evolve_lunar(wanted: LunarRequest, output_format: str) -> None:
    """Follow a lunar orbit under several gravity models, and find each force's share of its drift.

    \b
      highwatch evolve-lunar --gravity GRGM1200A.gfc --gravity LP165P.gfc --start 2026-01-01
    """
    from ..pipelines.evolution.lunar import compare_lunar_models

    with catalog() as engine:
        with progress_bar("Propagating") as progress:
            stored = compare_lunar_models(engine, wanted, [Path(name) for name in wanted.gravity], progress)
        _print_table(engine, stored.analysis_id, TableQuery(), output_format)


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
@click.argument("analysis_id", type=click.IntRange(1, 2**63 - 1))
@request_options(TableQuery)
@format_option
def analysis(analysis_id: int, wanted: TableQuery, output_format: str) -> None:
    """Print a table of a stored analysis.

    \b
      highwatch analysis 1 --table histories --object 33458 --format csv
      highwatch analysis 1 --table snapshots --year 10
    """
    with catalog() as engine:
        _print_table(engine, analysis_id, wanted, output_format)


def _print_table(engine: "Engine", analysis_id: int, wanted: TableQuery, output_format: str) -> None:
    from ..catalog.analyses import read_analysis, read_table

    with engine.connect() as connection:
        stored = read_analysis(connection, analysis_id)
        print_rows(*read_table(connection, analysis_id, wanted), output_format)
    for warning in stored.warnings:
        tell(f"Warning: {warning}")
    tell(f"'highwatch analysis {analysis_id} --table NAME' gives the other tables.")


COMMANDS = [evolve, evolve_lunar, analyses, analysis]
