"""Commands that run the server and look after its database and tokens."""

import logging
import os
from contextlib import nullcontext
from pathlib import Path

import click

from ...schemas.api.requests import Request
from ...schemas.api.tokens import TokenRequest
from .catalog import INPUT_FILE
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import progress_bar, tell


@click.command()
@click.argument("catalog_file", metavar="[CATALOG]", required=False, type=INPUT_FILE)
def demo(catalog_file: Path | None) -> None:
    """Go from a catalog to monthly statistics, in a throwaway database.

    Without CATALOG, a file of element sets, it screens a simulated GEO population.

    \b
      highwatch demo
      highwatch demo catalog.3le
    """
    from .demo import run_demo

    run_demo(catalog_file)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free one.")
@click.option("--public-read", is_flag=True, help="Let anybody read without a token.")
@click.option("--no-worker", is_flag=True, help="Leave jobs and the schedule to 'highwatch worker'.")
def serve(host: str, port: int, public_read: bool, no_worker: bool) -> None:
    """Serve the catalog over HTTP, with a worker for jobs and the schedule.

    \b
      highwatch serve --host 0.0.0.0 --port 8080
    """
    from ..api import serving
    from ..api.app import create_app
    from ..jobs.companion import companion_worker
    from ..logs import start_service_log

    start_service_log()
    with catalog(audited=False) as engine, serving.listen(host, port) as listener:
        app = create_app(engine, public_read=public_read)
        logging.getLogger(__name__).info(
            "Serving on %s; the pages are at / and the API at /docs", serving.address_of(listener)
        )
        with nullcontext() if no_worker else companion_worker():
            serving.serve(app, listener)


@click.group()
def token() -> None:
    """Create, list and revoke access tokens.

    \b
      highwatch token create --role analyst
    """


@token.command()
@request_options(TokenRequest)
def create(wanted: TokenRequest) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again.

    \b
      highwatch token create --role observatory --station 10012
    """
    from ..catalog.tokens import create_token

    with transaction() as connection:
        new = create_token(connection, wanted)
    click.echo(new.token)


@token.command("list")
@format_option
def list_command(output_format: str) -> None:
    """List the tokens, without their secrets.

    \b
      highwatch token list
    """
    from ..catalog.tokens import list_tokens

    print_listing(list_tokens, Request(), output_format)


@token.command()
@click.argument("which", metavar="ID|TOKEN")
def revoke(which: str) -> None:
    """Revoke a token.

    \b
      highwatch token revoke 3
    """
    from ..catalog.tokens import revoke_token

    with transaction() as connection:
        revoke_token(connection, int(which) if which.isdecimal() and len(which) < 19 else which)


@click.group()
def db() -> None:
    """Look after the database.

    \b
      highwatch db backup catalog.zip
    """


@db.command()
def stop() -> None:
    """Stop the embedded database. The next command starts it again.

    \b
      highwatch db stop
    """
    from ..catalog.embedded import EmbeddedServer
    from ..settings import load_settings

    stopped = EmbeddedServer(load_settings().home).stop()
    tell("The embedded database has stopped." if stopped else "The embedded database was not running.")


@db.command()
def url() -> None:
    """Print the database's address for psql and other clients, starting it if need be.

    \b
      highwatch db url
    """
    from ..catalog.database import conninfo
    from ..settings import load_settings

    with catalog():
        click.echo(conninfo(load_settings()))


@db.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def psql(arguments: tuple[str, ...]) -> None:
    """Run psql on the catalog.

    \b
      highwatch db psql -c "SELECT * FROM analytics.counts('GEO', 2018, 'protected')"
    """
    from ..catalog.binaries import client_program
    from ..catalog.database import client_connection
    from ..settings import load_settings

    with catalog():
        address, environment = client_connection(load_settings())
    program = str(client_program("psql"))
    os.execve(program, [program, "--dbname", address, *arguments], environment)


@db.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the whole catalog, as of one moment, to a new file. The server can go on running.

    \b
      highwatch db backup catalog-2026-01-31.zip
    """
    from ..catalog.backup import write_backup

    with catalog() as engine, progress_bar("Saving"):
        manifest = write_backup(engine, file)
    tell(f"Saved {manifest.rows:,} rows of {len(manifest.tables)} tables.")


@db.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Load a backup into an empty database: all of it, or nothing.

    \b
      HIGHWATCH_DATABASE_URL=postgresql://user@host/new highwatch db restore catalog-2026-01-31.zip
    """
    from ..catalog.backup import restore_backup
    from ..catalog.database import open_unmigrated
    from ..settings import load_settings

    engine = open_unmigrated(load_settings())
    try:
        with progress_bar("Restoring"):
            manifest = restore_backup(engine, file)
    finally:
        engine.dispose()
    tell(f"Restored {manifest.rows:,} rows, as of {manifest.taken_at:%Y-%m-%dT%H:%M:%SZ}.")


@db.command("grant-read")
@click.argument("role")
def grant_read(role: str) -> None:
    """Let an SQL role read the catalog, but not its secrets. The role is created if need be.

    \b
      highwatch db grant-read analyst
    """
    from ..catalog.readers import grant_reading

    with transaction() as connection:
        created = grant_reading(connection, role)
    advice = " It has no password yet; set one with \\password in 'highwatch db psql'." if created else ""
    tell(f"The role {role} can read the catalog.{advice}")


COMMANDS = [demo, serve, token, db]
