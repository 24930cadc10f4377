"""What every supply must do, seen from the instrument's end of the wire."""

import asyncio
import math
from dataclasses import replace

import pytest

from rigctl_drivers import LinkError, Links, Quality, RefusedError
from rigctl_drivers.supplies.scpi import ScpiSupplySettings
from rigctl_simulator.wires import MemoryConnector
from tests.drivers.bench import Bench
from tests.drivers.cases.supplies import GENESYS, SCPI
from tests.drivers.scripted import replaying, say, tap, virtual

every_supply = pytest.mark.parametrize("case", [*SCPI.values(), GENESYS], ids=lambda c: c.name)


def watts(bench):
    return bench.terminals.driven.get("power", 0)


async def poll(bench, times=8):
    for _ in range(times):
        await bench.latest()


@every_supply
@virtual
async def test_limits_are_in_force_before_any_power_flows(case):
    bench, limits = Bench(case), []
    output = bench.emulator.output
    bench.terminals.drive = lambda *_: limits.append((output.set_amperes, output.trip_volts))
    await bench.start()
    assert set(limits) == {(2.5, 25.44)}


@every_supply
@virtual
async def test_limits_past_the_rating_keep_it_off_but_never_block_switching_off(case):
    bench = Bench(case)
    bench.outputs = [bench.outputs[0].model_copy(update={"current_limit": 500})]
    bench.driver = bench.new_driver(bench.links())
    with pytest.raises(RefusedError, match="out of range"):
        await bench.start()
    await bench.write_all(0)
    assert not bench.terminals.history


@every_supply
@pytest.mark.parametrize("state", ["running", "tripped", "half a command", "late reply"])
@virtual
async def test_off_is_sent_first_and_works_in_any_state(case, state):
    bench = await Bench(case).start()
    if state == "tripped":
        bench.wire.inject("supply-trip")
    elif state == "half a command":
        say(bench.emulator, b"VOL")
    elif state == "late reply":
        bench.wire.inject("late-reply")
        with pytest.raises(LinkError):
            await bench.driver.read()
    heard = tap(bench.emulator)
    await bench.write_all(0)
    assert b"OFF" in next(request for request in heard if not request.startswith(b"ADR"))
    assert not bench.emulator.output.on
    assert watts(bench) == 0


@every_supply
@virtual
async def test_a_second_program_can_connect_just_to_switch_off(case):
    bench = await Bench(case).start()
    other = bench.new_driver(bench.links())
    await other.connect()
    await other.write(bench.outputs[0], 0)
    assert watts(bench) == 0
    for attempt in (bench.driver.read, bench.write_all):
        with pytest.raises(RefusedError, match="switched off"):
            await attempt()
    assert watts(bench) == 0


@every_supply
@virtual
async def test_an_output_that_will_not_go_off_is_reported(case):
    bench = await Bench(case).start()
    receive = bench.emulator.receive
    bench.emulator.receive = lambda data: [] if b"OFF" in data else receive(data)
    with pytest.raises(RefusedError, match="cut its power by hand"):
        await bench.write_all(0)


@every_supply
@virtual
async def test_an_off_that_was_lost_is_finished_by_the_next_read(case):
    bench = await Bench(case).start()
    bench.wire.inject("disconnect", 3)
    with pytest.raises(LinkError):
        await bench.write_all(0)
    assert watts(bench) == pytest.approx(40)
    await bench.recover()
    assert watts(bench) == 0


@every_supply
@virtual
async def test_a_trip_holds_across_reconnections_until_zero_is_written(case):
    bench = await Bench(case).start()
    bench.wire.inject("supply-trip")
    for attempt in (bench.driver.read, bench.write_all):
        with pytest.raises(RefusedError, match="tripped: over-voltage"):
            await attempt()
        await bench.driver.close()
        await bench.driver.connect()
    bench.terminals.history.clear()
    await bench.write_all(0)
    await bench.write_all(0.25)
    assert bench.terminals.history == [("power", 10), ("voltage", 10)]  # never the old 40 W


@every_supply
@virtual
async def test_watts_are_held_as_the_heater_warms(case):
    bench = await Bench(case).start()
    bench.terminals.ohms = 11.5
    await poll(bench)
    assert watts(bench) == pytest.approx(40, rel=0.003)


@every_supply
@pytest.mark.parametrize(
    ("ohms", "cause"), [(math.inf, "check the heater"), (13.3, "13.3 ohm"), (1, "short circuit")]
)
@virtual
async def test_a_broken_heater_is_reported_and_not_chased(case, ohms, cause):
    bench = await Bench(case).start()
    bench.terminals.ohms = ohms
    with pytest.raises(RefusedError, match=cause):
        await poll(bench)
    assert bench.emulator.output.set_volts == 20


