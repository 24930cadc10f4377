import math

import pytest

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.readings import Quality
from tests.drivers.bench import Bench
from tests.drivers.cases.balance import BALANCE
from tests.drivers.scripted import replaying, say, virtual


async def weigh(reply):
    transcript = [(b"SI\r\n", b"S I\r\n"), (b"I4\r\n", b'I4 A "0123456789"\r\n')]
    balance = replaying([*transcript, (b"SI\r\n", reply + b"\r\n")], "mt-sics", {}, BALANCE.inputs)
    await balance.connect()
    block = await balance.read()
    return block.values[0, 0], block.quality[0, 0]


@pytest.mark.parametrize(
    ("reply", "kilograms", "quality"),
    [
        (b"S S     100.00 g", 0.1, Quality.GOOD),
        (b"S D     100.00 g", 0.1, Quality.GOOD),
        (b"SI S      -12.5 mg", -12.5e-6, Quality.GOOD),
        (b"S S      1.250 kg", 1.25, Quality.GOOD),
        (b"S +", math.nan, Quality.OVER_RANGE),
        (b"S -", math.nan, Quality.OVER_RANGE),
        (b"S I", math.nan, Quality.FAILED),
        (b"S S  Error 10b", math.nan, Quality.FAILED),
    ],
)
@virtual
async def test_replies(reply, kilograms, quality):
    assert await weigh(reply) == (pytest.approx(kilograms, nan_ok=True), quality)


@pytest.mark.parametrize(
    ("reply", "error"),
    [(b"ES", ProtocolError), (b'I4 A "1"', ProtocolError), (b"S S   12 PCS", RefusedError)],
)
@virtual
async def test_what_is_not_a_mass_is_an_error(reply, error):
    with pytest.raises(error):
        await weigh(reply)


@virtual
async def test_the_emulator_tells_a_moving_weight_from_a_stable_one():
    bench = Bench(BALANCE)
    replies = []
    for command, kilograms in ((b"S", 0.1), (b"SI", 0.2), (b"S", 0.3), (b"Z", 0.3), (b"SI", 0.3)):
        bench.terminals.signals["mass"] = kilograms
        replies.append(say(bench.emulator, command + b"\r\n").strip())
    assert replies == [
        b"S S   100.0000 g",
        b"S D   200.0000 g",
        b"S I",
        b"Z A",
        b"S S     0.0000 g",
    ]
