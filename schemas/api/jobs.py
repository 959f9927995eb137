"""Long work that a worker does in the background."""

from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from .requests import Request

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobQuery(Request):
    status: Annotated[JobStatus | None, Meta(description="Only jobs in this state.")] = None
    kind: Annotated[str | None, Meta(description="Only jobs of this kind, such as screening.")] = None


class JobRow(Struct):
    job_id: int
    kind: str
    status: JobStatus
    progress: float  # from 0 to 1
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    request: dict[str, Any]


class Job(JobRow):
    result: Any  # once it has succeeded: what the command of the same name prints as JSON
