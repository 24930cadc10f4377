"""Routes that read the rig."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from rigctl.service.api.common import READING, MaxPoints, Service
from rigctl.service.describing import describe_plans
from rigctl.service.history import LONGEST
from rigctl.service.logbook import REMEMBERED
from rigctl.service.models.base import Caller
from rigctl.service.models.description import Plan, Rig
from rigctl.service.models.records import Entry, Point, Trace
from rigctl.service.models.state import State
from rigctl.store import point_document

router = APIRouter(tags=["Watching"], responses=READING)


@router.get("/me")
async def me(request: Request) -> Caller:
    """Whose token this is."""
    return Caller(name=request.user.name, role=request.user.role)


@router.get("/rig")
async def rig(service: Service) -> Rig:
    """Channels, setpoints and their limits, units and the schematic."""
    return service.description


@router.get("/state")
async def state(service: Service) -> State:
    """Status, alarms, the run, live channels, outputs, setpoints and the steady gate."""
    return await service.bridge.state()


@router.get("/plans")
def plans(service: Service) -> list[Plan]:
    """The plans that can be started, with their parameters."""
    return describe_plans(service.rig)


@router.get("/run/points")
async def latest_points(service: Service) -> list[Point]:
    """The points of the run that is going on, or else of the last. It needs no database."""
    points = await service.bridge.ask(service.desk.points())
    return [Point(**point_document(point)) for point in points]


@router.get("/channels/{channel}/history")
async def history(
    service: Service,
    channel: str,
    seconds: Annotated[float, Query(gt=0, le=LONGEST)] = 600,
    max_points: MaxPoints = 1000,
) -> Trace:
    """A channel's recent past, with or without a run. Times are as in the state."""
    return service.history.trace(channel, seconds, max_points)


@router.get("/log")
async def log(
    service: Service, limit: Annotated[int, Query(ge=1, le=REMEMBERED)] = 100
) -> list[Entry]:
    """The end of the logbook, oldest first."""
    return list(service.logbook.latest)[-limit:]
