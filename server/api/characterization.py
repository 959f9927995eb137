"""What an object is."""

from anyio import to_thread
from litestar import Router, get, post

from ...schemas.api.area_to_mass import AreaHistory, AreaModelRequest, AreaToMassQuery
from ...schemas.api.photometry import LightCurve, LightCurveRequest
from ..pipelines.characterization import CHARACTERIZE
from ..pipelines.characterization.area_to_mass import area_history, set_area_model
from ..pipelines.characterization.light_curves import light_curve_of
from .access import HttpRequest, engine_of
from .jobs import job_route
from .parameters import PathText, documented, read_body, read_query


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


@get(
    "/objects/{name:str}/area-to-mass",
    summary="An object's area-to-mass in each campaign, and its model",
    operation_class=documented(AreaToMassQuery),
    sync_to_thread=True,
)
def object_area_to_mass(request: HttpRequest, name: PathText) -> AreaHistory:
    wanted = read_query(request, AreaToMassQuery)
    with engine_of(request).connect() as connection:
        return area_history(connection, name, wanted)


@post(
    "/objects/{name:str}/area-to-mass-model",
    summary="Fit, enter or clear an object's periodic area-to-mass",
    operation_class=documented(body=AreaModelRequest),
    status_code=200,
)
async def object_area_model(request: HttpRequest, name: PathText) -> AreaHistory:
    wanted = await read_body(request, AreaModelRequest)

    def change() -> AreaHistory:
        with engine_of(request).begin() as connection:
            return set_area_model(connection, name, wanted)

    return await to_thread.run_sync(change)


router = Router(
    "",
    tags=["Characterization"],
    route_handlers=[
        object_light_curve,
        object_area_to_mass,
        object_area_model,
        job_route("/characterizations", "Derive attributes from measurements", CHARACTERIZE),
    ],
)
