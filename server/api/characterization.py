"""What an object is."""

from litestar import Router, get

from ...schemas.api.photometry import LightCurve, LightCurveRequest
from ..pipelines.characterization import CHARACTERIZE
from ..pipelines.characterization.light_curves import light_curve_of
from .access import HttpRequest, engine_of
from .jobs import job_route
from .parameters import PathText, documented, read_query


@get(
    "/objects/{name:str}/lightcurve",
    summary="An object's light curve, periods and size",
    operation_class=documented(LightCurveRequest),
    sync_to_thread=True,
)
def object_light_curve(request: HttpRequest, name: PathText) -> LightCurve:
    wanted = read_query(request, LightCurveRequest)
    with engine_of(request).connect() as connection:
        return light_curve_of(connection, name, wanted)


router = Router(
    "",
    tags=["Characterization"],
    route_handlers=[
        object_light_curve,
        job_route("/characterizations", "Derive attributes from measurements", CHARACTERIZE),
    ],
)
