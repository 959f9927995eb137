"""Commands that screen the past, and freeze and read reports."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, get_args

import click
import msgspec

from ...schemas.api.reports import (
    BackfillRequest,
    Coverage,
    Language,
    Period,
    Report,
    ReportQuery,
    ReportRequest,
    ReportRow,
)
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell, warn

if TYPE_CHECKING:
    from ..reporting import DocumentFormat

_DOCUMENTS: "tuple[DocumentFormat, ...]" = ("html", "xlsx", "csv")


@click.command()
@request_options(BackfillRequest)
@format_option
def backfill(wanted: BackfillRequest, output_format: str) -> None:
    """Screen each day of a past period from the orbits nearest to it, and freeze the monthly reports.

    It can be interrupted: the next call skips the days that are done.

    \b
      highwatch backfill --year 2018
    """
    from ..pipelines.backfill import run_backfill

    with catalog() as engine, progress_bar(f"Screening {wanted.label}") as progress:
        outcome = run_backfill(engine, wanted, progress)
    print_record(outcome, output_format, omit=["days_without_orbits", "warnings"])
    warn(outcome.warnings)


@click.command("freeze-reports")
@request_options(Period)
@format_option
def freeze(wanted: Period, output_format: str) -> None:
    """Freeze the monthly reports of every region and scope. A month that has changed gets a new revision.

    \b
      highwatch freeze-reports --year 2018
    """
    from ..pipelines.reports import freeze_reports

    with catalog() as engine, progress_bar("Freezing") as progress:
        frozen = freeze_reports(engine, wanted, progress)
    if output_format == "json":
        print_record(frozen, "json")
    elif frozen.written or output_format == "csv":
        print_rows(ReportRow.__struct_fields__, map(msgspec.structs.asdict, frozen.written), output_format)
    tell(f"{len(frozen.written)} reports written, {frozen.unchanged} unchanged.")


@click.command()
@request_options(ReportQuery)
@format_option
def reports(wanted: ReportQuery, output_format: str) -> None:
    """List every revision of the monthly reports.

    \b
      highwatch reports --year 2018 --region GEO
    """
    from ..catalog.reports import list_reports

    print_listing(list_reports, wanted, output_format)


@click.command()
@request_options(ReportRequest)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", *_DOCUMENTS]),
    help="By default what the name of --output ends in, or else table.",
)
@click.option("--language", type=click.Choice(get_args(Language)), help="Of the headings of HTML, XLSX and CSV.")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help="Write HTML, XLSX or CSV to this file.")
def report(wanted: ReportRequest, output_format: str | None, language: Language | None, output: Path | None) -> None:
    """Give a frozen month, or the yearly report that joins the months.

    \b
      highwatch report --year 2018 --region GEO --scope protected --output geo-2018.html
      highwatch report --year 2018 --month 9 --region MEO --language ru --output meo-2018-09.xlsx
      highwatch report --year 2018 --region MEO --table events --format csv
    """
    from ..pipelines.reports import read_report

    output_format = output_format or (output.suffix[1:].lower() if output else "table")
    document_format = next((known for known in _DOCUMENTS if known == output_format), None)
    if document_format is None and (output or language):
        raise click.UsageError(f"--{'output' if output else 'language'} needs --format html, xlsx or csv")
    if document_format == "xlsx" and not output and sys.stdout.isatty():
        raise click.UsageError("a workbook cannot be shown in a terminal; name a file with --output")
    with transaction() as connection:
        found = read_report(connection, wanted)
    if document_format:
        _write_document(found, document_format, language, output)
    elif output_format == "json":
        print_record(found, "json")
    elif wanted.table:
        print_rows(found.tables[wanted.table].columns, found.tables[wanted.table].rows, "table")
    else:
        _print_report(found)
    if found.missing_months:
        tell(f"Not frozen, and so not counted: {', '.join(found.missing_months)}")


def _write_document(found: Report, form: "DocumentFormat", language: Language | None, output: Path | None) -> None:
    from ..reporting import write_report

    content = write_report(found, form, language).content
    if output is None:
        click.echo(content, nl=False)
        return
    try:
        output.write_bytes(content)
    except OSError as error:
        raise click.ClickException(f"cannot write {output}: {error.strerror}") from error
    tell(f"Wrote {output}")


def _print_report(found: Report) -> None:
    click.echo(f"{found.region}, {found.period}, {found.scope} objects\n\ncoverage")
    months = [msgspec.structs.asdict(month) | msgspec.structs.asdict(month.coverage) for month in found.months]
    print_rows(["month", "revision", "frozen_at", *Coverage.__struct_fields__], months, "table")
    click.echo("\ntotals")
    print_record(found.totals, "table")
    for name, table in found.tables.items():
        click.echo(f"\n{name}")
        print_rows(table.columns, table.rows, "table")


COMMANDS = [backfill, freeze, reports, report]
