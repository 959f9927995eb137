"""Long-term evolution."""

from litestar import Router

from ..pipelines.evolution import EVOLUTION
from ..pipelines.evolution.lunar import LUNAR_EVOLUTION
from .jobs import job_route

router = Router(
    "",
    tags=["Analyses"],
    route_handlers=[
        job_route("/evolutions", "Follow objects over years", EVOLUTION),
        job_route("/lunar-evolutions", "Follow a lunar orbit under several gravity models", LUNAR_EVOLUTION),
    ],
)
