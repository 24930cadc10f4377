from dataclasses import replace

import pytest

from rigctl_drivers.errors import ProtocolError, RefusedError
from tests.drivers.bench import Bench
from tests.drivers.cases.thermoflex import CHILLER
from tests.drivers.scripted import replaying, say, virtual


def pair(request, reply):
    return bytes.fromhex(f"CA 00 01 {request}"), bytes.fromhex(f"CA 00 01 {reply}")


PING = pair("00 00 FE", "00 02 00 01 FB")
READ_SETPOINT = pair("70 00 8E", "70 03 11 00 C8 B2")
SET_25 = pair("F0 02 00 FA 12", "F0 03 11 00 FA 00")
ON = pair("81 01 01 7B", "81 01 01 7B")
OFF = pair("81 01 00 7C", "81 01 00 7C")
RUNNING = pair("09 00 F5", "09 04 01 00 00 00 F0")
HOT = pair("20 00 DE", "20 03 11 02 71 57")
COLD = pair("20 00 DE", "20 03 11 FF CE FD")


async def connected(*exchanges):
    driver = replaying([PING, *exchanges], "thermoflex", {}, CHILLER.inputs[:1], CHILLER.outputs)
    await driver.connect()
    return driver


@pytest.mark.parametrize(
    ("exchange", "celsius"),
    [
        (HOT, 62.5),
        (COLD, -5.0),
        (pair("20 00 DE", "20 05 21 00 00 09 C5 EA"), 25.01),
        (pair("20 00 DE", "20 03 12 03 02 C4"), 25.0),
    ],
    ids=["published", "negative", "four bytes of hundredths", "fahrenheit"],
)
@virtual
async def test_temperatures(exchange, celsius):
    chiller = await connected(RUNNING, exchange)
    assert (await chiller.read()).values[0, 0] == pytest.approx(celsius + 273.15)


@virtual
async def test_setting_and_switching_send_the_published_frames():
    transcript = [PING, READ_SETPOINT, SET_25, ON, OFF]
    chiller = replaying(transcript, "thermoflex", {}, outputs=CHILLER.outputs)
    await chiller.connect()
    setpoint, running = chiller.outputs
    for output, value in ((setpoint, 298.15), (running, 1), (running, 0)):
        await chiller.write(output, value)
    assert not transcript


@virtual
async def test_the_emulator_gives_the_published_replies():
    emulator = Bench(replace(CHILLER, signals={"temperature": 268.15})).emulator
    bad_checksum = pair("20 00 DF", "0F 02 03 20 CA")
    for request, reply in (PING, READ_SETPOINT, SET_25, ON, RUNNING, COLD, OFF, bad_checksum):
        assert say(emulator, request) == reply


@virtual
async def test_a_request_damaged_on_its_way_is_a_line_fault():
    chiller = await connected(RUNNING, pair("20 00 DE", "0F 02 03 20 CA"))
    with pytest.raises(ProtocolError):
        await chiller.read()


@virtual
async def test_a_stop_is_reported_with_its_cause():
    chiller = await connected(ON, pair("09 00 F5", "09 04 00 00 08 00 E9"))
    await chiller.write(chiller.outputs[1], 1)
    with pytest.raises(RefusedError, match=r"stopped by itself; check low level$"):
        await chiller.read()


@virtual
async def test_a_setpoint_that_the_chiller_clips_is_refused_and_undone():
    bench = await Bench(CHILLER).start()
    with pytest.raises(RefusedError, match=r"its limit is 313\.15 K"):
        await bench.driver.write(bench.outputs[0], 330.0)
    assert bench.terminals.driven["setpoint"] == pytest.approx(288.65)


@virtual
async def test_a_setpoint_changed_at_the_keypad_is_reported():
    bench = await Bench(CHILLER).start()
    say(bench.emulator, SET_25[0])
    with pytest.raises(RefusedError, match=r"298\.15 K, not the 288\.65 K"):
        await bench.driver.read()
