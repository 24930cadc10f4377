import asyncio
import io
from dataclasses import replace

from rigctl.engine.heartbeat import orders_for
from rigctl.watchdog import __main__ as process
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


def test_a_supply_whose_replies_are_garbled_is_switched_off_but_not_confirmed():
    async def main():
        rig = rig_with()
        async with Bench(rig) as bench:
            supply = rig.build_driver("heater_supply", Links(bench.connector))
            await supply.connect()
            await supply.write(rig.outputs["heater"].output, 5)
            await supply.close()
            bench.inject("corrupt-frame:heater_supply@0+8")
            assert not await Rescue(orders_for(rig).charges, bench.connector).attempt(1)
            assert bench.truth()["heater_power"] == 0

    run_virtual(main())


def test_the_watchdog_waits_out_another_rigctl_and_then_tries_again(monkeypatch, tmp_path):
    orders = replace(orders_for(rig_with()), log=tmp_path / "watchdog.log")
    steps, rivals = [], iter([True, True, False])

    async def attempt(rescue, seconds):
        if steps:
            rescue.problems.clear()
        steps.append("attempt")
        return not rescue.problems

    monkeypatch.setattr(Rescue, "attempt", attempt)
    monkeypatch.setattr(process, "_let_go_of_the_terminal", lambda: None)
    monkeypatch.setattr(process._Watch, "_has_successor", lambda _: next(rivals))
    monkeypatch.setattr(process.time, "sleep", lambda _: steps.append("wait"))
    process._Watch(orders, io.BytesIO())._rescue_alone("it ended")
    assert steps == ["attempt", "wait", "wait", "attempt"]
    assert "Confirmed safe: heater" in orders.log.read_text()
