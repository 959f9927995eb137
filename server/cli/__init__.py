"""The command line. Commands import what they need when they run, so that --help answers at once."""

import logging
import os
import signal
import sys
from typing import TextIO

import click

from ... import __version__
from ...schemas.api.requests import RequestError
from ..errors import HighwatchError
from . import (
    alerts,
    analyses,
    assessment,
    catalog,
    characterization,
    conflicts,
    database,
    doctor,
    ephemerides,
    evolution,
    families,
    fits,
    identification,
    jobs,
    manoeuvres,
    observations,
    observing,
    operations,
    pointing,
    population,
    reports,
    screening,
    service,
    tokens,
    uploads,
)
from .subjects import write_commands

COMMANDS = [
    *uploads.COMMANDS,
    *catalog.COMMANDS,
    *observations.COMMANDS,
    *fits.COMMANDS,
    *identification.COMMANDS,
    *ephemerides.COMMANDS,
    *pointing.COMMANDS,
    *manoeuvres.COMMANDS,
    *characterization.COMMANDS,
    *families.COMMANDS,
    *observing.COMMANDS,
    *screening.COMMANDS,
    *reports.COMMANDS,
    *assessment.COMMANDS,
    *alerts.COMMANDS,
    *population.COMMANDS,
    *conflicts.COMMANDS,
    *evolution.COMMANDS,
    *analyses.COMMANDS,
    *jobs.COMMANDS,
    *operations.COMMANDS,
    *service.COMMANDS,
    *tokens.COMMANDS,
    *database.COMMANDS,
    *doctor.COMMANDS,
]


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_commands(self.commands.values(), formatter)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except RequestError as error:
            option = f"--{error.field.replace('_', '-')}: " if error.field else ""
            raise click.UsageError(f"{option}{error.cause}") from error
        except HighwatchError as error:
            raise (click.UsageError if error.exit_status == 2 else click.ClickException)(str(error)) from error
        except _database_errors() as error:
            raise click.ClickException(f"the database failed: {getattr(error, 'orig', error)}") from error


@click.group(cls=_Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="highwatch")
def highwatch() -> None:
    """A catalog of objects in high Earth orbits, with conjunction screening and monthly statistics.

    The catalog is in the PostgreSQL server at HIGHWATCH_DATABASE_URL, or else in an embedded one in HIGHWATCH_HOME.
    Start with 'highwatch demo'. 'highwatch COMMAND --help' gives the options and examples.
    """


class _CurrentStandardError(logging.StreamHandler[TextIO]):
    """A progress bar replaces sys.stderr while it shows, to keep messages above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        self.stream = sys.stderr
        super().emit(record)


def main() -> None:
    logging.basicConfig(format="%(message)s", handlers=[_CurrentStandardError()])
    logging.getLogger("highwatch").setLevel(logging.INFO)
    # Left to their default, these would skip the clean-up of a throwaway database.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    # Our matrices are small, and the library's own threads would only compete with ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    highwatch(prog_name="highwatch")


def _database_errors() -> tuple[type[Exception], ...]:
    """Evaluated only once something has gone wrong, which keeps these imports off the path of --help."""
    if "sqlalchemy" not in sys.modules:
        return ()
    import psycopg
    import sqlalchemy.exc

    return psycopg.Error, sqlalchemy.exc.DBAPIError
