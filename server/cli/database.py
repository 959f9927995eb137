"""Commands that look after the database."""

import os
from pathlib import Path

import click

from .connecting import catalog, transaction
from .printing import progress_bar, tell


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


COMMANDS = [db]
