"""What can go wrong in a call."""

from typing import Any


class Error(Exception):
    """`status` is the HTTP status, if there was one, and `details` the problem, job or fit as the server gave it."""

    def __init__(self, message: str, status: int | None = None, details: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.status, self.details = status, details or {}


class RefusedError(Error):
    """The request is at fault, and would be refused again."""


class AccessError(RefusedError):
    """The token is missing or revoked, or its role does not allow this."""


class NotFoundError(RefusedError):
    """There is no such object, event, job or report."""


class UnavailableError(Error):
    """The server could not be reached, failed, or stayed busy."""


class JobError(Error):
    """The job failed or was cancelled."""


class FitError(Error):
    """The fit failed its quality check, and its orbit is not used."""


class ServerWarning(UserWarning):
    """The call was done, but records were rejected or the result needs care."""
