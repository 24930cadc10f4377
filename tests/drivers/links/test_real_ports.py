"""pyvisa, pyserial and plain sockets against instruments on loopback and pseudo-terminals."""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest
import pyvisa
from serial.tools import list_ports

from rigctl_drivers import Endpoint, LinkError, Links, ProtocolError, until
from rigctl_drivers.links import threaded
from rigctl_drivers.links.serial_port import find_port
from rigctl_simulator.emulators import Reply
from rigctl_simulator.wires import Wire, serve
from tests.drivers.scripted import Scripted, echo, real_time

LINE = until(b"\n")
every_wire = pytest.mark.parametrize("kind", ["visa", "socket", "serial"])
needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")


@contextlib.asynccontextmanager
async def opened(address, **line):
    link = Links().get(Endpoint(address, **line))
    await link.open(2)
    try:
        yield link
    finally:
        await link.close()


@every_wire
@real_time
async def test_a_long_reply_in_pieces_arrives_whole(kind):
    pieces = [Reply(0.01, bytes(range(11, 256)) * 8), Reply(0.01, b"x" * 1500), Reply(0, b"\n")]
    async with serve(Wire(Scripted(lambda _: pieces, kind))) as address, opened(address) as link:
        assert await link.exchange(b"?\n", LINE, 5) == b"".join(piece.data for piece in pieces)


@every_wire
@real_time
async def test_a_late_reply_never_answers_the_next_question(kind):
    async with serve(Wire(Scripted(echo, kind))) as address, opened(address) as link:
        with pytest.raises(LinkError, match="no reply"):
            await link.exchange(b"reset@0.7\n", LINE, 0.1)
        with contextlib.suppress(ProtocolError):  # two replies came, so neither is believed
            assert await link.exchange(b"identity\n", LINE, 1) == b"identity\n"
        assert await link.exchange(b"again\n", LINE, 2) == b"again\n"


@every_wire
@real_time
async def test_concurrent_users_each_get_their_own_answer(kind):
    questions = [b"%d@0.001\n" % number for number in range(30)]
    async with serve(Wire(Scripted(echo, kind))) as address, opened(address) as link:
        assert await asyncio.gather(*(link.exchange(q, LINE, 5) for q in questions)) == questions


@real_time
async def test_a_cancelled_read_frees_a_supply_that_takes_one_client():
    wire = Wire(Scripted(echo, "visa"))
    wire.emulator.single_client = True
    async with serve(wire) as address, opened(address) as link:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(link.exchange(b"poll@50\n", LINE, 60), 0.05)
        assert await link.exchange(b"off\n", LINE, 2) == b"off\n"


@every_wire
@real_time
async def test_a_hung_instrument_burns_no_cpu_and_stalls_no_other(kind):
    hung = Wire(Scripted(echo, kind))
    hung.inject("timeout")
    async with (
        serve(hung) as first,
        serve(Wire(Scripted(echo, kind))) as second,
        opened(first) as silent,
        opened(second) as healthy,
    ):
        waiting = asyncio.create_task(silent.exchange(b"?\n", LINE, 60))
        assert await healthy.exchange(b"hello\n", LINE, 2) == b"hello\n"
        cpu = time.process_time()
        await asyncio.sleep(0.3)
        assert time.process_time() - cpu < 0.1
        waiting.cancel()
        await asyncio.wait([waiting])


@pytest.mark.parametrize("form", ["TCPIP0::127.0.0.1::{}::SOCKET", "tcp://127.0.0.1:{}"])
@real_time
async def test_a_refused_or_cleanly_closed_connection_is_named_as_such(form):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        address = form.format(server.getsockname()[1])
        with pytest.raises(LinkError, match=r"cannot open.*refused.*check power"):
            await Links().get(Endpoint(address)).open(2)
        server.listen()
        async with opened(address) as link:
            with server.accept()[0] as peer:
                peer.shutdown(socket.SHUT_WR)
                with pytest.raises(LinkError, match="closed the connection"):
                    await link.exchange(b"?\n", LINE, 60)


