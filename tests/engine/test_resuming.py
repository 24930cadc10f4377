import asyncio

import pytest

from rigctl.engine.resuming import Earlier
from rigctl.errors import InputError
from rigctl.store import Store
from tests.rigs import LAX_GATE, SLOW_SCAN, rig_with, simulate

FLOW = """
[[steps]]
do = "zero"
channels = ["dp_low"]
[[steps]]
do = "sweep"
over = "mass_flux"
values = ["40 kg/m^2/s", "80 kg/m^2/s"]
[[steps.steps]]
do = "wait"
channel = "mass_flux"
near = "$mass_flux"
within = "5 %"
"""
SWEEP = f"""{FLOW}
[[steps.steps]]
do = "sweep"
over = "heat_flux"
values = ["1 W/cm^2", "2 W/cm^2"]
steps = [{{ do = "record" }}]
"""
RAMP = f"""{FLOW}
[[steps.steps]]
do = "ramp"
start = "1 W/cm^2"
step = "1 W/cm^2"
stop = "2 W/cm^2"
dryout = {{ channels = ["t_body_2"], above = "90 degC" }}
"""


@pytest.mark.parametrize("plan", [SWEEP, RAMP], ids=["sweep", "ramp"])
@pytest.mark.parametrize(("points", "later"), [(1, 0), (2, 5), (3, 5)])
def test_a_resumed_run_loses_and_doubles_no_point(plan, points, later):
    rig = rig_with(LAX_GATE | SLOW_SCAN)

    async def stopped(lab):
        runner = lab.runner(store, plan)

        def stop_at(point):
            if point.index == points:
                asyncio.get_running_loop().call_later(later, runner.abort, "tester")

        runner.recorded.add(stop_at)
        return await runner.run(), lab.station.scan.zeros()

    async def resumed(lab):
        earlier = Earlier.load(store, "last")
        return await lab.runner(store, plan, earlier=earlier).run(), lab.station.scan.zeros()

    with Store() as store:
        first, zeros = simulate(stopped, rig)
        second, zeros_again = simulate(resumed, rig)
        stored = store.points("last")
        with pytest.raises(InputError, match="has finished"):
            Earlier.load(store, "last")
    assert (first.outcome, len(first.points)) == ("aborted", points)
    assert (second.outcome, second.run_id) == ("completed", first.run_id)
    assert zeros == zeros_again != {}
    conditions = [(p.setpoints["mass_flux"], p.setpoints["heat_flux"] / 1e4) for p in stored]
    assert conditions == [(40, 1), (40, 2), (80, 1), (80, 2)]
    assert [point.end for point in stored] == sorted(point.end for point in stored)


def test_resuming_on_the_same_station_does_not_apply_a_zero_twice():
    async def scenario(lab):
        runner = lab.runner(store, SWEEP)
        runner.recorded.add(lambda _: runner.abort("tester"))
        await runner.run()
        zeros = lab.station.scan.zeros()
        lab.station.scan.shift_zero("dp_high", 5.0)  # as a run in between might
        await lab.runner(store, SWEEP, earlier=Earlier.load(store, "last")).run()
        assert lab.station.scan.zeros() == zeros != {}

    with Store() as store:
        simulate(scenario, rig_with(LAX_GATE | SLOW_SCAN))
