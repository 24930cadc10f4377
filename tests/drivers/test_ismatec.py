import math
from dataclasses import replace

import pytest

from rigctl_drivers.errors import RefusedError
from tests.drivers.bench import Bench
from tests.drivers.cases.ismatec import PUMP
from tests.drivers.scripted import replaying, say, virtual


@virtual
async def test_the_speed_is_confirmed_before_the_pump_starts():
    transcript = [
        (b"2#\r", b"REGLO-Z Digital 301\r\n"),
        *[(b"2L\r", b"*"), (b"2S00300\r", b"*"), (b"2S\r", b"  300\r\n")],
        *[(b"2H\r", b"*"), (b"2E\r", b"+")],
        *[(b"2S00303\r", b"*"), (b"2S\r", b"  303\r\n")],
        *[(b"2I\r", b"*"), (b"2E\r", b"-")],
    ]
    pump = replaying(transcript, "ismatec", {"device_id": 2}, outputs=PUMP.outputs)
    assert await pump.connect() == "Ismatec REGLO-Z Digital 301"
    for speed in (5.0, 5.05, 0.0):
        await pump.write(pump.outputs[0], speed)
    assert not transcript


@virtual
async def test_a_drive_that_counts_otherwise_is_never_started():
    bench = Bench(PUMP, speed_decimals=1)  # so it takes 312.6 rpm as 3126
    with pytest.raises(RefusedError, match="as 3126 rpm"):
        await bench.start()
    assert not any(value for _, value in bench.terminals.history)


@virtual
async def test_tenths_of_a_revolution():
    bench = await Bench(replace(PUMP, settings={"speed_decimals": 1})).start()
    assert bench.terminals.driven["speed"] * 60 == pytest.approx(312.6)


@virtual
async def test_below_its_slowest_speed_it_stops():
    bench = await Bench(replace(PUMP, settings={"min_speed": 1.0})).start()
    await bench.driver.write(bench.outputs[0], 0.9)
    assert (await bench.latest())[0] == [0.0]


@virtual
async def test_a_speed_changed_at_the_keypad_is_reported():
    bench = await Bench(PUMP).start()
    say(bench.emulator, b"1S00500\r")
    with pytest.raises(RefusedError, match="at 500 rpm, not the 313 rpm"):
        await bench.driver.read()


@virtual
async def test_an_overload_is_reported_and_is_reset_with_the_pump_stopped():
    bench = await Bench(PUMP).start()
    bench.terminals.signals["speed"] = math.inf
    with pytest.raises(RefusedError, match="overloaded"):
        await bench.driver.read()
    assert (await bench.recover()).values.tolist() == [[0.0]]
