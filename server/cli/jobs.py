"""Commands that run background work and look after it."""

import click

from ...schemas.api.jobs import JobQuery
from .arguments import ID
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import print_record, tell


@click.command()
@click.option("--companion", is_flag=True, hidden=True)
def worker(companion: bool) -> None:
    """Run queued jobs and keep the schedule, until stopped. Any number of workers can share a catalog.

    \b
      HIGHWATCH_DATABASE_URL=postgresql://user@host/catalog highwatch worker
    """
    from ..jobs.companion import end_with_server

    if companion:
        end_with_server()

    from ..jobs.worker import run_worker
    from ..logs import start_service_log

    start_service_log()
    with catalog(audited=False) as engine:
        run_worker(engine)


@click.command()
@request_options(JobQuery)
@format_option
def jobs(wanted: JobQuery, output_format: str) -> None:
    """List background jobs.

    \b
      highwatch jobs --status failed
    """
    from ..catalog.jobs import list_jobs

    print_listing(list_jobs, wanted, output_format, ["job_id", "kind", "status", "progress", "created_at", "error"])


@click.command()
@click.argument("job_id", type=ID)
@format_option
def job(job_id: int, output_format: str) -> None:
    """Show one job; JSON includes its result.

    \b
      highwatch job 12 --format json
    """
    from ..catalog.jobs import read_job

    with transaction() as connection:
        print_record(read_job(connection, job_id), output_format, omit=["result"])


@click.command()
@click.argument("job_id", type=ID)
def cancel(job_id: int) -> None:
    """Cancel a job that is queued or running.

    \b
      highwatch cancel 12
    """
    from ..catalog.jobs import cancel_job

    with transaction() as connection:
        cancel_job(connection, job_id)
    tell(f"Job {job_id} is cancelled.")


@click.command()
@click.argument("job_id", type=ID)
def retry(job_id: int) -> None:
    """Queue a failed or cancelled job again.

    \b
      highwatch retry 12
    """
    from ..jobs.registry import retry_job

    with transaction() as connection:
        retry_job(connection, job_id)
    tell(f"Job {job_id} is queued.")


COMMANDS = [worker, jobs, job, cancel, retry]
