import asyncio

import pytest

from rigctl.engine import ConflictError
from rigctl.engine.events import now
from rigctl.errors import InputError
from rigctl_drivers.supplies.genesys import Genesys
from tests.rigs import rig_with, simulate

ONE_SCAN = 0.25


@pytest.mark.parametrize(
    ("fault", "interlock", "cause", "within"),
    [
        (
            "open-thermocouple:t_meter_top@0",
            "meter_too_hot",
            "t_meter_top is o",
            2 * ONE_SCAN + 0.1,
        ),
        ("overload:t_body_2@0", "sink_too_hot", "t_body_2 is o", 2 * ONE_SCAN + 0.1),
        ("stuck-reading:t_body_1@0", "sensor_failed", "t_body_1 is frozen", 21),
        ("pump-stall@0", "no_flow", "mass_flow is", 5),
        ("heater-open-cartridge@0", "cartridge_failed", "heater_resistance is 48", 3),
        ("disconnect:scanner@0", "instrument_lost", "scanner has not answered", 3.5),
        ("timeout:flow_meter@0", "instrument_lost", "flow_meter has not answered", 3.5),
        ("supply-trip:heater_supply@0", "heater_supply", "", 1),
        ("power-cycle:heater_supply@0+0.5", "heater_supply", "lost its settings", 3),
        ("detached-sensor:t_meter_top@0", "sensor_detached", "t_meter_top did not answer", 200),
    ],
)
def test_a_fault_turns_the_heat_off_and_is_named(fault, interlock, cause, within):
    async def scenario(lab):
        await lab.heat("8 W/cm^2")
        await lab.station.set("trace", "2 W")
        lab.bench.inject(fault)
        await lab.until(lambda: lab.station.interlocks.first and lab.watts == 0, within)
        assert lab.station.interlocks.first.name == interlock
        assert cause in lab.station.interlocks.first.cause
        await asyncio.sleep(10)
        assert lab.watts == 0

    simulate(scenario)


def test_the_off_command_follows_the_scan_that_passes_the_limit_within_100_ms():
    async def scenario(lab):
        await lab.heat("20 W/cm^2", seconds=1)
        passed, top = asyncio.Event(), lab.station.scan.live["t_meter_top"]
        top.watchers.append(lambda _, kelvin: kelvin > 303.15 and lab.watts and passed.set())
        await asyncio.wait_for(passed.wait(), 120)
        assert await lab.until(lambda: lab.watts == 0, 1) < 0.1

    simulate(scenario, rig_with({"interlocks.meter_too_hot.above": "30 degC"}))


def test_full_power_trips_on_its_rate_of_rise():
    async def scenario(lab):
        await lab.heat("123 W/cm^2", seconds=0)
        await lab.until(lambda: lab.watts == 0, 15)
        assert lab.station.interlocks.first.name == "heating_too_fast"

    simulate(scenario)


def test_heat_is_refused_without_flow_and_past_its_limit():
    async def scenario(lab):
        for name, value in [("heater", "5 W"), ("trace", "5 W"), ("subcooling", "10 K")]:
            with pytest.raises(ConflictError, match="no_flow"):
                await lab.station.set(name, value)
        with pytest.raises(InputError, match="outside the limits"):
            await lab.station.set("immersion", "301 W")
        assert lab.watts == 0
        assert not lab.station.interlocks.trips
        assert not lab.station.commands.setpoints

    simulate(scenario)


def test_one_garbled_reply_is_a_gap_not_a_trip():
    async def scenario(lab):
        await lab.heat()
        for instrument in ("scanner", "flow_meter", "heater_supply"):
            lab.bench.inject(f"corrupt-frame:{instrument}@0+0.3")
            await asyncio.sleep(6)
        assert len(lab.messages("gap")) == 3
        assert not lab.station.interlocks.trips
        assert lab.watts > 0

    simulate(scenario)


def test_a_trip_latches_until_a_reset_that_restores_nothing():
    async def scenario(lab):
        station = lab.station
        await lab.heat()
        lab.bench.inject("open-thermocouple:t_body_1@0+5")
        await asyncio.sleep(2)
        with pytest.raises(ConflictError, match=r"cannot reset while .*sink_too_hot"):
            station.reset("tester")
        await asyncio.sleep(5)
        with pytest.raises(ConflictError, match="until the trip is reset"):
            await station.set("immersion", "5 W")
        await station.set("pump", "1500 rpm")
        station.reset("tester")
        await asyncio.sleep(5)
        assert lab.watts == 0
        await station.set("heater", "5 W")
        assert lab.watts == pytest.approx(5, rel=0.01)

    simulate(scenario)


def test_a_limit_passed_while_idle_trips_and_bars_a_run():
    async def scenario(lab):
        assert lab.station.interlocks.first.name == "reservoir_too_hot"
        with pytest.raises(ConflictError, match="tripped by reservoir_too_hot"):
            await lab.runner(None, 'steps = [{ do = "steady" }]').run()

    simulate(scenario, rig_with({"interlocks.reservoir_too_hot.above": "30 degC"}))


@pytest.mark.parametrize("delay", [0, 0.005, 0.02, 0.05, 0.1])
def test_a_command_in_flight_cannot_undo_an_emergency_stop(delay):
    async def scenario(lab):
        await lab.station.set("pump", "1500 rpm")
        await asyncio.sleep(5)
        commands = [asyncio.create_task(lab.station.set("heater", f"{w} W")) for w in (5, 9)]
        await asyncio.sleep(delay)
        lab.station.stop("tester")
        await asyncio.gather(*commands, return_exceptions=True)
        await asyncio.sleep(0.2)
        assert lab.watts == 0
        assert not lab.station.commands.setpoints

    simulate(scenario)


def test_a_delay_counts_from_when_a_slow_supply_is_on(monkeypatch):
    status, switch_on, up_at = Genesys._status, Genesys._switch_on, [0.0]

    async def rising(supply):
        await switch_on(supply)
        up_at[0] = now() + 0.3

    async def lagging(supply):
        found = await status(supply)
        return found._replace(volts=0.0, amperes=0.0) if now() < up_at[0] else found

    monkeypatch.setattr(Genesys, "_switch_on", rising)
    monkeypatch.setattr(Genesys, "_status", lagging)

    async def scenario(lab):
        await lab.station.set("pump", "1500 rpm")
        await asyncio.sleep(5)
        for phase in range(10):  # so that one command comes in the middle of a poll
            await lab.station.set("heater", "10 W")
            await asyncio.sleep(1)
            assert not lab.station.interlocks.trips
            await lab.station.set("heater", "off")
            await asyncio.sleep(0.5 + phase * ONE_SCAN / 10)

    simulate(scenario, rig_with(name="boiling-ni"))
