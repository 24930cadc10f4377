"""Opens the record of a run, new or resumed."""

import asyncio
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from rigctl.config import Plan
from rigctl.engine.events import Feed
from rigctl.engine.journal import Journal
from rigctl.engine.resuming import Earlier
from rigctl.engine.station import Station
from rigctl.store import Point, RunHeader, Store


async def open_journal(
    station: Station, store: Store, plan: object, recorded: Feed[[Point]], earlier: Earlier | None
) -> Journal:
    if earlier is None:
        recorder = await asyncio.to_thread(lambda: store.record(_header(station, plan)))
        return Journal(station, recorder, recorded)
    run = earlier.run
    recorder = await asyncio.to_thread(store.reopen, run.id)
    # A simulated run may be ahead of the wall clock.
    elapsed = max(run.duration + 1.0, (datetime.now(UTC) - run.header.started).total_seconds())
    return Journal(station, recorder, recorded, earlier.points, elapsed)


def _header(station: Station, plan: object) -> RunHeader:
    rig, file = station.rig, plan if isinstance(plan, Plan) else None
    return RunHeader(
        rig=rig.name,
        plan=file.name if file else getattr(plan, "__name__", "procedure"),
        started=datetime.now(UTC),
        simulated=station.simulated,
        version=version("rigctl"),
        channels=station.scan.channel_infos(),
        rig_file=rig.text,
        plan_file=file.text if file else "",
        section=rig.section.name if rig.section else None,
        parameters=dict(file.values) if file else {},
        provenance=_provenance(station),
    )


def _provenance(station: Station) -> dict[str, Any]:
    """What the rig file's text does not say about how a run was measured."""
    rig = station.rig
    return station.notes | {
        "rig_path": str(rig.path.resolve()) if rig.path else None,
        "instruments": {name: poller.identity for name, poller in station.pollers.items()},
        "calibrations": {
            name: channel.calibration.model_dump(mode="json")
            for name, channel in rig.channels.items()
            if channel.calibration
        },
        "zeros": station.scan.zeros(),
        "properties": dict(rig.reduction.sources) if rig.reduction else {},
    }
