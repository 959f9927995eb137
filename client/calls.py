"""What a user can ask of a server."""

import contextlib
import csv
import math
import os
import time
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, unquote

from .errors import Error, FitError, JobError, RefusedError, ServerWarning
from .rows import Rows
from .transport import Transport, as_text, json_of

File = str | os.PathLike[str] | bytes
_PAGE_ROWS = 10_000  # the most that a server gives
_LONGEST_POLL_S = 2.0


class Client:
    """A connection to a highwatch server. Keyword arguments are the parameters that its page /docs describes.

    `timeout_s` limits one request, and `patience_s` the wait for a server that is busy or has lost its database.
    """

    def __init__(
        self, url: str, token: str | None = None, *, timeout_s: float = 300.0, patience_s: float = 120.0
    ) -> None:
        self._transport = Transport(url, token, timeout_s, patience_s)

    def close(self) -> None:
        self._transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def upload(self, file: File, **options: Any) -> dict[str, Any]:
        """Import a path or bytes. Warns of rejected records, and raises if nothing was kept."""
        name = None if isinstance(file, bytes) else Path(file).name
        response = self._transport.send("POST", "uploads", {"name": name, **options}, content=_content(file))
        result: dict[str, Any] = json_of(response)
        if rejected := result["rejected"]:
            first = f"line {rejected[0]['line']}: {rejected[0]['reason']}"
            _warn([f"{result['name']}: {len(rejected)} rejected, the first at {first}"])
        _warn(result["warnings"])
        return result

    def get(self, route: str, /, **parameters: Any) -> Any:
        """The JSON of any route under /api/v1, such as "objects/37829"."""
        response = self._transport.send("GET", route, parameters)
        _warn(map(unquote, filter(None, response.headers.get("Highwatch-Warning", "").split(" | "))))
        return json_of(response)

    def rows(self, route: str, /, *, limit: int | None = None, **filters: Any) -> Rows:
        """Every row of any route that lists them, such as "tracks", or the first `limit` rows."""
        page = self.get(route, limit=limit and min(limit, _PAGE_ROWS), **filters)
        if isinstance(page, list):
            page = {"items": page}
        if "items" not in page:
            raise Error(f"{route} does not list rows; use get")
        _warn(page.get("warnings", ()))
        found, wanted = page["items"], limit or math.inf
        while page.get("next") and len(found) < wanted:
            page = self.get(route, **{**filters, "limit": min(wanted - len(found), _PAGE_ROWS), "cursor": page["next"]})
            found += page["items"]
        return Rows(found, () if found else self._columns(route, filters))

    def objects(self, **filters: Any) -> Rows:
        return self.rows("objects", **filters)

    def observations(self, **filters: Any) -> Rows:
        return self.rows("observations", **filters)

    def orbits(self, **filters: Any) -> Rows:
        return self.rows("orbits", **filters)

    def conjunctions(self, **filters: Any) -> Rows:
        return self.rows("conjunctions", **filters)

    def statistics(self, table: str, *, region: str, year: int, **options: Any) -> Rows:
        return self.rows(f"statistics/{quote(table, safe='')}", region=region, year=year, **options)

    def ephemeris(self, object: str | int, **options: Any) -> Rows:
        """The object's states from `start` to `stop`."""
        return self.rows(f"objects/{quote(str(object), safe='')}/ephemeris", **options)

    def cdm(self, event_id: int, **options: Any) -> str:
        """The event's conjunction data message: XML, unless format="kvn"."""
        return self._transport.send("GET", f"conjunctions/{event_id:d}/cdm", options).text

    def report(self, *, region: str, year: int, format: str = "html", **options: Any) -> bytes:
        """A frozen year, or with `month` a month, as the content of an html, xlsx, csv or json file."""
        query = {"region": region, "year": year, "format": format, **options}
        return self._transport.send("GET", "report", query).content

    def screen(self, **request: Any) -> dict[str, Any]:
        """Screen the catalog from `start`, and wait for the run and for the assessment that follows it."""
        run: dict[str, Any] = self.wait(self.start("runs", **request))
        for job in self.rows("jobs", kind="assessment") if run["assess"] else ():
            if job["request"]["run"] == run["run_id"]:
                self.wait(job["job_id"])
                break
        return run

    def fit(self, object: str | int, **options: Any) -> dict[str, Any]:
        """Fit the object's orbit and wait for it. Raises FitError if it fails its quality check."""
        fit: dict[str, Any] = self.wait(self.start("fits", object=object, **options))
        if not fit["accepted"]:
            raise FitError(f"the fit of {fit['object']} failed: {fit['reason']}", details=fit)
        return fit

    def start(self, route: str, file: File | None = None, /, **request: Any) -> int:
        """Ask for long work, such as "runs", or "plan-screenings" with a file. Returns the job's id at once."""
        if file is None:
            response = self._transport.send("POST", route, {}, json=as_text(request))
        else:
            response = self._transport.send("POST", route, request, content=_content(file))
        if response.status_code != 202:
            raise Error(f"{route} was done at once and started no job", response.status_code)
        return int(json_of(response)["job_id"])

    def wait(self, job_id: int, *, timeout_s: float = math.inf) -> Any:
        """The job's result. Sits out a restart of the server. After a TimeoutError the job carries on."""
        deadline, pause_s = time.monotonic() + timeout_s, 0.1
        while True:
            job = json_of(self._transport.send("GET", f"jobs/{job_id:d}", {}, reconnect=True))
            if job["status"] == "succeeded":
                _warn(_cautions(job["result"]) if isinstance(job["result"], dict) else ())
                return job["result"]
            if job["status"] in ("failed", "cancelled"):
                outcome = f"failed: {job['error']}" if job["status"] == "failed" else "was cancelled"
                raise JobError(f"job {job_id} ({job['kind']}) {outcome}", details=job)
            if (left_s := deadline - time.monotonic()) <= 0:
                raise TimeoutError(f"job {job_id} is still {job['status']} after {timeout_s:g} s")
            time.sleep(min(pause_s, left_s))
            pause_s = min(1.5 * pause_s, _LONGEST_POLL_S)

    def cancel(self, job_id: int) -> None:
        self._transport.send("POST", f"jobs/{job_id:d}/cancel", {})

    def _columns(self, route: str, filters: dict[str, Any]) -> list[str]:
        """An empty page does not name them, but the header of the CSV does."""
        with contextlib.suppress(RefusedError):
            response = self._transport.send("GET", route, {**filters, "format": "csv"})
            if response.headers.get("Content-Type", "").startswith("text/csv"):
                return next(csv.reader(response.iter_lines()), [])
        return []


def _content(file: File) -> bytes:
    return file if isinstance(file, bytes) else Path(file).read_bytes()


def _cautions(result: dict[str, Any]) -> Iterator[str]:
    """What the command for the same work prints beside its result."""
    yield from (*result.get("warnings", ()), *result.get("notes", ()))
    if failed := result.get("failed"):
        first = f"event {failed[0]['event_id']}: {failed[0]['reason']}"
        yield f"{len(failed)} of {result['events']} events could not be assessed; the first is {first}"


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ServerWarning, stacklevel=3)
