"""A private PostgreSQL server in a folder, started on demand and shared by every command that uses that folder."""

import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psutil
from psycopg import pq

from ..errors import DatabaseUnavailableError
from .binaries import server_account, server_program

_LONGEST_SOCKET_FOLDER_BYTES = 88  # the system's limit on a socket's path, less the name that PostgreSQL gives it
_PATIENCE_S = 120.0
_SERVER_SETTINGS = """
listen_addresses = ''
shared_buffers = 256MB
work_mem = 32MB
max_wal_size = 2GB
random_page_cost = 1.1
timezone = 'UTC'
"""


class EmbeddedServer:
    """Listens on no TCP port. Only the folder's owner can reach its socket, so it asks for no password."""

    def __init__(self, home: Path, *, durable: bool = True) -> None:
        self._private = home / "postgres"
        # Inside a folder of our own, since under root the cluster belongs to an account that others share.
        self._cluster = self._private / "cluster"
        self._data = self._cluster / "data"
        self._log = self._cluster / "server.log"
        self._durable = durable
        self._sockets = self._cluster
        if len(os.fsencode(self._cluster)) > _LONGEST_SOCKET_FOLDER_BYTES or "," in str(self._cluster):
            digest = hashlib.sha256(os.fsencode(self._cluster)).hexdigest()[:16]
            self._sockets = Path(f"/tmp/highwatch-{os.geteuid()}-{digest}") / "sockets"

    @property
    def conninfo(self) -> str:
        return f"postgresql://highwatch@/postgres?host={quote(os.fsencode(self._sockets))}&port=5432"

    def start(self) -> None:
        """Create the cluster if it is missing, and return once the server accepts connections."""
        with self._lock():
            self._make_folders()
            if not self._data.exists():
                self._create_cluster()
            deadline = time.monotonic() + _PATIENCE_S
            failures = 0
            while pq.PGconn.ping(self.conninfo.encode()) != pq.Ping.OK:
                if self._process() is None and not self._launch():
                    failures += 1  # after a crash, the old server's children can hold its memory for a moment
                if failures > 40 or time.monotonic() > deadline:
                    raise self._failure("did not start")
                time.sleep(0.25 if failures else 0.02)

    def stop(self) -> bool:
        """Whether there was a server to stop."""
        if not self._data.exists():
            return False
        with self._lock():
            if (process := self._process()) is None:
                return False
            process.send_signal(signal.SIGINT)
            deadline = time.monotonic() + _PATIENCE_S
            while self._process() is not None:
                if time.monotonic() > deadline:
                    raise self._failure("did not stop")
                time.sleep(0.02)
            if self._sockets != self._cluster:
                shutil.rmtree(self._sockets.parent, ignore_errors=True)
            return True

    def _process(self) -> psutil.Process | None:
        """The running server. After a crash or a reboot the recorded id may be a zombie's or a stranger's."""
        try:
            process_id, _, started_s = (self._data / "postmaster.pid").read_text().splitlines()[:3]
            process = psutil.Process(int(process_id))
            if process.name() != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
                return None
            try:
                return process if self._data.samefile(process.cwd()) else None
            except psutil.AccessDenied:  # root in a container may not look into another account's process
                return process if abs(process.create_time() - int(started_s)) < 60 else None
        except (OSError, ValueError, psutil.Error):
            return None

    @contextmanager
    def _lock(self) -> Iterator[None]:
        try:
            self._private.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock_file = (self._private / "lock").open("w")
        except OSError as error:
            raise DatabaseUnavailableError(
                f"cannot keep the database in {self._private}: {error.strerror}; set HIGHWATCH_HOME to another folder"
            ) from error
        with lock_file:
            fcntl.flock(lock_file, fcntl.LOCK_EX)
            yield

    def _make_folders(self) -> None:
        self._sockets.parent.mkdir(mode=0o700, exist_ok=True)
        if self._sockets.parent.lstat().st_uid != os.geteuid():
            raise DatabaseUnavailableError(
                f"{self._sockets.parent} belongs to another user; run highwatch as that user"
            )
        for folder in (self._cluster, self._sockets):
            folder.mkdir(mode=0o700, exist_ok=True)
            if account := server_account():
                os.chown(folder, account.pw_uid, account.pw_gid)

    def _create_cluster(self) -> None:
        # Built under another name, so that an interrupted first start leaves nothing half made.
        unfinished = self._cluster / "unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        options = ["-U", "highwatch", "-A", "trust", "-E", "UTF8", "--locale=C"]
        options += ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]  # for case-blind search in Cyrillic
        with self._reachable(self._cluster) as (cluster, handle):
            if not self._run("initdb", [f"-D{cluster}/unfinished", *options, *["-N"] * (not self._durable)], handle):
                raise self._failure("could not be created")
        with (unfinished / "postgresql.conf").open("a") as settings:
            settings.write(_SERVER_SETTINGS + ("" if self._durable else "fsync = off\n"))
        unfinished.rename(self._data)

    def _launch(self) -> bool:
        for stale in (self._data / "postmaster.pid", self._sockets / ".s.PGSQL.5432.lock"):
            stale.unlink(missing_ok=True)
        with self._reachable(self._cluster) as (cluster, first), self._reachable(self._sockets) as (sockets, second):
            options = '-p 5432 -k "$HIGHWATCH_SOCKETS"'  # pg_ctl hands this to a shell
            arguments = ["start", "--wait", "--silent", f"-D{cluster}/data", "-o", options]
            return self._run("pg_ctl", arguments, first, second, HIGHWATCH_SOCKETS=sockets)

    @contextmanager
    def _reachable(self, folder: Path) -> Iterator[tuple[str, int]]:
        """A path to `folder` for the server, and the handle that it must inherit.

        Root's stand-in may not pass through the parents, so it gets the folder already open and no permission changes.
        """
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            yield (f"/proc/self/fd/{handle}" if server_account() else str(folder)), handle
        finally:
            os.close(handle)

    def _run(self, program: str, arguments: list[str], *handles: int, **variables: str) -> bool:
        account = server_account()
        with self._log.open("ab") as log:
            finished = subprocess.run(
                [server_program(program), *arguments],
                cwd="/",
                env={"PATH": os.defpath, "LC_ALL": "C", **variables},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=handles,
                start_new_session=True,
                user=account.pw_uid if account else None,
                group=account.pw_gid if account else None,
                extra_groups=[] if account else None,
            )
        return finished.returncode == 0

    def _failure(self, what: str) -> DatabaseUnavailableError:
        last_lines = "\n".join(self._log.read_text(errors="replace").splitlines()[-8:]) if self._log.exists() else ""
        return DatabaseUnavailableError(f"the embedded database {what}. From {self._log}:\n{last_lines}")
