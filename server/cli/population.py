"""Commands about population models."""

from collections.abc import Sequence

import click
from msgspec import Struct, structs

from ...schemas.api.analyses import TableQuery
from ...schemas.api.population import (
    DensityQuery,
    FluxQuery,
    PopulationRequest,
    SampleQuery,
    SpaceQuery,
    SyntheticObject,
)
from .analyses import analysis_argument, print_analysis
from .connecting import catalog
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell, warn


@click.command()
@request_options(PopulationRequest)
@format_option
def population(wanted: PopulationRequest, output_format: str) -> None:
    """Model a class of orbits as Gaussian clusters in angular momentum and semi-major axis.

    \b
      highwatch population --region GEO --at 2016-09-07
    """
    from ..catalog.analyses import read_table
    from ..pipelines.population import run_population

    with catalog() as engine:
        with progress_bar("Modelling") as progress:
            stored = run_population(engine, wanted, progress)
        print_analysis(engine, stored.analysis_id, TableQuery(), output_format)
        with engine.connect() as connection:
            log = read_table(connection, stored.analysis_id, TableQuery(table="iterations"))[1]
    tell(f"Objects moved in each iteration: {', '.join(str(row['moved']) for row in log)}.")


@click.command("population-density")
@analysis_argument
@request_options(DensityQuery)
@format_option
def population_density(analysis_id: int, wanted: DensityQuery, output_format: str) -> None:
    """Give a model's density at a point of angular momentum and semi-major axis.

    \b
      highwatch population-density 1 --cx-km2-s 250 --cy-km2-s 0 --cz-km2-s 129643 --a-km 42166
    """
    from ..pipelines.population.models import load_model
    from ..pipelines.population.uses import density_at

    with catalog() as engine, engine.connect() as connection:
        print_record(density_at(load_model(connection, analysis_id, wanted), wanted), output_format)


@click.command("population-space")
@analysis_argument
@request_options(SpaceQuery)
@format_option
def population_space(analysis_id: int, wanted: SpaceQuery, output_format: str) -> None:
    """Give a model's spatial density, by radius and latitude.

    \b
      highwatch population-space 1 --radial-cells 15 --latitude-cells 1 --max-latitude-deg 1
    """
    from ..pipelines.population.models import load_model
    from ..pipelines.population.uses import spatial_density

    with catalog() as engine, engine.connect() as connection:
        _print_structs(spatial_density(load_model(connection, analysis_id, wanted), wanted), output_format)


@click.command("population-flux")
@analysis_argument
@request_options(FluxQuery)
@format_option
def population_flux(analysis_id: int, wanted: FluxQuery, output_format: str) -> None:
    """Give a model's flux through an orbit, by direction, speed and cluster.

    \b
      highwatch population-flux 1 --object 33458
      highwatch population-flux 1 --a-km 42164 --omit-cluster 1 --smallest-m 0.1
    """
    from ..pipelines.population.flux import flux_rows, flux_warnings
    from ..pipelines.population.models import load_model

    with catalog() as engine, engine.connect() as connection:
        rows = flux_rows(connection, load_model(connection, analysis_id, wanted), wanted)
    _print_structs(rows, output_format)
    warn(flux_warnings(rows[0], rows[1]))


@click.command("population-sample")
@analysis_argument
@request_options(SampleQuery)
@format_option
def population_sample(analysis_id: int, wanted: SampleQuery, output_format: str) -> None:
    """Draw a synthetic catalog from a model, as element sets that can be imported.

    Import it into a catalog of its own, where it cannot raise alerts or enter the statistics of real objects.

    \b
      highwatch population-sample 1 --smallest-m 0.2 --format csv > synthetic.csv
    """
    from ..pipelines.population.models import load_model
    from ..pipelines.population.uses import synthetic_catalog

    with catalog() as engine, engine.connect() as connection:
        model = load_model(connection, analysis_id, wanted)
    print_rows(SyntheticObject.__struct_encode_fields__, synthetic_catalog(model, wanted), output_format)


def _print_structs(rows: Sequence[Struct], output_format: str) -> None:
    print_rows(rows[0].__struct_fields__, map(structs.asdict, rows), output_format)


COMMANDS = [population, population_density, population_space, population_flux, population_sample]
