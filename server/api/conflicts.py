"""Conflict nodes."""

from litestar import Router

from ..pipelines.conflicts import NODES
from ..pipelines.conflicts.rephasing import REPHASING
from .jobs import job_route

router = Router(
    "",
    tags=["Analyses"],
    route_handlers=[
        job_route("/conflict-nodes", "Find the conflict nodes of the catalog or of a design", NODES),
        job_route("/rephasings", "Try other phasings of a design on its stored nodes", REPHASING),
    ],
)
