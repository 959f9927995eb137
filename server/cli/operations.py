"""Commands for the feeds and the audit log."""

import click
from msgspec.structs import asdict

from ...schemas.api.operations import AuditQuery, FeedRow, Fetched, FetchRequest, ResumeRequest
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_rows, progress_bar, tell


@click.command()
@request_options(FetchRequest)
@format_option
def fetch(wanted: FetchRequest, output_format: str) -> None:
    """Download and import the feeds that are turned on, as far as the services' limits allow it now.

    \b
      HIGHWATCH_FEEDS_CELESTRAK=elements,satcat highwatch fetch
    """
    from ..pipelines.feeds import failures, fetch_feeds

    with catalog() as engine, progress_bar("Fetching"):
        result = fetch_feeds(engine, wanted)
    print_rows(Fetched.__struct_fields__, map(asdict, result.feeds), output_format)
    if failures(result):
        raise SystemExit(1)


@click.command()
@format_option
def feeds(output_format: str) -> None:
    """List the feeds that are turned on, with their last download and the next one allowed.

    \b
      highwatch feeds --format json
    """
    from ..pipelines.feeds import feed_rows

    with transaction() as connection:
        print_rows(FeedRow.__struct_fields__, map(asdict, feed_rows(connection)), output_format)


@click.command("resume-feeds")
@request_options(ResumeRequest)
def resume_feeds(wanted: ResumeRequest) -> None:
    """Allow requests to a service again, once the cause of its refusal is mended.

    \b
      highwatch resume-feeds --service celestrak
    """
    from ..catalog.feeds import resume_service

    with transaction() as connection:
        resume_service(connection, wanted.service)
    tell(f"The feeds of {wanted.service} are resumed; 'highwatch feeds' says when each is next allowed.")


@click.command()
@request_options(AuditQuery)
@format_option
def audit(wanted: AuditQuery, output_format: str) -> None:
    """List who wrote to the catalog, over HTTP or with a command.

    \b
      highwatch audit --start 2026-01-01 --token 3
    """
    from ..catalog.audit import list_audit

    print_listing(list_audit, wanted, output_format)


COMMANDS = [fetch, feeds, resume_feeds, audit]
