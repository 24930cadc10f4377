"""One owner for a wire, and late replies."""

import asyncio

import pytest

from rigctl_drivers import Endpoint, LinkError, Links, ProtocolError, fixed, until
from rigctl_simulator.emulators import Reply
from rigctl_simulator.wires import MemoryConnector, Wire
from tests.drivers.scripted import Scripted, echo, tap, virtual

LINE = until(b"\n")
SOCKET = "TCPIP0::127.0.0.1::5025::SOCKET"
WIRES = [("COM1", "serial"), ("tcp://127.0.0.1:4001", "serial"), (SOCKET, "visa")]


async def opened(address="COM1", kind="serial", answer=echo):
    wire = Wire(Scripted(answer, kind))
    links = Links(MemoryConnector({address: wire}))
    link = links.get(Endpoint(address))
    await link.open(1)
    return link, wire, links


@pytest.mark.parametrize(("address", "kind"), WIRES)
@pytest.mark.parametrize("lateness", [1.01, 1.5, 1.999, 2.005, 2.5, 2.995, 3.5, 10])
@virtual
async def test_no_lateness_makes_a_reply_answer_another_question(address, kind, lateness):
    link, _, _ = await opened(address, kind)
    with pytest.raises(LinkError):
        await link.exchange(b"slow@%g\n" % lateness, LINE, 1)
    answered = 0
    for number in range(20):
        question = b"%d\n" % number
        try:
            assert await link.exchange(question, LINE, 1) == question
            answered += 1
        except (LinkError, ProtocolError):
            pass
    assert answered >= 14


@pytest.mark.parametrize(("address", "kind"), WIRES)
@virtual
async def test_the_reply_to_a_cancelled_question_is_dropped(address, kind):
    link, _, _ = await opened(address, kind)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(link.exchange(b"first@0.5\n", LINE, 1), 0.1)
    assert await link.exchange(b"second\n", LINE, 1) == b"second\n"


@virtual
async def test_the_rest_of_a_garbled_reply_is_dropped():
    def in_two_parts(data):
        return [Reply(0.01, b"?\n"), Reply(0.3, b"rest\n")] if data == b"first\n" else echo(data)

    link, _, _ = await opened(answer=in_two_parts)
    with pytest.raises(ProtocolError):
        async with link.transaction():
            raise ProtocolError(await link.exchange(b"first\n", LINE, 1))
    assert await link.exchange(b"second\n", LINE, 1) == b"second\n"


@virtual
async def test_a_command_goes_out_at_once_on_a_distrusted_line():
    link, wire, _ = await opened()
    with pytest.raises(LinkError):
        await link.exchange(b"slow@9\n", LINE, 1)
    heard, before = tap(wire.emulator), asyncio.get_running_loop().time()
    await link.exchange(b"off\n", None, 1)
    assert heard == [b"off\n"]
    assert asyncio.get_running_loop().time() == before


@virtual
async def test_transactions_of_drivers_on_one_bus_never_interleave():
    first, wire, links = await opened()
    second = links.get(Endpoint("COM1"))
    await second.open(1)
    heard = tap(wire.emulator)

    async def talk(link, line):
        for _ in range(3):
            async with link.transaction():
                await link.exchange(line, LINE, 1)
                await link.exchange(line, LINE, 1)

    await asyncio.gather(talk(first, b"a\n"), talk(second, b"b\n"))
    assert heard == [b"a\n", b"a\n", b"b\n", b"b\n"] * 3


@virtual
async def test_a_shared_wire_closes_with_its_last_user():
    first, wire, links = await opened()
    wire.emulator.single_client = True
    second = links.get(Endpoint("COM1"))
    await second.open(1)
    await first.close()
    await first.close()
    assert await second.exchange(b"abc\n", fixed(2), 1) == b"ab"
    with pytest.raises(LinkError, match="not connected"):
        await first.exchange(b"abc\n", LINE, 1)
    stranger = Links(links.connector).get(Endpoint("COM1"))
    with pytest.raises(LinkError, match="no other program"):
        await stranger.open(1)
    await second.close()
    await stranger.open(1)


@virtual
async def test_a_partial_reply_is_an_error_that_shows_it():
    link, _, _ = await opened()
    with pytest.raises(LinkError, match="incomplete reply, b'abc'"):
        await link.exchange(b"abc", LINE, 1)


def test_instruments_on_one_port_must_agree_on_its_settings():
    links = Links()
    links.get(Endpoint("COM1", 9600))
    with pytest.raises(ValueError, match="same baud"):
        links.get(Endpoint("COM1", 19200))


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1", "localhost:502", "tcp://localhost", "tcp://:1", "udp://localhost:1"],
)
def test_an_address_that_cannot_work_is_refused_with_an_example(address):
    with pytest.raises(ValueError, match="should look like"):
        Links().get(Endpoint(address))
