"""The state of the server's installation."""

from litestar import Router, get

from ...schemas.api.doctor import Diagnosis
from ..catalog.database import settings_of
from ..pipelines.doctor import diagnose
from .access import HttpRequest, engine_of, needs


@get("/doctor", summary="Check the database, data files, device and cluster", opt=needs("admin"), sync_to_thread=True)
def show_diagnosis(request: HttpRequest) -> Diagnosis:
    return diagnose(settings_of(engine_of(request)), lambda: engine_of(request))


router = Router("", tags=["Service"], route_handlers=[show_diagnosis])
