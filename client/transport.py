"""Sending a request until it is answered, and turning a problem into an exception."""

import math
import time
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import httpx

from .. import __version__
from .errors import AccessError, Error, NotFoundError, RefusedError, UnavailableError

_REFUSALS = {401: AccessError, 403: AccessError, 404: NotFoundError, 429: UnavailableError}
_PAUSE_S = 1.0


class Transport:
    def __init__(self, url: str, token: str | None, timeout_s: float, patience_s: float) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError(f"the address must start with http:// or https://, as {url!r} does not")
        headers = {"User-Agent": f"highwatch/{__version__}"}
        if token is not None:
            if not (token := token.strip()).isascii() or not token.isprintable() or not token:
                raise ValueError("this is not a token; 'highwatch token create' makes one")
            headers["Authorization"] = f"Bearer {token}"
        base_url = url.rstrip("/").removesuffix("/api/v1") + "/api/v1"
        self._http = httpx.Client(base_url=base_url, headers=headers, timeout=timeout_s)
        self._patience_s = patience_s

    def close(self) -> None:
        self._http.close()

    def send(
        self, method: str, path: str, query: Mapping[str, Any], *, reconnect: bool = False, **body: Any
    ) -> httpx.Response:
        """A write is repeated only after a 429, which comes before anything is done."""
        request = self._http.build_request(method, "/" + path.lstrip("/"), **body)
        request.url = request.url.copy_merge_params(as_text(query))
        deadline = time.monotonic() + self._patience_s
        while True:
            try:
                response = self._http.send(request)
            except httpx.RequestError as error:
                if not reconnect or time.monotonic() + _PAUSE_S > deadline:
                    cause = str(error) or type(error).__name__
                    raise UnavailableError(f"no answer from {request.url.netloc.decode()}: {cause}") from error
                time.sleep(_PAUSE_S)
                continue
            if response.is_success:
                return response
            passing = response.status_code == 429 or (method == "GET" and response.status_code in (502, 503, 504))
            if not passing or time.monotonic() + (pause_s := _pause_s(response)) > deadline:
                raise _failure(response)
            time.sleep(pause_s)


def as_text(arguments: Mapping[str, Any]) -> dict[str, str]:
    """The server reads every value from text. `from_` stands for `from`, which Python keeps for itself."""
    return {name.rstrip("_"): _text(value) for name, value in arguments.items() if value is not None}


def json_of(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        raise Error(f"{response.url.path} did not answer with JSON", response.status_code) from None


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(_text, value))
    return str(value)


def _pause_s(response: httpx.Response) -> float:
    try:
        asked_s = float(response.headers.get("Retry-After", ""))
    except ValueError:
        return _PAUSE_S
    return max(asked_s, 0.1) if math.isfinite(asked_s) else _PAUSE_S


def _failure(response: httpx.Response) -> Error:
    status = response.status_code
    kind = _REFUSALS.get(status, RefusedError if status < 500 else UnavailableError)
    try:
        problem = response.json()
        return kind(str(problem["detail"]), status, problem)
    except (ValueError, LookupError, TypeError):  # from a proxy, or not from highwatch at all
        moved = f", pointing to {response.headers['Location']}" if response.has_redirect_location else ""
        return kind(f"{response.url.path} answered {status} {response.reason_phrase}{moved}", status)
