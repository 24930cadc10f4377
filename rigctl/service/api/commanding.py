"""Routes that command the rig. Each answers with the state that it leaves."""

import asyncio

from fastapi import APIRouter

from rigctl.errors import InputError
from rigctl.service.api.common import COMMANDING, Service, Who
from rigctl.service.describing import named_plan
from rigctl.service.models.orders import Answer, Claim, Note, Recording, Setting, Start
from rigctl.service.models.state import State

router = APIRouter(tags=["Commanding"], responses=COMMANDING)


@router.post("/stop")
async def stop(service: Service, who: Who) -> State:
    """The emergency stop: heaters off, the run aborted, and latched until reset.

    Any token may press it. It needs no control, and no limit on rate or size applies.
    """
    return await service.bridge.command(service.desk.stop(who))


@router.post("/reset")
async def reset(service: Service, who: Who) -> State:
    """Clear the trips, if their causes have gone. Outputs stay off."""
    return await service.bridge.command(service.desk.reset(who))


@router.post("/control")
async def take_control(service: Service, who: Who, claim: Claim | None = None) -> State:
    """Take control. While nobody holds it, any command takes it too."""
    takeover = claim is not None and claim.takeover
    return await service.bridge.command(service.desk.take_control(who, takeover))


@router.delete("/control")
async def release_control(service: Service, who: Who) -> State:
    """Give up control. A run goes on."""
    return await service.bridge.command(service.desk.release_control(who))


@router.put("/setpoints/{name}")
async def set_setpoint(service: Service, who: Who, name: str, setting: Setting) -> State:
    """Set an output or a loop. Answers once it is read back. A running plan must be paused."""
    return await service.bridge.command(service.desk.set(who, name, setting.value))


@router.post("/notes")
async def note(service: Service, who: Who, note: Note) -> State:
    """Write in the logbook, and in the run if there is one. It needs no control."""
    return await service.bridge.command(service.desk.note(who, note.text))


@router.post("/run")
async def start(service: Service, who: Who, order: Start) -> State:
    """Start a plan, or a manual run."""
    plan = None
    if order.plan is not None:
        plan = await asyncio.to_thread(named_plan, service.rig, order.plan, order.parameters)
    elif order.parameters:
        raise InputError("a manual run has no parameters")
    return await service.bridge.command(service.desk.start(who, plan))


@router.post("/run/pause")
async def pause(service: Service, who: Who) -> State:
    """Hold the setpoints, and take no further step. Interlocks and the dryout watch go on."""
    return await service.bridge.command(service.desk.pause(who))


@router.post("/run/resume")
async def resume(service: Service, who: Who) -> State:
    """End a pause."""
    return await service.bridge.command(service.desk.resume(who))


@router.post("/run/skip")
async def skip(service: Service, who: Who) -> State:
    """Leave the present step; or, while the run is ending, stop waiting for the rig to cool."""
    return await service.bridge.command(service.desk.skip(who))


@router.post("/run/abort")
async def abort(service: Service, who: Who) -> State:
    """Turn the heaters off, clean up and cool down. Nothing is latched."""
    return await service.bridge.command(service.desk.abort(who))


@router.post("/run/finish")
async def finish(service: Service, who: Who) -> State:
    """End a manual run as completed, and make the rig safe."""
    return await service.bridge.command(service.desk.finish(who))


@router.post("/run/answer")
async def answer(service: Service, who: Who, answer: Answer) -> State:
    """Say that what a prompt asks has been done."""
    return await service.bridge.command(service.desk.answer(who, answer.prompt))


@router.post("/run/record")
async def record(service: Service, who: Who, recording: Recording | None = None) -> State:
    """Ask for a point. Unless it is forced, `run.recording` is set until the gate passes it."""
    force = recording is not None and recording.force
    return await service.bridge.command(service.desk.record(who, force))


@router.delete("/run/record")
async def withdraw(service: Service, who: Who) -> State:
    """Withdraw the point that is waiting for the gate."""
    return await service.bridge.command(service.desk.withdraw(who))
