"""Runs a bundled rig as a user would."""

import asyncio
import json
from pathlib import Path

import numpy as np

from rigctl.config import load_rig
from rigctl.engine.survey import survey
from rigctl.store import Store
from rigctl_simulator import Bench
from rigctl_simulator.serving import serve_bench
from tests.rigs import rig_text


def run(rigctl, rig, *options, plan="sweep", outcome="completed", **settings):
    """The JSON document of a simulated run."""
    given = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    code, output, errors = rigctl("run", rig, plan, "--sim", "--json", *options, *given)
    assert code == (outcome != "completed"), errors
    result = json.loads(output)
    assert result["outcome"] == outcome, result["reason"]
    return result


def column(result, key):
    return np.array([point[key] for point in result["points"]])


def variant(name, changes):
    Path("variant.toml").write_text(rig_text(changes, name), encoding="utf-8")
    return "variant.toml"


def events(kind):
    with Store(create=False) as store:
        return [event for event in store.events("last") if event.kind == kind]


def readings_over_real_wires(name):
    """What `check --connect` finds at the emulators that `simulate` serves."""

    async def main():
        ready = asyncio.Event()
        serving = serve_bench(Bench(load_rig(name)), Path("sim.toml"), None, lambda _: ready.set())
        server = asyncio.create_task(serving)
        try:
            await asyncio.wait_for(ready.wait(), 60)
            return await survey(load_rig("sim.toml"))
        finally:
            server.cancel()
            await asyncio.wait([server])

    findings = asyncio.run(main())
    assert [finding.problem for finding in findings if finding.problem] == []
    return {each.channel.name: each.value for finding in findings for each in finding.readings}