@needs_terminals
@real_time
async def test_a_usb_port_is_closed_when_unplugged_and_found_again_under_a_new_name(monkeypatch):
    def plug_in(name):
        ports = [SimpleNamespace(device=name, serial_number="FT4X2B")]
        ports.append(SimpleNamespace(device="built-in", serial_number=None))
        monkeypatch.setattr(list_ports, "comports", lambda: ports)

    def is_held(device):
        return any(
            os.path.realpath(f"/dev/fd/{number}").startswith(device) for number in range(256)
        )

    before, after = Wire(Scripted(echo)), Wire(Scripted(echo))
    async with serve(before) as old_name, serve(after) as new_name:
        plug_in(old_name)
        async with opened("usb:ft4x2b") as link:
            assert await link.exchange(b"a\n", LINE, 2) == b"a\n"
            device = os.path.realpath(old_name)
            assert is_held(device)
            before.inject("disconnect")
            with pytest.raises(LinkError, match="lost usb:ft4x2b"):
                await link.exchange(b"b\n", LINE, 0.1)
            assert not is_held(device + " (deleted)")
            plug_in(new_name)
            assert await link.exchange(b"c\n", LINE, 2) == b"c\n"
    with pytest.raises(LinkError, match=r"not plugged in.*usb:FT4X2B"):
        find_port("usb:OTHER")


@needs_terminals
@real_time
async def test_a_serial_port_is_exclusive_and_keeps_dtr_up_when_closed():
    import termios

    async with serve(Wire(Scripted(echo))) as address:
        terminal = os.open(address, os.O_RDWR | os.O_NOCTTY)
        try:
            for _ in range(2):
                attributes = termios.tcgetattr(terminal)
                attributes[2] |= termios.HUPCL
                attributes[4] = attributes[5] = termios.B300
                termios.tcsetattr(terminal, termios.TCSANOW, attributes)
                async with opened(f"ASRL{address}::INSTR", baud=19200, parity="O"):
                    with pytest.raises(LinkError, match="no other program"):
                        await Links().get(Endpoint(address)).open(1)
                attributes = termios.tcgetattr(terminal)
                assert attributes[4] == termios.B19200
                assert not attributes[2] & termios.HUPCL
        finally:
            os.close(terminal)


@real_time
async def test_a_message_based_visa_resource_is_cleared_and_read_by_message(monkeypatch):
    calls = []
    resource = SimpleNamespace(
        clear=lambda: calls.append("clear"),
        write_raw=calls.append,
        read_raw=lambda: b"1\n",
        close=lambda: calls.append("close"),
    )
    manager = SimpleNamespace(open_resource=lambda name, open_timeout: resource)
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda library: manager)
    async with opened("TCPIP0::127.0.0.1::INSTR") as link:
        assert await link.exchange(b"*OPC?\n", LINE, 1) == b"1\n"
    assert calls == ["clear", b"*OPC?\n", "close"]


@real_time
async def test_a_call_that_never_returns_is_abandoned_and_the_port_opened_afresh(monkeypatch):
    monkeypatch.setattr(threaded, "_GRACE", 0.1)
    release, closed = threading.Event(), threading.Event()
    common = {"write": lambda *_: None, "drain": bytes}
    ports = [
        SimpleNamespace(read=lambda _: b"fresh\n", close=lambda: None, **common),
        SimpleNamespace(read=lambda _: release.wait() and b"stale\n", close=closed.set, **common),
    ]
    links = Links(lambda endpoint: threaded.ThreadedTransport(endpoint, lambda *_: ports.pop()))
    link = links.get(Endpoint("TCPIP0::127.0.0.1::INSTR"))
    await link.open(1)
    with pytest.raises(LinkError, match="stuck"):
        await link.exchange(b"?\n", LINE, 0.05)
    assert await link.exchange(b"?\n", LINE, 2) == b"fresh\n"
    release.set()
    assert await asyncio.to_thread(closed.wait, 5)
    await link.close()


def test_a_stuck_thread_does_not_keep_the_process_alive():
    program = (
        "import asyncio, threading\n"
        "from rigctl_drivers.links.worker import Worker\n"
        "asyncio.run(Worker('COM1').run(threading.Event().wait, 0.01))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert b"COM1 is stuck" in result.stderr
