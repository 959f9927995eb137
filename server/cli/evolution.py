"""Commands about long-term evolution."""

from pathlib import Path

import click

from ...schemas.api.analyses import TableQuery
from ...schemas.api.evolution import EvolutionRequest, LunarRequest
from .analyses import print_analysis
from .connecting import catalog
from .options import format_option, request_options
from .printing import progress_bar


@click.command()
@request_options(EvolutionRequest)
@format_option
def evolve(wanted: EvolutionRequest, output_format: str) -> None:
    """Follow objects over years without control: drift or libration, inclination, re-entry.

    \b
      highwatch evolve --object 33458 --years 10
      highwatch evolve --region GEO --start 2016-09-07
    """
    from ..pipelines.evolution import run_evolution

    with catalog() as engine:
        with progress_bar("Propagating") as progress:
            stored = run_evolution(engine, wanted, progress)
        print_analysis(engine, stored.analysis_id, TableQuery(), output_format)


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
        print_analysis(engine, stored.analysis_id, TableQuery(), output_format)


COMMANDS = [evolve, evolve_lunar]
