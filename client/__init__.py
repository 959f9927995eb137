"""The Python client of a highwatch server. It needs only httpx, and imports nothing of the server."""

from .calls import Client
from .errors import AccessError, Error, FitError, JobError, NotFoundError, RefusedError, ServerWarning, UnavailableError
from .rows import Rows

__all__ = [
    "AccessError",
    "Client",
    "Error",
    "FitError",
    "JobError",
    "NotFoundError",
    "RefusedError",
    "Rows",
    "ServerWarning",
    "UnavailableError",
]
