"""Commands that identify tracks, list candidates and merge objects."""

import click
from msgspec.structs import asdict

from ...schemas.api.identification import (
    Assignment,
    CandidateQuery,
    CandidateRow,
    Correlation,
    CorrelationRequest,
    IdentificationQuery,
    MergeQuery,
    MergeRequest,
    MergeSuggestion,
    SuggestionQuery,
    Unassignment,
)
from ...schemas.api.requests import parse_request
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell

_BRIEF = ["track", "object", "status", "candidate", "probability", "offset_arcsec", "alternatives"]


@click.command()
@request_options(CorrelationRequest)
@format_option
def correlate(wanted: CorrelationRequest, output_format: str) -> None:
    """Identify the untagged tracks, check the tagged ones, and link the rest into new objects.

    It lists every track that was uploaded without an object. A worker does the same after each upload.

    \b
      highwatch correlate --format csv
    """
    from ..catalog.identification import list_identifications
    from ..pipelines import correlation

    with catalog() as engine, progress_bar("Correlating") as progress:
        done = correlation.correlate(engine, wanted, progress)
    print_listing(list_identifications, IdentificationQuery(sent_untagged=True), output_format, _BRIEF)
    _summarise(done)


@click.command()
@request_options(IdentificationQuery)
@format_option
def identifications(wanted: IdentificationQuery, output_format: str) -> None:
    """List what each track was found to be, with the other objects that it could be.

    \b
      highwatch identifications --status ambiguous
      highwatch identifications --status misfit --upload 7
    """
    from ..catalog.identification import list_identifications

    print_listing(list_identifications, wanted, output_format, [*_BRIEF, "tagged_as", "track_id"])


@click.command()
@click.argument("track")
@click.argument("name", metavar="OBJECT")
@format_option
def assign(track: str, name: str, output_format: str) -> None:
    """Give a track to an object by hand. TRACK is its label, or auto-ID with its track_id.

    \b
      highwatch assign T6830AF 37829
    """
    from ..pipelines.correlation.corrections import assign_track

    with transaction() as connection:
        row = assign_track(connection, _text(track), parse_request(Assignment, {"object": name}))
    print_record(row, output_format)


@click.command()
@click.argument("track")
@request_options(Unassignment)
@format_option
def unassign(track: str, wanted: Unassignment, output_format: str) -> None:
    """Take a track from its object or candidate. Automatic runs then leave it alone.

    \b
      highwatch unassign T6830AF
      highwatch unassign T6830AF --automatic
    """
    from ..pipelines.correlation.corrections import unassign_track

    with transaction() as connection:
        row = unassign_track(connection, _text(track), wanted)
    print_record(row, output_format)


@click.command()
@request_options(CandidateQuery)
@format_option
def candidates(wanted: CandidateQuery, output_format: str) -> None:
    """List the candidates for new objects, with their preliminary orbits.

    \b
      highwatch candidates
    """
    from ..catalog.candidates import list_candidates

    brief = [name for name in CandidateRow.__struct_fields__ if name not in ("state_km", "area_to_mass_m2_kg")]
    print_listing(list_candidates, wanted, output_format, brief)


@click.command("merge-suggestions")
@request_options(SuggestionQuery)
@format_option
def merge_suggestions(wanted: SuggestionQuery, output_format: str) -> None:
    """List pairs of objects whose orbits agree so well that they may be one.

    \b
      highwatch merge-suggestions
      highwatch merge-suggestions --object KIAM-90073
    """
    from ..pipelines.correlation.suggestions import suggest_merges

    with transaction() as connection:
        found = suggest_merges(connection, wanted)
    print_rows(MergeSuggestion.__struct_fields__, map(asdict, found), output_format)


@click.command()
@click.argument("keep")
@click.argument("absorb")
@format_option
def merge(keep: str, absorb: str, output_format: str) -> None:
    """Make one object of two, with all their designations, attributes, orbits, tracks and events.

    \b
      highwatch merge 33458 HW-12
    """
    from ..pipelines.correlation import corrections

    with transaction() as connection:
        row = corrections.merge(connection, parse_request(MergeRequest, {"keep": keep, "absorb": absorb}))
    print_record(row, output_format)


@click.command()
@click.argument("merge_id", metavar="ID", type=ID)
@format_option
def unmerge(merge_id: int, output_format: str) -> None:
    """Undo a merge.

    \b
      highwatch unmerge 1
    """
    from ..pipelines.correlation import corrections

    with transaction() as connection:
        row = corrections.unmerge(connection, merge_id)
    print_record(row, output_format)


@click.command()
@request_options(MergeQuery)
@format_option
def merges(wanted: MergeQuery, output_format: str) -> None:
    """List the merges, undone ones too.

    \b
      highwatch merges --object 33458
    """
    from ..catalog.merges import list_merges

    print_listing(list_merges, wanted, output_format)


def _text(track: str) -> str:
    return parse_request(IdentificationQuery, {"track": track}).track or ""


def _summarise(done: Correlation) -> None:
    tell(
        f"Examined {done.examined} tracks: {done.identified} identified, {done.ambiguous} ambiguous, "
        f"{done.misfits} that do not fit their tags."
    )
    for title, names in (("Candidates with new tracks", done.candidates), ("New objects", done.new_objects)):
        if names:
            tell(f"{title}: {', '.join(names[:10])}" + (f" and {len(names) - 10} more" if len(names) > 10 else ""))
    for one in done.merge_suggestions:
        tell(f"{one.object} may be {one.same_as}; 'highwatch merge {one.same_as} {one.object}' makes them one.")


COMMANDS = [correlate, identifications, assign, unassign, candidates, merge_suggestions, merge, unmerge, merges]
