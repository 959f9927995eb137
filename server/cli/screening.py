"""Commands that screen the catalog and read the results."""

from typing import TYPE_CHECKING

import click
import msgspec

from ...schemas.api.assessment import AssessmentReport, AssessmentRequest
from ...schemas.api.requests import Request
from ...schemas.api.screening import ConjunctionQuery, ConjunctionRow, RunQuery, RunReport, ScreeningRequest
from ...schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options, scheduler_option
from .printing import print_record, print_rows, progress_bar, tell, warn

if TYPE_CHECKING:
    from sqlalchemy import Engine

CONJUNCTION_COLUMNS = ["object_1", "object_2", "tca", "miss_km", "relative_speed_km_s", "region", "probability"]
_LEFT_OUT_SHOWN = _FAILURES_SHOWN = 20


@click.command()
@request_options(ScreeningRequest)
@scheduler_option
@format_option
def screen(wanted: ScreeningRequest, scheduler: str | None, output_format: str) -> None:
    """Screen all objects against all for close approaches, store them, and assess those of protected objects.

    \b
      highwatch screen --start 2018-09-11T00:00:00Z --days 7 --threshold-km 100
    """
    from ..pipelines.screening import run_screening

    with catalog(scheduler=scheduler) as engine:
        with progress_bar("Screening") as progress:
            report = run_screening(engine, wanted, progress)
        print_run(report, output_format)
        follow_up = AssessmentRequest(run=report.run_id, alerts=wanted.alerts)
        if wanted.assess and (done := assess_with_progress(engine, follow_up)).events:
            tell(
                f"Assessed {done.assessed} watched events, {done.without_probability} of them without a "
                f"probability; {done.unchanged} were unchanged. See 'highwatch assessments'."
            )


@click.command()
@request_options(RunQuery)
@format_option
def runs(wanted: RunQuery, output_format: str) -> None:
    """List screening runs.

    \b
      highwatch runs --start 2018-09-01 --stop 2018-10-01
    """
    from ..catalog.runs import list_runs

    brief = ["run_id", "start", "stop", "threshold_km", "region", "objects", "objects_left_out", "events", "device"]
    print_listing(list_runs, wanted, output_format, brief)


@click.command()
@click.argument("run_id", type=ID)
@format_option
def run(run_id: int, output_format: str) -> None:
    """Show one run, with the objects that it left out.

    \b
      highwatch run 3 --format json
    """
    from ..catalog.runs import run_report

    with transaction() as connection:
        print_run(run_report(connection, run_id), output_format)


@click.command()
@request_options(ConjunctionQuery)
@format_option
def conjunctions(wanted: ConjunctionQuery, output_format: str) -> None:
    """List close approaches in time order, each at its best estimate.

    \b
      highwatch conjunctions --object 39155 --max-miss-km 5
      highwatch conjunctions --start 2018-09-01 --stop 2018-10-01 --format csv
    """
    from ..catalog.conjunctions import list_conjunctions

    print_listing(
        list_conjunctions, wanted, output_format, [*CONJUNCTION_COLUMNS, "colocated", "near_manoeuvre", "event_id"]
    )


@click.command()
@click.argument("event_id", type=ID)
@format_option
def event(event_id: int, output_format: str) -> None:
    """Show how the estimates of one event have moved, from the oldest inputs to the newest.

    \b
      highwatch event 12
    """
    from ..catalog.conjunctions import event_history

    with transaction() as connection:
        history = event_history(connection, event_id)
    if output_format == "json":
        print_record(history, "json")
    else:
        rows = map(msgspec.structs.asdict, history.estimates)
        print_rows(
            ConjunctionRow.__struct_fields__, rows, output_format, ["estimate_id", "source", *CONJUNCTION_COLUMNS]
        )


@click.command("identical-pairs")
@format_option
def identical_pairs(output_format: str) -> None:
    """List objects that share one orbit, such as docked ones.

    \b
      highwatch identical-pairs --format csv
    """
    from ..catalog.runs import list_identical_pairs

    print_listing(list_identical_pairs, Request(), output_format)


@click.command()
@click.argument("table", type=click.Choice(STATISTICS_TABLES))
@request_options(StatisticsQuery)
@format_option
def stats(table: str, wanted: StatisticsQuery, output_format: str) -> None:
    """Print a table of monthly statistics.

    screened_share is the part of the month that was screened, so that "no events" differs from "not looked at".

    \b
      highwatch stats counts --region GEO --year 2018 --scope protected
    """
    from ..catalog.statistics import statistics_table

    with transaction() as connection:
        print_rows(*statistics_table(connection, table, wanted), output_format)


def assess_with_progress(engine: "Engine", wanted: AssessmentRequest) -> AssessmentReport:
    from ..pipelines.assessment import run_assessment

    with progress_bar("Assessing") as progress:
        report = run_assessment(engine, wanted, progress)
    for failure in report.failed[:_FAILURES_SHOWN]:
        tell(f"Not assessed: event {failure.event_id}: {failure.reason}")
    if len(report.failed) > _FAILURES_SHOWN:
        tell(f"{len(report.failed) - _FAILURES_SHOWN} more failed; 'highwatch assess --format json' lists them all.")
    return report


def print_run(report: RunReport, output_format: str) -> None:
    print_record(report, output_format, omit=["left_out", "warnings"])
    warn(report.warnings)
    if output_format != "json":
        for one in report.left_out[:_LEFT_OUT_SHOWN]:
            tell(f"Left out{' in part' if one.partly else ''}: {one.object}: {one.reason}")
        if len(report.left_out) > _LEFT_OUT_SHOWN:
            tell(f"'highwatch run {report.run_id} --format json' lists all {len(report.left_out)} objects left out.")


COMMANDS = [screen, runs, run, conjunctions, event, identical_pairs, stats]
