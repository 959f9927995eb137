"""One download, with no retry and no redirect: both services count those against us."""

import time
from urllib.parse import quote_plus

import httpx

from .... import __version__
from ....schemas.limits import MAX_FILE_BYTES, MEGABYTE
from ...settings import FeedSettings
from .offers import Feed

_SILENCE_S = 120.0
_LONGEST_DOWNLOAD_S = 900.0


class RefusedError(Exception):
    """The service answered, but not with data. Asking again could get us blocked."""


class UnreachableError(Exception):
    """No whole answer came."""


def download(feed: Feed, settings: FeedSettings) -> bytes:
    address = settings.celestrak_url if feed.service == "celestrak" else settings.spacetrack_url
    headers = {"User-Agent": f"highwatch/{__version__}"}
    try:
        with httpx.Client(base_url=address, headers=headers, timeout=_SILENCE_S, follow_redirects=False) as client:
            if feed.service == "spacetrack":
                _log_in(client, settings)
            with client.stream("GET", feed.path) as response:
                content = _whole_body(response)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise UnreachableError(f"no answer: {type(error).__name__}: {excerpt(str(error).encode(), settings)}") from None
    if response.status_code != 200:
        raise RefusedError(f"HTTP {response.status_code}: {excerpt(content, settings)}")
    return content


def excerpt(content: bytes, settings: FeedSettings) -> str:
    """The start of an answer, fit for a log even if it repeats our credentials."""
    text = content[:4000].decode(errors="replace")
    for secret in filter(None, (settings.spacetrack_password, settings.spacetrack_identity)):
        text = text.replace(secret, "(hidden)").replace(quote_plus(secret), "(hidden)")
    return "".join(filter(str.isprintable, " ".join(text.split())))[:300]


def _log_in(client: httpx.Client, settings: FeedSettings) -> None:
    form = {"identity": settings.spacetrack_identity, "password": settings.spacetrack_password}
    response = client.post("/ajaxauth/login", data=form)
    # A wrong password may also come back as 200, with {"Login": "Failed"}.
    if response.status_code != 200 or b"Failed" in response.content:
        raise RefusedError(f"the login failed with HTTP {response.status_code}; check the identity and the password")


def _whole_body(response: httpx.Response) -> bytes:
    content, deadline = bytearray(), time.monotonic() + _LONGEST_DOWNLOAD_S
    try:
        for piece in response.iter_bytes():
            content += piece
            if len(content) > MAX_FILE_BYTES:
                raise RefusedError(f"the answer is over {MAX_FILE_BYTES // MEGABYTE} MB")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout(f"not done after {_LONGEST_DOWNLOAD_S:.0f} s")
    except httpx.HTTPError:
        if response.status_code == 200:  # a refusal stands even if its text is cut off
            raise
    return bytes(content)
