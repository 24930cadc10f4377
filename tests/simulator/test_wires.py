import asyncio

import pytest

from rigctl_drivers import Endpoint, LinkError, Links, until
from rigctl_simulator.wires import MemoryConnector, Wire, serve
from tests.drivers.scripted import Scripted, echo, real_time, virtual

LINE = until(b"\n")


@pytest.mark.parametrize(
    ("kind", "duration", "affected"),
    [
        ("timeout", None, 5),
        ("timeout", 2.5, 3),
        ("disconnect", None, 5),
        ("power-cycle", None, 2),
        ("late-reply", None, 1),
        ("corrupt-frame", None, 1),
        ("corrupt-frame", 3.5, 4),
    ],
)
@virtual
async def test_a_fault_lasts_as_long_as_asked(kind, duration, affected):
    wire = Wire(Scripted(echo))
    wire.inject(kind, duration)
    healthy = []
    for _ in range(5):
        healthy.append(wire.carry(b"hello\n") == echo(b"hello\n"))
        await asyncio.sleep(1)
    assert healthy == [False] * affected + [True] * (5 - affected)


@pytest.mark.parametrize(("kind", "cause"), [("gremlin", "choose from"), ("supply-trip", "supply")])
@virtual
async def test_a_fault_that_cannot_happen_is_refused(kind, cause):
    with pytest.raises(ValueError, match=cause):
        Wire(Scripted(echo)).inject(kind)


@virtual
async def test_replies_in_memory_take_the_instruments_time():
    link = Links(MemoryConnector({"COM1": Wire(Scripted(echo))})).get(Endpoint("COM1"))
    await link.open(1)
    await link.exchange(b"a@0.25\n", LINE, 1)
    assert asyncio.get_running_loop().time() == pytest.approx(0.25)


@pytest.mark.parametrize("kind", ["visa", "socket", "serial"])
@real_time
async def test_a_served_instrument_returns_at_the_same_address(kind):
    wire = Wire(Scripted(echo, kind))
    async with serve(wire) as address:
        link = Links().get(Endpoint(address))
        await link.open(2)
        assert await link.exchange(b"a\n", LINE, 2) == b"a\n"
        wire.inject("disconnect")
        with pytest.raises(LinkError):
            await link.exchange(b"b\n", LINE, 0.1)
        wire.inject("disconnect", 0)
        await asyncio.sleep(0.15)
        assert await link.exchange(b"c\n", LINE, 2) == b"c\n"
        await link.close()
