"""Identifies and reads every instrument, and sets nothing."""

import asyncio
import contextlib
from dataclasses import dataclass

from rigctl.config import Rig
from rigctl.engine.events import Events, now
from rigctl.engine.live import Live
from rigctl.engine.poller import Poller
from rigctl.engine.scan import Scan
from rigctl.engine.station import locked
from rigctl_drivers.links import Links
from rigctl_drivers.links.transport import Connector

_FIRST_SAMPLE_WITHIN = 5.0  # a hardware-timed input has none at first


@dataclass(frozen=True)
class Finding:
    instrument: str
    identity: str | None
    problem: str | None
    readings: list[Live]


async def survey(rig: Rig, connector: Connector | None = None) -> list[Finding]:
    scan, links = Scan(rig), Links(connector)

    async def look(name: str) -> Finding:
        poller, began = Poller(name, rig, links, scan, Events(), lambda *_: None), now()
        try:
            while await poller.poll() and not poller.tried.is_set():
                if now() - began > _FIRST_SAMPLE_WITHIN:
                    return Finding(name, poller.identity, "it answers, but gives no samples", [])
                await asyncio.sleep(rig.instruments[name].settings.period)
        finally:
            await poller.close()
        readings = [scan.live[channel.name] for channel in rig.channels_of(name)]
        return Finding(name, poller.identity, poller.problem, [] if poller.problem else readings)

    with contextlib.nullcontext() if connector else locked(rig):
        return list(await asyncio.gather(*map(look, rig.instruments)))
