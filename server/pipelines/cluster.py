"""Computing on the workers of a Dask cluster. They get arrays and return arrays, and never see the database."""

import itertools
import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from sqlalchemy import Engine

from ... import __version__
from ...compute.devices import DeviceUnavailableError
from ..catalog.database import settings_of
from ..errors import HighwatchError
from ..settings import ClusterSettings

Result = TypeVar("Result")
Remote = Any  # a future of Dask's

_POLL_S = 0.5

log = logging.getLogger(__name__)


class ClusterError(HighwatchError):
    http_status = 503


class Cluster:
    def __init__(self, client: Any, settings: ClusterSettings) -> None:
        self._client, self._settings = client, settings
        self.slots = self._await_workers(lambda: None)  # a worker's address for each of its threads
        self._turns = itertools.cycle(self.slots)

    def share(self, value: object) -> Remote:
        """An argument for many tasks. Scattered data would be lost with its worker; the scheduler keeps this."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._submit(pickle.loads, pickle.dumps(value))

    def submit(self, function: Callable[..., object], *arguments: object) -> Remote:
        # Left alone, Dask would queue every task at the one worker that has the shared argument.
        return self._submit(function, *arguments, workers=[next(self._turns)], allow_other_workers=True)

    def result(self, remote: Remote, tick: Callable[[], None] = lambda: None) -> Any:
        """`tick` is called while waiting, and may raise to cancel."""
        from distributed import KilledWorker

        try:
            while not _ends_soon(remote):
                tick()
                self._await_workers(tick)
            return remote.result()
        except KilledWorker:
            raise ClusterError("one task has killed several workers in turn; they may lack memory") from None
        except (CancelledError, OSError) as error:
            raise ClusterError(f"lost the cluster at {self._settings.scheduler}: {error}") from error

    def _submit(self, function: Callable[..., object], *arguments: object, **options: object) -> Remote:
        if self._client.status != "running":
            raise ClusterError(f"lost the cluster at {self._settings.scheduler}")
        key = f"highwatch_{function.__name__}-{uuid.uuid4().hex}"
        return self._client.submit(_on_worker, __version__, function, *arguments, key=key, **options)

    def _await_workers(self, tick: Callable[[], None]) -> list[str]:
        address, deadline_s = self._settings.scheduler, time.monotonic() + self._settings.timeout_s
        while not (threads := self._threads()):
            if time.monotonic() > deadline_s:
                raise ClusterError(f"the cluster at {address} has no workers; start some with 'dask worker {address}'")
            tick()
            time.sleep(_POLL_S)
        return [worker for turn in range(max(threads.values())) for worker in threads if turn < threads[worker]]

    def _threads(self) -> dict[str, int]:
        try:
            if self._client.status == "running":
                return dict(self._client.nthreads())
        except OSError as error:
            raise ClusterError(f"lost the cluster at {self._settings.scheduler}: {error}") from error
        raise ClusterError(f"lost the cluster at {self._settings.scheduler}")


@contextmanager
def cluster_of(engine: Engine, wanted: bool = True) -> Iterator[Cluster | None]:
    """The cluster that the settings name, if any. A request cannot name one: its scheduler could run code here."""
    settings = settings_of(engine).cluster
    if wanted and settings.scheduler:
        with connected(settings) as cluster:
            yield cluster
    else:
        yield None


@contextmanager
def connected(settings: ClusterSettings) -> Iterator[Cluster]:
    """Leaving drops the tasks that have not run."""
    try:
        import distributed
    except ImportError:
        raise ClusterError('cluster support is not installed; pip install "highwatch[cluster]" adds it') from None
    try:
        client = distributed.Client(settings.scheduler, timeout=settings.timeout_s, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(f"cannot reach the Dask scheduler at {settings.scheduler}: {error}") from error
    try:
        cluster = Cluster(client, settings)
        log.info("Workers at %s: %d", settings.scheduler, len(set(cluster.slots)))
        yield cluster
    finally:
        client.close()


def _ends_soon(remote: Remote) -> bool:
    try:
        remote.exception(timeout=_POLL_S)
    except TimeoutError:
        return False
    return True


def _on_worker(version: str, function: Callable[..., Result], *arguments: object) -> Result:
    if version != __version__:
        raise ClusterError(f"a worker has highwatch {__version__}, not {version}; install the same on every machine")
    try:
        return function(*arguments)
    except DeviceUnavailableError as error:
        raise ClusterError(f"on a worker: {error}") from None
