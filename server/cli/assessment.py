"""Commands for the probability of collision and its messages."""

from pathlib import Path

import click
import msgspec

from ...schemas.api.assessment import (
    Approach,
    AssessmentQuery,
    AssessmentRequest,
    EventMessageQuery,
    MessageProbability,
    MessageRequest,
    PlannedApproach,
    PlanRequest,
    Probability,
)
from .arguments import ID, INPUT_FILE, read_input
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell, warn
from .screening import assess_with_progress

_BRIEF = ["object_1", "object_2", "tca", "miss_km", "probability", "maximum_probability", "method"]


@click.command()
@click.argument("file", type=INPUT_FILE)
@request_options(MessageRequest)
@format_option
def probability(file: Path, wanted: MessageRequest, output_format: str) -> None:
    """Compute the probability of collision from a CDM. It needs no database.

    \b
      highwatch probability event.cdm --radius-m 20 --format json
    """
    from ...compute.kernels import announce_compilation
    from ..pipelines.probabilities import probabilities_of_file

    content = read_input(file)
    with announce_compilation(), progress_bar("Computing"):
        results = probabilities_of_file(content, wanted)
    if len(results) == 1:
        print_record(results[0], output_format, omit=["warnings"])
    else:
        print_rows(MessageProbability.__struct_fields__, map(msgspec.structs.asdict, results), output_format, _BRIEF)
    for one in results:
        if one.probability is None:
            tell(f"No probability for {one.object_1} and {one.object_2}: {one.reason}.")
    warn(results[0].warnings)


@click.command()
@request_options(AssessmentRequest)
@format_option
def assess(wanted: AssessmentRequest, output_format: str) -> None:
    """Refine events, and store their covariances and probability as further estimates.

    \b
      highwatch assess --start 2018-09-11
      highwatch assess --event 12 --method subset --radius-m 25
    """
    with catalog() as engine:
        report = assess_with_progress(engine, wanted)
    print_record(report, output_format, omit=["failed"])
    if not report.events:
        tell("No event fits. By default only protected objects are assessed; see 'highwatch protect' and --scope all.")
    if report.failed:
        raise click.ClickException(f"{len(report.failed)} of {report.events} events could not be assessed")


@click.command()
@request_options(AssessmentQuery)
@format_option
def assessments(wanted: AssessmentQuery, output_format: str) -> None:
    """List assessments in the order made, each with its method, covariances and radius.

    \b
      highwatch assessments --event 12 --format json
    """
    from ..catalog.assessments import list_assessments

    brief = ["event_id", "estimate_id", *_BRIEF, "covariance_source_1", "covariance_source_2", "flags"]
    print_listing(list_assessments, wanted, output_format, brief)


@click.command()
@click.argument("estimate_id", type=ID)
@format_option
def recompute(estimate_id: int, output_format: str) -> None:
    """Compute an assessment again from its stored inputs. Exits with 1 if the numbers differ.

    \b
      highwatch recompute 6301
    """
    from ..pipelines import assessment

    with catalog() as engine, progress_bar("Computing"):
        found = assessment.recompute(engine, estimate_id)
    if output_format == "json":
        print_record(found, "json")
    else:
        names = Approach.__struct_fields__
        rows = (
            {"field": n, "stored": getattr(found.stored, n), "recomputed": getattr(found.recomputed, n)} for n in names
        )
        print_rows(["field", "stored", "recomputed"], rows, output_format)
    if not found.same:
        raise click.ClickException(
            f"{', '.join(found.differences)} differ from version {found.stored_software_version}"
        )


@click.command()
@click.argument("event_id", type=ID)
@request_options(EventMessageQuery)
def cdm(event_id: int, wanted: EventMessageQuery) -> None:
    """Write an event as a CCSDS conjunction data message, or as the fuller XML report.

    \b
      highwatch cdm 12 --format kvn > event.cdm
      highwatch cdm 12 --estimate 6301 --format report
    """
    from ..catalog.messages import estimate_of_event
    from ..pipelines.estimate_messages import write_estimate

    with transaction() as connection:
        text = write_estimate(connection, estimate_of_event(connection, event_id, wanted.estimate), wanted.format)
    click.echo(text.encode(), nl=False)


@click.command("screen-plan")
@click.argument("file", type=INPUT_FILE)
@request_options(PlanRequest)
@format_option
def screen_plan(file: Path, wanted: PlanRequest, output_format: str) -> None:
    """Screen a planned ephemeris (OEM or OPM) against the catalog, with probabilities. Nothing is stored.

    \b
      highwatch screen-plan after-the-burn.oem --threshold-km 20
    """
    from ..pipelines import plans

    with catalog() as engine, progress_bar("Screening the plan") as progress:
        report = plans.screen_plan(engine, read_input(file), wanted, progress)
    if output_format == "json":
        print_record(report, "json")
    else:
        columns = [*PlannedApproach.__struct_fields__[:-1], *Probability.__struct_fields__[1:]]
        rows = ({n: getattr(one, n, getattr(one.assessment, n, None)) for n in columns} for one in report.events)
        print_rows(columns, rows, output_format, _BRIEF)
        tell(f"Screened against {report.objects} objects; {len(report.left_out)} were left out in whole or in part.")
    warn(report.warnings)


COMMANDS = [probability, assess, assessments, recompute, cdm, screen_plan]
