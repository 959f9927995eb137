"""The feeds and the audit log."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Id, Request

Service = Literal["celestrak", "spacetrack"]


class FetchRequest(Request):
    service: Annotated[Service | None, Meta(description="Only the feeds of this service.")] = None


class ResumeRequest(Request):
    service: Annotated[Service, Meta(description="The service that was stopped.")]


class Fetched(Struct):
    feed: str
    status: Literal["imported", "waiting", "failed", "stopped"]
    detail: str
    upload_id: int | None = None


class FetchResult(Struct):
    feeds: list[Fetched]


class FeedRow(Struct):
    feed: str
    asked_at: datetime | None
    outcome: str | None
    upload_id: int | None
    next_at: datetime | None  # null while its service is stopped
    stopped: str | None  # why


class AuditQuery(Request):
    start: Annotated[datetime | None, Meta(description="From this time on.")] = None
    stop: Annotated[datetime | None, Meta(description="Before this time.")] = None
    token: Annotated[Id | None, Meta(description="Only what the token with this id did.")] = None


class AuditRow(Struct):
    audit_id: int
    at: datetime
    via: Literal["http", "cli"]
    token_id: int | None
    origin: str
    action: str
    arguments: str
    http_status: int | None