@pytest.mark.parametrize(("limit", "value"), [("voltage_limit", 19), ("current_limit", 1.9)])
@virtual
async def test_a_power_past_a_limit_is_refused(limit, value):
    bench = Bench(replace(GENESYS, outputs=[{**GENESYS.outputs[0], limit: value}]))
    with pytest.raises(RefusedError, match=f"40 W.*{limit}"):
        await bench.start()
    assert not bench.terminals.history


@every_supply
@virtual
async def test_resistance_is_a_flag_when_no_current_flows(case):
    bench = Bench(case)
    await bench.driver.connect()
    values, quality = await bench.latest()
    assert values[:3] == [0, 0, 0]
    assert math.isnan(values[3])
    assert quality[3] == Quality.OVER_RANGE


@pytest.mark.parametrize("model", ["n6700", "n7900"])
@virtual
async def test_the_instruments_watchdog_cuts_power_when_polling_stops(model):
    bench = await Bench(SCPI[model], watchdog=5).start()
    await poll(bench, 40)
    for seconds, expected in [(4.5, 40), (1, 0)]:
        await asyncio.sleep(seconds)
        bench.emulator.tick()
        assert watts(bench) == pytest.approx(expected)
    with pytest.raises(RefusedError, match="watchdog"):
        await bench.driver.read()


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"model": "n5700", "watchdog": 5}, "has no watchdog"),
        ({"model": "n5700", "channel": 2}, "no channel 2"),
        ({"model": "n7900", "watchdog": 1, "period": 1}, "twice period"),
    ],
)
def test_impossible_settings_are_explained(keys, advice):
    with pytest.raises(ValueError, match=advice):
        ScpiSupplySettings(address="COM1", **keys)


@pytest.mark.parametrize(
    ("case", "key"),
    [(SCPI["e36300"], "channel"), (SCPI["dp800"], "channel"), (GENESYS, "device_id")],
)
@virtual
async def test_two_outputs_at_one_address_stay_apart(case, key):
    benches = [Bench(replace(case, settings={**case.settings, key: n})) for n in (1, 2)]
    first, second = benches
    links = Links(MemoryConnector({first.settings().address: [each.wire for each in benches]}))
    for bench in benches:
        bench.driver = bench.new_driver(links)
    await asyncio.gather(first.start(), second.start())
    await asyncio.gather(first.write_all(0.25), poll(second))
    assert (watts(first), watts(second)) == pytest.approx((10, 40))
    await asyncio.gather(poll(second), first.write_all(0))
    assert (watts(first), watts(second)) == pytest.approx((0, 40))


@virtual
async def test_a_supplys_overload_code_is_a_flag():
    transcript = [
        (b"*IDN?\n", b"Agilent Technologies,N5767A,0,A.05.05\n"),
        (
            b"MEAS:VOLT?;:MEAS:CURR?;:VOLT?;:OUTP?;:STAT:QUES:COND?\n",
            b"1.2E+01;9.91E+37;1.2E+01;1;0\n",
        ),
    ]
    driver = replaying(transcript, "scpi-supply", {"model": "n5700"}, [{"port": "power"}])
    await driver.connect()
    assert (await driver.read()).quality.tolist() == [[Quality.OVER_RANGE]]


@virtual
async def test_the_published_genesys_frames():
    transcript = [
        (b"ADR 6$2D\r", b"OK$9A\r"),
        (b"IDN?$1A\r", b"LAMBDA,GEN60-25$A1\r"),
        (b"SN?$E0\r", b"17$68\r"),
        (b"STT?$3A\r", b"MV(45.201),PV(45),MC(4.3257),PC(10),SR(30),FR(00)$55\r"),
    ]
    driver = replaying(transcript, "genesys", {}, [{"port": "voltage"}, {"port": "current"}])
    assert await driver.connect() == "LAMBDA,GEN60-25,17"
    assert (await driver.read()).values.tolist() == [[45.201, 4.3257]]


@virtual
async def test_a_genesys_is_silent_until_addressed_and_answers_as_its_manual_says():
    emulator = Bench(GENESYS).emulator
    conversation = [
        (b"IDN?\r", b""),
        (b"ADR 6\r", b"OK\r"),
        (b"\r", b"OK\r"),
        (b"STAT?$7B\r", b"84$6C\r"),
        (b"STT?$3B\r", b"C04$A7\r"),
        (b"ovp 44\rPV 43\rPV\rPV x\rXY\r", b"OK\rE01\rC02\rC03\rC01\r"),
        (b"ADR 7\rIDN?\r", b""),
    ]
    assert [(request, say(emulator, request)) for request, _ in conversation] == conversation
