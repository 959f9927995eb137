"""Commands about break-ups."""

import click

from ...schemas.api.families import (
    Breakup,
    BreakupQuery,
    FamilyEntry,
    FamilyRank,
    MemberQuery,
    ParentQuery,
)
from .characterization import print_report
from .connecting import print_listing, transaction
from .options import format_option, request_options
from .printing import print_record


@click.command()
@click.argument("name", metavar="OBJECT")
@request_options(ParentQuery)
@format_option
def families(wanted: ParentQuery, name: str, output_format: str) -> None:
    """Rank the known break-ups that an object may come from, by orbital plane.

    \b
      highwatch families KIAM-66600
    """
    from ..pipelines.characterization.families import rank_parents

    with transaction() as connection:
        parents = rank_parents(connection, name, wanted)
    print_report(parents, FamilyRank, parents.families, parents.notes, output_format, ("families", "members"))


@click.command("family-members")
@request_options(MemberQuery)
@format_option
def members(wanted: MemberQuery, output_format: str) -> None:
    """List the members of break-up families.

    \b
      highwatch family-members --family 1968-081
    """
    from ..catalog.families import list_members

    print_listing(list_members, wanted, output_format)


@click.command("define-family")
@request_options(FamilyEntry)
@format_option
def define(wanted: FamilyEntry, output_format: str) -> None:
    """Define, replace or remove a family of your own.

    \b
      highwatch define-family --family "Cloud of 2015" --objects KIAM-66100,KIAM-66500
      highwatch define-family --family "Cloud of 2015" --clear
    """
    from ..catalog.families import define_family

    with transaction() as connection:
        family = define_family(connection, wanted)
    print_record(family, output_format)


@click.command()
@request_options(BreakupQuery)
@format_option
def breakups(wanted: BreakupQuery, output_format: str) -> None:
    """Flag planes with a sudden rise of new objects as possible break-ups.

    \b
      highwatch breakups --days 60
    """
    from ..pipelines.characterization.breakups import possible_breakups

    with transaction() as connection:
        found = possible_breakups(connection, wanted)
    print_report(found, Breakup, found.items, found.notes, output_format, ("items",))


COMMANDS = [families, members, define, breakups]
