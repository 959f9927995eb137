"""Commands that run the server and look after its database and tokens."""

import os
from contextlib import nullcontext
from pathlib import Path

import click

from ...schemas.api.requests import Request
from ...schemas.api.tokens import TokenRequest
from .catalog import INPUT_FILE
from .connecting import catalog, print_listing, transaction
from .options import format_option, request_options
from .printing import tell


@click.command()
@click.argument("catalog_file", metavar="[CATALOG]", required=False, type=INPUT_FILE)
def demo(catalog_file: Path | None) -> None:
    """Go from a catalog to monthly statistics, in a throwaway database.

    Without CATALOG, a file of element sets, it screens a simulated GEO population.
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

    with catalog() as engine, serving.listen(host, port) as listener:
        app = create_app(engine, public_read=public_read)
        tell(f"Serving on {serving.address_of(listener)}; the API is described at /docs")
        with nullcontext() if no_worker else companion_worker():
            serving.serve(app, listener)


@click.group()
def token() -> None:
    """Create, list and revoke access tokens."""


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
    """List the tokens, without their secrets."""
    from ..catalog.tokens import list_tokens

    print_listing(list_tokens, Request(), output_format)


@token.command()
@click.argument("which", metavar="ID|TOKEN")
def revoke(which: str) -> None:
    """Revoke a token."""
    from ..catalog.tokens import revoke_token

    with transaction() as connection:
        revoke_token(connection, int(which) if which.isdecimal() and len(which) < 19 else which)


@click.group()
def db() -> None:
    """Look after the database."""


@db.command()
def stop() -> None:
    """Stop the embedded database. The next command starts it again."""
    from ..catalog.embedded import EmbeddedServer
    from ..settings import load_settings

    stopped = EmbeddedServer(load_settings().home).stop()
    tell("The embedded database has stopped." if stopped else "The embedded database was not running.")


@db.command()
def url() -> None:
    """Print the database's address for psql and other clients, starting it if need be."""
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


COMMANDS = [demo, serve, token, db]
