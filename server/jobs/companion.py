"""The worker that `serve` brings along: a process of its own, so that computing never holds up a request."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_RESTART_PAUSE_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def companion_worker() -> Iterator[None]:
    """Started again whenever it dies, and stopped on leaving."""
    leaving = threading.Event()
    keeper = threading.Thread(target=_keep_worker, args=(leaving,), name="companion worker", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        leaving.set()
        keeper.join()


def end_with_server() -> None:
    """For the worker. The server holds our standard input open, so its end reaches us even if it was killed."""

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        os._exit(1)

    threading.Thread(target=watch, name="server watch", daemon=True).start()


def _keep_worker(leaving: threading.Event) -> None:
    # -P keeps a folder named highwatch in the working directory from standing in for the package.
    command = [sys.executable, "-P", "-m", "highwatch", "worker", "--companion"]
    while not leaving.is_set():
        # In a group of its own, Ctrl-C reaches only the server, which then stops the worker in good order.
        with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as worker:
            while worker.poll() is None and not leaving.wait(0.2):
                pass
            worker.terminate()
            worker.wait()
        if not leaving.wait(_RESTART_PAUSE_S):
            log.warning("The worker ended with status %d and is started again", worker.returncode)
