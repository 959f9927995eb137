"""Commands that give orbits as tables of states and as files."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...schemas.api.ephemerides import ElementSetsRequest, EphemerisRequest, OemRequest, OmmRequest, OpmRequest
from ...schemas.designations import parse_designation
from .arguments import read_input
from .connecting import transaction
from .options import Command, request_options
from .printing import print_rows, progress_bar, warn

if TYPE_CHECKING:
    from ..pipelines.ephemerides import Sampler


def _subject_options(command: Command) -> Command:
    gravity = click.option(
        "--gravity",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="An ICGEM file to use in place of EGM2008.",
    )
    with_catalog = click.option(
        "--with-catalog", is_flag=True, help="For a file, use the catalog's Earth orientation and space weather."
    )
    encoding = click.option("--encoding", help="Of the file, where it is not recognised.")
    return click.argument("target", metavar="OBJECT|FILE")(gravity(with_catalog(encoding(command))))


@click.command()
@request_options(EphemerisRequest)
@_subject_options
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json", "oem"]),
    default="table",
    show_default=True,
    help="How to print the result.",
)
def ephemeris(
    wanted: EphemerisRequest,
    target: str,
    gravity: Path | None,
    with_catalog: bool,
    encoding: str | None,
    output_format: str,
) -> None:
    """Print the states of an object, or of the orbit in a file such as an OPM, which needs no catalog.

    \b
      highwatch ephemeris 37829 --start 2018-09-11 --stop 2018-09-12 --step-s 600
      highwatch ephemeris burn.opm --start 2018-09-11 --stop 2018-09-18 --step-s 300 --format oem
    """
    from ..pipelines.ephemerides import STATE_COLUMNS, state_table
    from ..pipelines.exports import export_oem

    sampler = _sampler(target, wanted, gravity, with_catalog, encoding)
    if output_format == "oem":
        _print_file(*export_oem(sampler))
        return
    with progress_bar("Propagating"):
        table = state_table(sampler)
    print_rows(STATE_COLUMNS, table.rows(), output_format)
    warn(table.warnings)


@click.group()
def export() -> None:
    """Write orbits as OPM, OEM, OMM or TLE, to standard output.

    \b
      highwatch export opm 37829 > 37829.opm
    """


@export.command()
@click.argument("name", metavar="OBJECT")
@request_options(OpmRequest)
def opm(wanted: OpmRequest, name: str) -> None:
    """Write an operator's orbit or a fit as one state, with its covariance and manoeuvres.

    \b
      highwatch export opm 37829 --epoch 2018-09-11T12:00:00Z --notation xml
    """
    from ..pipelines.exports import export_opm

    with transaction() as connection:
        _print_file(*export_opm(connection, name, wanted))


@export.command()
@request_options(OemRequest)
@_subject_options
def oem(wanted: OemRequest, target: str, gravity: Path | None, with_catalog: bool, encoding: str | None) -> None:
    """Write an ephemeris, with a new segment at each burn.

    \b
      highwatch export oem 37829 --start 2018-09-11 --stop 2018-09-18 --step-s 300 --covariance
    """
    from ..pipelines.exports import export_oem

    sampler = _sampler(target, wanted, gravity, with_catalog, encoding)
    _print_file(*export_oem(sampler, wanted.notation, covariance=wanted.covariance))


@export.command()
@request_options(OmmRequest)
def omm(wanted: OmmRequest) -> None:
    """Write element sets as OMM.

    \b
      highwatch export omm --as-of 2018-09-11 --notation csv
    """
    from ..pipelines.exports import export_omm

    with transaction() as connection:
        _print_file(*export_omm(connection, wanted))


@export.command()
@request_options(ElementSetsRequest)
def tle(wanted: ElementSetsRequest) -> None:
    """Write element sets as TLEs with name lines.

    \b
      highwatch export tle --object 37829 --history
    """
    from ..pipelines.exports import export_tle

    with transaction() as connection:
        _print_file(*export_tle(connection, wanted))


def _sampler(
    target: str, wanted: EphemerisRequest, gravity: Path | None, with_catalog: bool, encoding: str | None
) -> "Sampler":
    from ...compute.dynamics import ForceModel
    from ...compute.earth.time import tt_from_utc
    from ..pipelines.environment import catalog_force_model
    from ..pipelines.ephemerides import Sampler
    from ..pipelines.gravity_files import read_gravity_file
    from ..pipelines.subjects import catalog_subject, file_subject

    field = read_gravity_file(gravity, tt_from_utc(wanted.start)) if gravity else None
    if not _is_file(target):
        with transaction() as connection:
            return Sampler(catalog_subject(connection, target, wanted), wanted, field)
    model = ForceModel()
    if with_catalog:
        with transaction() as connection:
            model = catalog_force_model(connection)
    return Sampler(file_subject(read_input(Path(target)), model, encoding), wanted, field)


def _is_file(target: str) -> bool:
    """A file that exists comes first, since a name such as geo-1.opm is a designation too."""
    if target == "-" or (os.path.exists(target) and not os.path.isdir(target)):
        return True
    try:
        parse_designation(target)
    except ValueError as error:
        raise click.UsageError(f"there is no such file, and {error}") from None
    if target.lower().endswith((".opm", ".oem", ".xml", ".kvn", ".sp3", ".txt")):
        raise click.UsageError(f"there is no file {target!r}")
    return False


def _print_file(text: str, warnings: list[str]) -> None:
    sys.stdout.write(text)
    warn(warnings)


COMMANDS = [ephemeris, export]
