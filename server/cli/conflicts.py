"""Commands about conflict nodes."""

from pathlib import Path
from typing import Literal

import click
import msgspec

from ...schemas.api.analyses import TableQuery
from ...schemas.api.conflicts import NodeOptions, NodesRequest, RephasingRequest, Satellite
from ...schemas.api.requests import parse_request
from ..errors import HighwatchError
from .analyses import print_analysis
from .arguments import read_input
from .connecting import catalog
from .options import format_option, request_options
from .printing import progress_bar, warn

DecimalMark = Literal["point", "comma"] | None


@click.command("conflict-nodes")
@request_options(NodeOptions)
@click.option(
    "--design", type=click.Path(exists=True, dir_okay=False, path_type=Path), help="A table of proposed orbits."
)
@click.option("--encoding", help="Of that table, if it is not Unicode.")
@click.option("--decimal-mark", type=click.Choice(["point", "comma"]), help="Of that table, if it is in doubt.")
@format_option
def conflict_nodes(
    wanted: NodeOptions, design: Path | None, encoding: str | None, decimal_mark: DecimalMark, output_format: str
) -> None:
    """Find where orbits pass close and when objects meet there: in the catalog, or for a design.

    \b
      highwatch conflict-nodes --region geo --days 3
      highwatch conflict-nodes --walker 24/3/1 --semi-major-axis-km 29600 --inclination-deg 56
      highwatch conflict-nodes --design orbits.csv --critical-radius-km 20
    """
    from ...compute.kernels import announce_compilation
    from ..pipelines.conflicts import find_conflict_nodes

    satellites = _read_satellites(design, encoding, decimal_mark) if design else []
    request = parse_request(NodesRequest, {**msgspec.structs.asdict(wanted), "satellites": satellites})
    with catalog() as engine:
        with announce_compilation(), progress_bar("Finding nodes") as progress:
            stored = find_conflict_nodes(engine, request, progress)
        print_analysis(engine, stored.analysis_id, TableQuery(), output_format)


@click.command()
@request_options(RephasingRequest)
@format_option
def rephase(wanted: RephasingRequest, output_format: str) -> None:
    """Try other phasings of a design on its stored conflict nodes, and store the best in full.

    \b
      highwatch rephase --analysis 1 --phasing 0,1,2 --shift-deg 0,5,10
      highwatch rephase --analysis 1 --satellite P2-S5 --shift-deg 0.5
    """
    from ...compute.kernels import announce_compilation
    from ..pipelines.conflicts.rephasing import rephase_design

    with catalog() as engine:
        with announce_compilation(), progress_bar("Trying phasings") as progress:
            stored = rephase_design(engine, wanted, progress)
        print_analysis(engine, stored.analysis_id, TableQuery(), output_format)


def _read_satellites(path: Path, encoding: str | None, decimal_mark: DecimalMark) -> list[Satellite]:
    from ...schemas.formats.design import read_design
    from ...schemas.records import ReadOptions, UnreadableFileError

    try:
        satellites, warnings = read_design(read_input(path), ReadOptions(encoding=encoding, decimal_mark=decimal_mark))
    except UnreadableFileError as error:
        raise HighwatchError(f"{path}: {error}") from None
    warn(f"{path}: {warning}" for warning in warnings)
    return satellites


COMMANDS = [conflict_nodes, rephase]
