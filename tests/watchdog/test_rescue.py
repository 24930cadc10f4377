import asyncio

from rigctl.engine.heartbeat import orders_for
from rigctl.watchdog.rescue import Rescue
from rigctl_drivers import Links
from rigctl_simulator import Bench
from rigctl_simulator.clock import run_virtual
from tests.rigs import rig_with


def test_a_dead_supply_holds_up_no_other_and_is_switched_off_when_it_returns():
    async def main():
        rig = rig_with()
        async with Bench(rig) as bench:
            for name in ("heater", "trace"):
                supply = rig.build_driver(f"{name}_supply", Links(bench.connector))
                await supply.connect()
                await supply.write(rig.outputs[name].output, 5)
                await supply.close()
            bench.inject("timeout:heater_supply@0+8")
            rescue = Rescue(orders_for(rig).charges, bench.connector)
            attempt = asyncio.create_task(rescue.attempt(5))
            await asyncio.sleep(0.1)
            assert bench.truth()["trace_power"] == 0
            assert not await attempt
            assert list(rescue.problems) == ["heater"]
            assert bench.truth()["heater_power"] > 0
            assert await rescue.attempt(5)
            assert bench.truth()["heater_power"] == 0

    run_virtual(main())
