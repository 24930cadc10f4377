"""Puts the routes, the console and the gatekeeper together."""

import logging
import mimetypes
from importlib.metadata import distribution, version
from pathlib import Path

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from rigctl.engine import ConflictError
from rigctl.errors import InputError, RigctlError
from rigctl.service.api import archive, commanding, live, watching
from rigctl.service.api.common import READING, Service
from rigctl.service.gatekeeper import API, Gatekeeper, refusal
from rigctl.service.models.base import Health
from rigctl.service.parts import Parts

log = logging.getLogger("rigctl.api")

_CONSOLE = Path(__file__).parents[1] / "console"
_PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8"
_ABOUT = f"""Watch and command one heat-transfer rig.

Numbers in answers are SI, with temperatures in kelvin, and null is unknown. Values in commands
are text with a unit, such as "6 W/cm^2". Send `Authorization: Bearer TOKEN`.

The WebSocket `{API}/live` sends `{{"type": "state", "state": State}}` five times a second, and
`{{"type": "entry", "entry": Entry}}` and `{{"type": "point", "run_id": ..., "point": Point}}` as
they happen."""

_bearer = [Depends(HTTPBearer(auto_error=False, description="From `rigctl token add`."))]
_root = APIRouter(tags=["Service"])


@_root.get("/health", responses={503: {"model": Health, "description": "The engine is stalled."}})
async def health(service: Service, response: Response) -> Health:
    """Whether the engine is answering. It needs no token, and a trip does not count against it."""
    response.status_code = 503 if service.hub.stalled else 200
    return Health(status="stalled" if service.hub.stalled else "ok")


@_root.get(
    "/metrics",
    dependencies=_bearer,
    response_class=Response,
    responses=READING | {200: {"description": "The metrics.", "content": {"text/plain": {}}}},
)
async def metrics(service: Service) -> Response:
    """For Prometheus."""
    return Response(service.metrics.render(await service.bridge.state()), media_type=_PROMETHEUS)


@_root.get("/", include_in_schema=False)
async def console() -> FileResponse:
    return FileResponse(_CONSOLE / "index.html")


async def _refuse(request: Request, error: Exception) -> Response:
    reason = str(error)
    if isinstance(error, RequestValidationError):
        # Only the first complaint about each key, and never the value, which may be NaN.
        found = {".".join(map(str, e["loc"][1:2])): e["msg"] for e in reversed(error.errors())}
        reason = "; ".join(f"{key or 'body'}: {why}" for key, why in reversed(found.items()))
    bad_input = isinstance(error, InputError | RequestValidationError)
    status = 409 if isinstance(error, ConflictError) else 422 if bad_input else 503
    where = f"{request.method} {request.scope['path']}"
    log.info("refused %s (%s): %s", where, request.user.name, reason)
    return refusal(status, reason)


def build_app(parts: Parts) -> ASGIApp:
    app = FastAPI(
        title="rigctl",
        version=version("rigctl"),
        description=_ABOUT,
        docs_url=None,  # both pages would load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={RigctlError: _refuse, RequestValidationError: _refuse},
    )
    app.state.parts = parts
    app.include_router(_root)
    for routes in (commanding, watching, archive):
        app.include_router(routes.router, prefix=API, dependencies=_bearer)
    app.include_router(live.router, prefix=API)
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
    plotly = str(distribution("plotly").locate_file("plotly/package_data"))
    app.mount("/static/plotly", StaticFiles(directory=plotly))
    app.mount("/static", StaticFiles(directory=_CONSOLE))
    return Gatekeeper(app, parts.tokens, parts.settings)
