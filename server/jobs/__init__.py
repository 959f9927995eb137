"""Background work. Pipelines need only what is named here; `registry` lists the kinds and `worker` runs them."""

from .kinds import JobKind, Progress, publish, queue_job, queue_once

__all__ = ["JobKind", "Progress", "publish", "queue_job", "queue_once"]
