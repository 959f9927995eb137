"""Commands that list objects and orbits, and set what is known of an object."""

from pathlib import Path

import click

from ...schemas.api.objects import AttributeChange, AttributeQuery, ObjectQuery, OrbitQuery, Period
from ...schemas.designations import Designation
from ..errors import HighwatchError
from .arguments import INPUT_FILE, read_input
from .connecting import print_listing, transaction
from .options import format_option, request_options
from .printing import tell


@click.command()
@request_options(ObjectQuery)
@format_option
def objects(wanted: ObjectQuery, output_format: str) -> None:
    """List objects, today or as of any date.

    \b
      highwatch objects --search экспресс
      highwatch objects --region GEO --active --as-of 2018-06-01 --format csv
    """
    from ..catalog.objects import list_objects

    brief = ["object", "name", "type", "owner", "active", "protected", "epoch", "semi_major_axis_km", "inclination_deg"]
    print_listing(list_objects, wanted, output_format, brief)


@click.command()
@request_options(OrbitQuery)
@format_option
def orbits(wanted: OrbitQuery, output_format: str) -> None:
    """List the orbit history.

    \b
      highwatch orbits --object 37829
      highwatch orbits --as-of 2018-09-11 --format csv
    """
    from ..catalog.orbits import list_orbits

    brief = [
        "object",
        "orbit_id",
        "source",
        "epoch",
        "semi_major_axis_km",
        "eccentricity",
        "inclination_deg",
        "node_deg",
    ]
    print_listing(list_orbits, wanted, output_format, brief)


@click.command()
@click.argument("names", metavar="OBJECT...", nargs=-1)
@click.option("--file", type=INPUT_FILE, help="A list of objects, one on each line.")
@request_options(Period)
@click.option("--undo", is_flag=True, help="End the protection instead.")
def protect(names: tuple[str, ...], file: Path | None, wanted: Period, undo: bool) -> None:
    """Mark objects as protected, for all time or for a period.

    An object that the catalog lacks is added to it, so that its orbits and events are protected when they come.

    \b
      highwatch protect 37829 KIAM-95334
      highwatch protect --file fleet.txt
      highwatch protect 37829 --undo --from 2020-01-01
    """
    from ..catalog.attributes import set_attributes
    from ..catalog.identity import checked_designation, known_objects, resolve_objects

    if not names and file is None:
        raise click.UsageError("name the objects, or give a list of them with --file")
    designations = list(dict.fromkeys([*map(checked_designation, names), *(_listed_objects(file) if file else ())]))
    with transaction() as connection:
        known = known_objects(connection, designations)
        object_ids = resolve_objects(connection, [(designation,) for designation in designations])
        set_attributes(connection, object_ids, {"protected": not undo}, wanted)
    if new := [str(designation) for designation in designations if designation not in known]:
        tell(f"New to the catalog, and without an orbit so far: {' '.join(new)}")
    tell(f"Objects {'no longer' if undo else 'now'} protected: {len(designations)}")


@click.command("set")
@click.argument("names", metavar="OBJECT...", nargs=-1, required=True)
@request_options(AttributeChange)
def set_command(names: tuple[str, ...], wanted: AttributeChange) -> None:
    """Set attributes of objects, for all time or for a period.

    \b
      highwatch set KIAM-95334 --magnitude 17.2 --area-to-mass-m2-kg 2.2
      highwatch set 28134 --no-active --from 2019-01-01
    """
    from ..catalog.attributes import set_attributes
    from ..catalog.identity import find_object

    with transaction() as connection:
        set_attributes(connection, [find_object(connection, name) for name in names], wanted.values(), wanted)


@click.command()
@request_options(AttributeQuery)
@format_option
def attributes(wanted: AttributeQuery, output_format: str) -> None:
    """List every attribute ever recorded, with its period.

    \b
      highwatch attributes --object 37829
    """
    from ..catalog.attributes import list_attributes

    print_listing(list_attributes, wanted, output_format)


@click.command()
@click.argument("name", metavar="OBJECT")
@click.argument("designation")
def designate(name: str, designation: str) -> None:
    """Give an object another designation.

    An SP3 code that is already an object of its own is merged into this one, and the events between them are withdrawn.

    \b
      highwatch designate 33458 KIAM-90073
    """
    from ..catalog.identity import checked_designation, find_object
    from ..catalog.satellite_codes import designate_object

    with transaction() as connection:
        designate_object(connection, find_object(connection, name), checked_designation(designation))


def _listed_objects(path: Path) -> list[Designation]:
    from ...schemas.formats.object_lists import read_object_list

    try:
        designations, warnings = read_object_list(read_input(path))
    except ValueError as error:
        raise HighwatchError(f"{path.name}: {error}") from None
    for warning in warnings:
        tell(f"{path.name}: {warning}")
    return designations


COMMANDS = [objects, orbits, protect, set_command, attributes, designate]
