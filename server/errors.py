"""Failures that are reported to the caller in words, with the right exit status or HTTP status."""


class HighwatchError(Exception):
    """The work could not be done. The message says why and what to do."""

    http_status = 422
    exit_status = 1


class InvalidRequestError(HighwatchError):
    http_status = 400
    exit_status = 2


class ForbiddenError(HighwatchError):
    http_status = 403


class NotFoundError(HighwatchError):
    http_status = 404


class ConflictError(HighwatchError):
    http_status = 409


class DatabaseUnavailableError(HighwatchError):
    http_status = 503
