import asyncio
from dataclasses import replace
from pathlib import Path

import pytest

from rigctl.cli.rigs import Hookup
from rigctl.config import load_rig, steps
from rigctl.engine.tasks import cancel
from rigctl.errors import InputError, RigctlError
from rigctl.store import Store
from rigctl_simulator import Bench
from rigctl_simulator.hands import RemoteHands
from rigctl_simulator.operator import SimulatedOperator
from rigctl_simulator.serving import serve_bench
from tests.rigs import simulate

START = """
steps = [
    { do = "prompt", message = "Fill", action = "fill-bath", channel = "t_bath", below = "79 K" },
    { do = "set", solenoid = 1 },
    { do = "prompt", message = "Turn", channel = "mass_flow", timeout = "5 min", %s },
]
"""


def attempt(keys):
    async def scenario(lab):
        operator = SimulatedOperator(lab.bench.work, lab.station.scan.fresh)
        result = await lab.runner(store, START % keys, operator=operator).run()
        return result, lab.messages("answer")

    with Store() as store:
        return simulate(scenario, load_rig("ln2"))


def test_the_valve_is_turned_until_the_reading_is_near_its_target():
    result, answers = attempt('action = "valve", near = "3 g/s", within = "1 %"')
    assert result.outcome == "completed"
    assert float(answers[-1].split()[-2]) == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('action = "valve", near = "0.001 g/s", within = "1 %"', "waited 300 s for an answer"),
        ('near = "3 g/s", within = "1 %"', "waited 300 s for an answer"),
        ('action = "valv"', "unknown action 'valv'; did you mean 'valve'?"),
    ],
)
def test_what_cannot_be_done_is_never_said_to_be_done(keys, reason):
    result, _ = attempt(keys)
    assert result.outcome == "failed"
    assert reason in result.reason


def test_a_real_rig_has_no_simulated_operator():
    rig = load_rig("ln2")
    assert Hookup.of(rig, sim=False).operator is None
    assert Hookup.of(replace(rig, simulation={"hands_port": 1}), sim=False).operator is None
    with pytest.raises(InputError, match="must be a port number"):
        RemoteHands.of(replace(rig, simulated=True, simulation={"hands_port": "x"}))


def test_a_served_plant_is_worked_through_its_written_rig_file():
    async def main():
        bench, ready = Bench(load_rig("ln2")), asyncio.Event()
        serving = asyncio.create_task(
            serve_bench(bench, Path("sim.toml"), None, lambda _: ready.set())
        )
        try:
            await asyncio.wait_for(ready.wait(), 60)
            hookup = Hookup.of(load_rig("sim.toml"), sim=False)
            assert [finding.problem for finding in await hookup.survey() if finding.problem] == []
            assert await hookup.operator.hands("fill-bath", None, None) > 0
            assert bench.truth()["bath"] > 10
            with pytest.raises(RigctlError, match="unknown action 'kick'"):
                await hookup.operator(steps.Prompt(message="Kick it", action="kick"))
        finally:
            await cancel(serving)
        with pytest.raises(RigctlError, match="still running"):
            await hookup.operator.hands("valve", 1.0, 2.0)

    asyncio.run(main())
