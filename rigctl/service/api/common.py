"""What the routes share."""

from typing import Annotated, Any

from fastapi import Depends, Query
from starlette.requests import HTTPConnection

from rigctl.service.models.base import Refusal
from rigctl.service.parts import Parts

_REFUSALS = {
    400: "The body cannot be read.",
    401: "There is no valid token.",
    403: "The token is a viewer's, or the Host or Origin is not allowed.",
    404: "There is no such run.",
    409: "The rig's present state forbids it, or another operator holds control.",
    413: "The body is too large.",
    422: "A name, value or unit is wrong. Nothing was done.",
    429: "Too many requests; see Retry-After.",
    503: "The database cannot be reached, or the service is shutting down.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Refusal, "description": _REFUSALS[status]} for status in statuses}


READING = refusals(401, 403, 422, 429, 503)
COMMANDING = READING | refusals(400, 409, 413)


# These are async so that a stop never waits for a worker thread.
async def _parts(connection: HTTPConnection) -> Parts:
    parts: Parts = connection.app.state.parts
    return parts


async def _who(connection: HTTPConnection) -> str:
    return str(connection.user.name)


Service = Annotated[Parts, Depends(_parts)]
Who = Annotated[str, Depends(_who)]
MaxPoints = Annotated[int, Query(ge=5, le=20_000, description="Peaks are kept whatever it is.")]
