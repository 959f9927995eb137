"""Commands that run the server, for good or as a demo."""

import logging
from contextlib import nullcontext
from pathlib import Path

import click

from .arguments import INPUT_FILE
from .connecting import catalog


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


COMMANDS = [demo, serve]
