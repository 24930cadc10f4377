"""Routes about stored runs. Those that are not async run in a worker thread."""

import asyncio
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response

from rigctl import store
from rigctl.errors import InputError
from rigctl.files.export import Selection
from rigctl.service import resuming
from rigctl.service.api.common import COMMANDING, READING, MaxPoints, Service, Who, refusals
from rigctl.service.history import plain_trace
from rigctl.service.models.records import Event, Point, Run, Trace
from rigctl.service.models.state import State
from rigctl.service.parts import Parts

router = APIRouter(prefix="/runs", tags=["Stored runs"], responses=READING | refusals(404))

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _file(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": "The file.", "content": {each: {} for each in media_types}}}


def _stored(
    service: Service,
    run: Annotated[str, Path(description="A run's id, or 'last'.", examples=["last"])],
) -> store.Run:
    try:
        return service.store.run(run)
    except InputError as error:
        raise HTTPException(404, str(error)) from None


Stored = Annotated[store.Run, Depends(_stored)]
Revision = Annotated[int | None, Query(ge=0, description="0 is the first; by default the latest.")]
Seconds = Annotated[float | None, Query(allow_inf_nan=False, description="Since the run began.")]


def _document(run: store.Run, service: Parts) -> Run:
    objection = resuming.objection(run, service.rig, service.description.simulated)
    return Run(**store.run_document(run), resumable=objection is None)


@router.get("")
def runs(service: Service, limit: Annotated[int, Query(ge=1, le=10_000)] = 200) -> list[Run]:
    """The newest first."""
    return [_document(run, service) for run in service.store.runs()[::-1][:limit]]


@router.get("/{run}")
def run(service: Service, found: Stored) -> Run:
    """One run's summary."""
    return _document(found, service)


@router.get("/{run}/points")
def points(service: Service, found: Stored, revision: Revision = None) -> list[Point]:
    """Its points, with their uncertainties."""
    return [Point(**store.point_document(p)) for p in service.store.points(found.id, revision)]


@router.get("/{run}/events")
def events(service: Service, found: Stored) -> list[Event]:
    """Its commands, notes, trips and all else that happened, with who did it."""
    return [Event.model_validate(event) for event in service.store.events(found.id)]


@router.get("/{run}/trace")
def trace(
    service: Service,
    found: Stored,
    channel: str,
    start: Seconds = None,
    end: Seconds = None,
    max_points: MaxPoints = 2000,
) -> Trace:
    """One channel's raw samples, thinned for plotting."""
    return plain_trace(service.store.trace(found.id, channel, start, end, max_points))


@router.get(
    "/{run}/export",
    response_class=Response,
    responses=_file("text/csv", "application/vnd.apache.parquet", _XLSX),
)
async def export(
    service: Service,
    found: Stored,
    what: Literal["points", "samples", "events"] = "points",
    format: Literal["csv", "parquet", "xlsx"] = "csv",
    si: bool = False,
    revision: Revision = None,
    channel: Annotated[list[str] | None, Query(description="Only these samples.")] = None,
    every: Annotated[float | None, Query(description="Average over this many seconds.")] = None,
) -> Response:
    """A table with units, as `rigctl export` writes it."""
    selection = Selection(what, si, revision, channel or (), every)
    return service.downloads.of(run=found.id, format=format, selection=asdict(selection))


@router.get("/{run}/report", response_class=Response, responses=_file("text/html"))
async def report(
    service: Service,
    found: Stored,
    compare: Annotated[list[str] | None, Query(max_length=20, description="To overlay.")] = None,
) -> Response:
    """A page that needs no other file, as `rigctl report` writes it."""
    return service.downloads.of(run=found.id, format="html", others=compare or [])


@router.post("/{run}/resume", responses=COMMANDING)
async def resume_stored(service: Service, who: Who, found: Stored) -> State:
    """Go on with a plan that was aborted, tripped or interrupted, from its next point."""
    plan, earlier = await asyncio.to_thread(
        resuming.remainder, service.store, found, service.rig, service.description.simulated
    )
    return await service.bridge.command(service.desk.start(who, plan, earlier))
